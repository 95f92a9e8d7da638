using EvAgents.Scenarios.Input;
using static System.FormattableString;

namespace EvAgents.Scenarios.Logs;

/// <summary>Settles what no single row can: the order of day and month, and whether a spreadsheet swapped them.</summary>
internal sealed class LogCalendar
{
    private const double LongestStayHours = 60 * 24;
    private const double HighestPowerKw = 1500;

    // Swapping day and month moves an overnight stay by at least this much.
    private const double SwappedStayHours = 26 * 24;

    private readonly string _path;
    private readonly List<LogEntry> _entries;
    private readonly bool _swapBack;

    public LogCalendar(string path, List<LogEntry> entries, LogOptions options, ICollection<string> warnings)
    {
        _path = path;
        _entries = entries;
        Order = entries.Exists(entry => entry.Start.NeedsOrder || entry.End.NeedsOrder) ? options.DateOrder ?? FindOrder(warnings) : null;
        if (!options.DatesAsWritten && SignOfSwap() is { } sign)
        {
            _swapBack = true;
            warnings.Add(sign);
        }

        if (entries.Count > 0 && entries.TrueForAll(entry => entry is { Start.OffsetMinutes: 0, StartZone: null }))
        {
            warnings.Add(
                new Place(path).Prefix("The times are in UTC, and so are the hours of the day. --time-zone gives the local ones."));
        }
    }

    /// <summary>Null if every date shows its own order.</summary>
    public DateOrder? Order { get; }

    public List<ChargingSession> Sessions(SkipCounter skipped)
    {
        List<ChargingSession> sessions = new(_entries.Count);
        foreach (LogEntry entry in _entries)
        {
            DateTime? start = entry.Start.Clock(Order, _swapBack);
            double? hours = StayHours(entry, _swapBack) + entry.IdleHours;
            if ((start is null ? SkipReason.UnreadableStart : ReasonToSkip(hours, entry.EnergyKwh)) is { } reason)
            {
                skipped.Add(reason, entry.Line);
                continue;
            }

            DateTime local = entry is { Start.OffsetMinutes: { } offset, StartZone: { } zone }
                ? TimeZoneInfo.ConvertTimeFromUtc(start!.Value.AddMinutes(-offset), zone)
                : start!.Value;
            local = entry.StartsAtEnd ? local.AddHours(-hours!.Value) : local;
            sessions.Add(
                new ChargingSession(DateTime.SpecifyKind(local, DateTimeKind.Unspecified), hours!.Value, entry.EnergyKwh, entry.Station));
        }

        return sessions;
    }

    private static SkipReason? ReasonToSkip(double? hours, double energyKwh) => (hours, energyKwh) switch
    {
        (null, _) => SkipReason.UnreadableEnd,
        ( < 0, _) => SkipReason.EndBeforeStart,
        (_, < 0) => SkipReason.NegativeEnergy,
        (_, 0) => SkipReason.ZeroEnergy,
        (0, _) => SkipReason.ZeroStay,
        ( > LongestStayHours, _) => SkipReason.ImplausibleStay,
        _ => energyKwh / hours > HighestPowerKw ? SkipReason.ImplausiblePower : null,
    };

    private static TimeSpan? Offset(Timestamp timestamp, DateTime clock, TimeZoneInfo? zone) =>
        timestamp.OffsetMinutes is { } minutes ? TimeSpan.FromMinutes(minutes) : zone?.GetUtcOffset(clock);

    private static string FormatDate(Timestamp timestamp) => Invariant($"{timestamp.First:00}/{timestamp.Second:00}/{timestamp.Year}");

    private double? StayHours(in LogEntry entry, bool swapBack)
    {
        if (entry.DurationHours is not null || entry.Start.Clock(Order, swapBack) is not { } start)
        {
            return entry.DurationHours;
        }

        DateTime? end = entry.Start.EndClock(entry.End, Order, swapBack);
        if (end is null)
        {
            return null;
        }

        TimeSpan clockChange = Offset(entry.End, end.Value, entry.EndZone) - Offset(entry.Start, start, entry.StartZone) ?? TimeSpan.Zero;
        return (end.Value - start - clockChange).TotalHours;
    }

    /// <summary>Read with the day first, the dates 24-03-01 and 24-03-02 would be a year apart.</summary>
    private bool StartsWithYears()
    {
        int Range(Func<Timestamp, int> part) => _entries.Max(entry => part(entry.Start)) - _entries.Min(entry => part(entry.Start));

        return _entries.TrueForAll(entry => entry.Start is { NeedsOrder: true, HasShortYear: true, First: > 12 })
            && Range(date => date.Year) > Range(date => date.First);
    }

    private DateOrder FindOrder(ICollection<string> warnings)
    {
        if (StartsWithYears())
        {
            warnings.Add(new Place(_path).Prefix("The dates were taken to start with their year. --date-order overrides that."));
            return DateOrder.YearFirst;
        }

        IEnumerable<(long Line, Timestamp Date)?> dates =
            _entries.SelectMany(entry => new[] { entry.Start, entry.End }, (entry, date) => ((long, Timestamp)?)(entry.Line, date));
        (long Line, Timestamp Date)? First(Func<Timestamp, bool> shows) =>
            dates.FirstOrDefault(found => found is { Date.NeedsOrder: true } && shows(found.Value.Date));

        return (First(date => date.First > 12), First(date => date.Second > 12)) switch
        {
            ({ } dayFirst, { } monthFirst) => throw new Place(_path, dayFirst.Line).Error(
                $"The dates are inconsistent: {FormatDate(dayFirst.Date)} starts with the day, but {FormatDate(monthFirst.Date)} on line " +
                $"{monthFirst.Line} with the month. Export the log again, or give --date-order to skip the dates that do not fit."),
            (not null, _) => DateOrder.DayFirst,
            (_, not null) => DateOrder.MonthFirst,
            _ => First(date => date.Form == DateForm.Open && date.First != date.Second) is { } open
                ? throw new Place(_path, open.Line).Error(
                    $"The date {FormatDate(open.Date)} is ambiguous: no date in the log shows whether the day or the month comes first. " +
                    "Say which with --date-order day-first or --date-order month-first.")
                : DateOrder.DayFirst,
        };
    }

    /// <summary>
    /// A spreadsheet that expects the other order swaps day and month wherever it can, which is up to the 12th. Overnight stays then
    /// last a month or end before they start, and days scatter over the year. Swapping back mends both.
    /// </summary>
    private string? SignOfSwap()
    {
        bool IsOdd(LogEntry entry, bool swapBack) => StayHours(entry, swapBack) is < -24 or > SwappedStayHours;
        string Prefix(long line, FormattableString evidence) => new Place(_path, line).Prefix(
            "The dates are inconsistent: day and month are swapped where the day is 12 or less, as a spreadsheet does it. " +
            $"As written, {Invariant(evidence)} once swapped back. All such dates were swapped back; --dates-as-written keeps them.");

        List<LogEntry> odd = _entries.FindAll(entry => IsOdd(entry, swapBack: false));
        int oddAfter = _entries.Count(entry => IsOdd(entry, swapBack: true));
        if (odd.Count >= 2 && 4 * oddAfter <= odd.Count)
        {
            LogEntry one = odd.First(entry => !IsOdd(entry, swapBack: true));
            double? before = StayHours(one, swapBack: false);
            double? after = StayHours(one, swapBack: true);
            return Prefix(
                one.Line, $"{odd.Count} stays are negative or last about a month or more: this one is {before:0} hours, and {after:0.#}");
        }

        Timestamp[] dates = [.. _entries.Select(entry => entry.Start with { Seconds = null, OffsetMinutes = null }).Distinct()];
        DateTime[] Days(bool swapBack) => [.. dates.Select(date => date.Clock(Order, swapBack)).OfType<DateTime>().Order()];
        static int Span(DateTime[] days) => (days[^1] - days[0]).Days + 1;

        // Without a day above 12 to anchor it, this could be an honest log of the same day in every month.
        DateTime[] written = Days(swapBack: false);
        DateTime[] mended = Days(swapBack: true);
        return oddAfter <= odd.Count && written.Except(mended).Count() >= 3 && written.Any(day => day.Day > 12)
            && 2 * Span(mended) <= Span(written)
            ? Prefix(0, $"the arrivals are scattered over {Span(written)} days, and span {Span(mended)}")
            : null;
    }
}
