using System.Globalization;
using EvAgents.Model;
using EvAgents.Scenarios.Input;

namespace EvAgents.Chargers.Journal;

/// <summary>A span of time that includes its start and not its end. Either may be open.</summary>
/// <param name="From">With the zone's offset at that time.</param>
/// <param name="To">Likewise.</param>
/// <param name="TimeZone">The zone in which its days begin.</param>
internal sealed record Period(DateTimeOffset? From, DateTimeOffset? To, string TimeZone)
{
    private const int FirstYear = 1970;
    private const int LastYear = 9000;

    private static readonly CultureInfo Invariant = CultureInfo.InvariantCulture;
    private static readonly string[] TimeForms = ["yyyy-MM-ddTHH:mmK", "yyyy-MM-ddTHH:mm:ss.FFFFFFFK", "yyyy-MM-dd HH:mmK"];

    public bool Contains(DateTimeOffset time) => !(time < From || time >= To);

    /// <summary>Reads a period as users give it. What is left out is null, and the zone is then this machine's.</summary>
    /// <exception cref="InvalidInputException">A part cannot be read, or the parts do not go together.</exception>
    public static Period Parse(string? from, string? to, string? week, string? month, string? timeZone, DateTimeOffset now)
    {
        TimeZoneInfo zone = timeZone is null ? TimeZoneInfo.Local : Scenarios.Logs.DateWords.Zone(timeZone)
            ?? throw new InvalidInputException($"Unknown time zone {Names.Quote(timeZone)}. Give a name such as Europe/Oslo or UTC.");
        DateTime today = TimeZoneInfo.ConvertTime(now, zone).Date;
        (DateTimeOffset? start, DateTimeOffset? end) = (from ?? to, week, month) switch
        {
            (_, null, null) => (Time(from, zone, daysAfter: 0), Time(to, zone, daysAfter: 1)),
            (null, { }, null) when Monday(week, today) is var monday => (At(monday, zone), At(monday.AddDays(7), zone)),
            (null, null, { }) when First(month, today) is var first => (At(first, zone), At(first.AddMonths(1), zone)),
            _ => throw new InvalidInputException("Give one period: a week, a month, or from and to."),
        };
        return end <= start ? throw new InvalidInputException("The period must end after it starts.") : new Period(start, end, zone.Id);
    }

    private static DateTime Monday(string week, DateTime today)
    {
        DateTime day = week.ToUpperInvariant().Split("-W") switch
        {
            ["THIS"] => today,
            ["LAST"] => today.AddDays(-7),
            [var year, var number] when Exact(year, "yyyy") is { Year: var y } && int.TryParse(number, Invariant, out int n)
                && n >= 1 && n <= ISOWeek.GetWeeksInYear(y) => ISOWeek.ToDateTime(y, n, DayOfWeek.Monday),
            _ => Exact(week, "yyyy-MM-dd") ?? throw Unreadable(week, "a week: 2026-W09, a day in it such as 2026-03-01, this or last"),
        };
        return day.AddDays(-(((int)day.DayOfWeek + 6) % 7));
    }

    private static DateTime First(string month, DateTime today) => month.ToUpperInvariant() switch
    {
        "THIS" => today.AddDays(1 - today.Day),
        "LAST" => today.AddDays(1 - today.Day).AddMonths(-1),
        _ => Exact(month, "yyyy-MM") ?? throw Unreadable(month, "a month: 2026-03, this or last"),
    };

    private static DateTimeOffset? Time(string? text, TimeZoneInfo zone, int daysAfter) => text switch
    {
        null => null,
        _ when Exact(text, "yyyy-MM-dd") is { } day => At(day.AddDays(daysAfter), zone),
        _ when Exact(text, TimeForms) is { } time =>
            time.Kind == DateTimeKind.Utc ? TimeZoneInfo.ConvertTime(new DateTimeOffset(time), zone) : At(time, zone),
        _ => throw Unreadable(text, "a day or a time: 2026-03-01, 2026-03-01T18:00 or 2026-03-01T17:00Z"),
    };

    private static DateTime? Exact(string text, params string[] forms) =>
        DateTime.TryParseExact(text, forms, Invariant, DateTimeStyles.AdjustToUniversal, out DateTime time)
        && time.Year is >= FirstYear and <= LastYear
            ? time
            : null;

    /// <summary>A time that the clocks repeat is the first of the two, and one that they skip is the end of the gap.</summary>
    private static DateTimeOffset At(DateTime local, TimeZoneInfo zone)
    {
        while (zone.IsInvalidTime(local))
        {
            local = local.AddMinutes(1);
        }

        TimeSpan offset = zone.IsAmbiguousTime(local) ? zone.GetAmbiguousTimeOffsets(local).Max() : zone.GetUtcOffset(local);
        return new DateTimeOffset(local, offset);
    }

    private static InvalidInputException Unreadable(string text, string expected) => new($"{Names.Quote(text)} is not {expected}.");
}
