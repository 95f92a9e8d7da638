using EvAgents.Model;
using EvAgents.Scenarios.Input;

namespace EvAgents.Scenarios.Logs;

/// <summary>Picks a log's columns: by the user's word, else by name among those whose content fits, else by content alone.</summary>
internal sealed class LayoutFinder(LogSource source, LogOptions options, ICollection<string> warnings)
{
    private readonly ColumnPicker _columns = new(source, warnings);

    public LogLayout Find()
    {
        if (source.Sample.Count == 0)
        {
            throw source.HeaderPlace.Error("The log holds no session.");
        }

        if (source.Header.Any(name => !name.All(char.IsAsciiDigit) && TimestampParser.Read(name) is { HasDate: true, Seconds: not null }))
        {
            throw source.HeaderPlace.Error("No row names the columns. Add one above the sessions, such as: station,start,end,kwh");
        }

        (TimestampColumns start, TimestampColumns? end) = FindTimestamps();
        bool startsAtEnd = start == end;
        StayColumns stay = FindStay(start, startsAtEnd ? null : end);
        (start, stay) = new StayFinder(_columns, options).Choose(start, stay);
        if (options.DurationColumn is null && stay is { End: null, Idle: null } && ColumnNames.IsOfCharging(stay.Name))
        {
            _columns.Warn($"{Names.Quote(stay.Name)} was taken as the stay, though cars may have stayed longer.");
        }

        LogColumn[] zones = options.TimeZone is null ? [.. _columns.All.Where(HoldsZones)] : [];
        if (stay.End is not null && stay.End.IsInUtc != start.IsInUtc && zones.Length == 0 && options.TimeZone is null)
        {
            _columns.Warn("Only one of the start and the end is named as UTC. If they differ, give --time-zone.");
        }

        return new LogLayout(start, stay, new EnergyFinder(_columns, source, options).Find(stay.Duration))
        {
            StartsAtEnd = startsAtEnd,
            Station = _columns.Named(options.StationColumn) ?? StationFinder.Find(_columns, options.ChargerIds),
            StartZone = zones.MinBy(column => ColumnNames.End(column.Name)),
            EndZone = zones.MaxBy(column => ColumnNames.End(column.Name)),
            Zone = options.TimeZone is null ? null : DateWords.Zone(options.TimeZone) ?? throw new InvalidInputException(
                $"The time zone {Names.Quote(options.TimeZone)} is unknown. Give one such as Europe/Oslo or CET."),
        };
    }

    private static bool HoldsZones(LogColumn column) => ColumnNames.IsZone(column.Name)
        && column.IsMajority(column.Cells.CountBy(cell => cell)
            .Where(cell => DateWords.Zone(cell.Key) is not null).Sum(cell => cell.Value));

    private (TimestampColumns Start, TimestampColumns? End) FindTimestamps()
    {
        bool byDuration = options.DurationColumn is not null;
        if (byDuration && options.EndColumn is not null)
        {
            throw new InvalidInputException("Name the column of the end or that of the duration, not both.");
        }

        TimestampColumns? start = FindTimestamp(options.StartColumn, ColumnNames.Start);
        TimestampColumns? end = byDuration ? null : FindTimestamp(options.EndColumn, ColumnNames.End);
        LogColumn[] others = [.. _columns.All.Where(column => column is { HoldsDates: true, HoldsNumbers: false } && column != end?.Date)];
        if (start is null && end is null && !byDuration && others is [var one, var other])
        {
            // Two moments without telling names: the start is the one that comes first in most rows.
            int order = source.Sample.Sum(row => Math.Sign(Nullable.Compare(RoughClock(row, one), RoughClock(row, other))));
            start = new TimestampColumns(order <= 0 ? one : other, null);
            end = new TimestampColumns(order <= 0 ? other : one, null);
        }

        start ??= others is [var only]
            ? new TimestampColumns(only, _columns.Best(column => Unassigned(column) && column.HoldsTimesAlone ? 1 : 0))
            : null;
        if (start is { Date: null })
        {
            start = new TimestampColumns(others.FirstOrDefault(Unassigned), start.Time);
        }

        // With a duration, the end alone will do.
        if (start is null && _columns.All.Any(column => ColumnNames.Duration(column.Name) > 0 || byDuration)
            && (end ?? FindTimestamp(null, ColumnNames.End)) is { Date: not null } last)
        {
            (start, end) = (last, last);
        }

        return start?.Date is null
            ? throw _columns.Missing("the date and time at which a session starts", "--start", start is null ? ColumnNames.Start : _ => 0)
            : (RequireTime(start), end);
    }

    private static bool Unassigned(LogColumn column) => !ColumnNames.IsKnown(column.Name);

    private static DateTime? RoughClock(LogRow row, LogColumn column) =>
        TimestampParser.Read(row[column.Index]) is { HasDate: true } timestamp
            ? timestamp.Clock(DateOrder.DayFirst, swapBack: false) ?? timestamp.Clock(DateOrder.MonthFirst, swapBack: false)
            : null;

    private TimestampColumns? FindTimestamp(string? given, Func<string, int> fit)
    {
        LogColumn[] named = given is null ? [] : NamedTimestamp(given);

        // Dates in writing beat numbers that could be dates. Of several times, the one named like the date goes with it.
        const int Decisive = 100;
        int DateFit(LogColumn column) => !column.HoldsDates || fit(column.Name) == 0 ? 0
            : !column.HoldsNumbers ? Decisive + (2 * fit(column.Name)) + (column.HoldsDatesAlone ? 0 : 1)
            : ColumnNames.IsMeter(column.Name) ? 0
            : fit(column.Name);
        LogColumn? date = named.FirstOrDefault(column => column.HoldsDates) ?? _columns.Best(DateFit);

        // "Connected time" may be a length of time, so any other name is preferred.
        int TimeFit(LogColumn column) => !column.HoldsTimesAlone || fit(column.Name) == 0 ? 0
            : date is not null && fit(column.Name) == fit(date.Name) ? Decisive
            : ColumnNames.Duration(column.Name) > 0 ? 1
            : 1 + fit(column.Name);
        LogColumn? time = named.FirstOrDefault(column => column.HoldsTimesAlone)
            ?? (date is { HoldsDatesAlone: false } ? null : _columns.Best(TimeFit));
        return (date ?? time) is null ? null : new TimestampColumns(date, time);
    }

    private LogColumn[] NamedTimestamp(string given)
    {
        LogColumn[] named = _columns.AllNamed(given);
        return Array.Find(named, column => !column.HoldsDates && !column.HoldsTimesAlone) is { } wrong
            ? throw source.HeaderPlace.Error(
                $"The column {Names.Quote(wrong.Name)} holds no dates or times, but values such as {wrong.Example}.")
            : named;
    }

    // An export may give every date the time 00:00.
    private static bool LacksTime(TimestampColumns moment) => moment is { Time: null, Date.HoldsDatesAlone: true };

    private TimestampColumns RequireTime(TimestampColumns moment) =>
        moment is { Time: null, Date: { } date } && date.Timestamps.All(each => each.Seconds is null)
            ? throw source.HeaderPlace.Error(
                $"The column {Names.Quote(date.Name)} has dates without a time of day. Name the columns of both, as in " +
                "--start \"Date+Time\". A time needs a colon, as in 18:30.")
            : moment;

    private static int DurationFit(LogColumn column, TimestampColumns start) =>
        column != start.Time && column != start.Date && (column.HoldsNumbers || column.HoldsDurations)
            ? ColumnNames.Duration(column.Name)
            : 0;

    /// <summary>The end or the duration whose name fits best. An end that lacks the time of day gives way to a duration.</summary>
    private StayColumns FindStay(TimestampColumns start, TimestampColumns? end)
    {
        LogColumn[] named = options.DurationColumn is null ? [] : _columns.AllNamed(options.DurationColumn);
        if (options.DurationUnit is { } unit)
        {
            foreach (LogColumn column in _columns.All.Where(column => column.HoursPerUnit is null || named is [var only] && only == column))
            {
                column.HoursPerUnit = ColumnNames.HoursPerUnit($"{unit}");
            }
        }

        LogColumn? duration = named.FirstOrDefault() ?? _columns.Best(column => DurationFit(column, start));
        if (end is not null && (!LacksTime(end) || duration is null || options.EndColumn is not null))
        {
            return new StayColumns(RequireTime(end));
        }

        if (duration is null)
        {
            throw _columns.Missing("when a session ends, or how long it lasts", "--end or --duration",
                name => ColumnNames.End(name) + ColumnNames.Duration(name));
        }

        return named.Length > 2 ? throw new InvalidInputException("--duration takes one column, or two that add up.")
            : named.Prepend(duration).FirstOrDefault(column => !column.HasTimeUnit) is { } bare ? throw source.HeaderPlace.Error(
                $"The unit of {Names.Quote(bare.Name)} is ambiguous. Add hours, minutes or seconds to its name, or give --duration-unit.")
            : new StayColumns(null, duration, named.ElementAtOrDefault(1));
    }
}
