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
        end = end is not null && options.EndColumn is null && DurationTellsMore(start, end) ? null : end;
        LogColumn? duration = end is null ? FindDuration(start) : null;
        LogColumn[] zones = options.TimeZone is null ? [.. _columns.All.Where(HoldsZones)] : [];
        if (end is not null && end.IsInUtc != start.IsInUtc && zones.Length == 0 && options.TimeZone is null)
        {
            warnings.Add(source.HeaderPlace.Prefix("Only one of the start and the end is named as UTC. If they differ, give --time-zone."));
        }

        return new LogLayout(start, end, duration, new EnergyFinder(_columns, source, options, warnings).Find(duration))
        {
            Station = _columns.Named(options.StationColumn)
                ?? _columns.All.Where(column => column.Cells.Count > 0 && ColumnNames.Station(column.Name) > 0)
                .MaxBy(column => (ColumnNames.Station(column.Name), column.Cells.Distinct().Count())),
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

        TimestampColumns? start = FindTimestamp(options.StartColumn, ColumnNames.Start, "start");
        TimestampColumns? end = byDuration ? null : FindTimestamp(options.EndColumn, ColumnNames.End, "end");
        LogColumn[] others = [.. _columns.All.Where(column => column is { HoldsDates: true, HoldsNumbers: false } && column != end?.Date)];
        if (start is null && end is null && !byDuration && others is [var one, var other])
        {
            // Two moments without telling names: the start is the one that comes first in most rows.
            int order = source.Sample.Sum(row => Math.Sign(Nullable.Compare(RoughClock(row, one), RoughClock(row, other))));
            start = WithTime(order <= 0 ? one : other, null);
            end = WithTime(order <= 0 ? other : one, null);
        }

        start ??= others is [var only]
            ? WithTime(only, _columns.Best(column => Unassigned(column) && column.HoldsTimesAlone ? 1 : 0, "start"))
            : null;
        if (start is { Date: null })
        {
            start = new TimestampColumns(others.FirstOrDefault(Unassigned), start.Time);
        }

        return start?.Date is null
            ? throw _columns.Missing("the date and time at which a session starts", "--start", start is null ? ColumnNames.Start : _ => 0)
            : (start, end);
    }

    private static bool Unassigned(LogColumn column) => !ColumnNames.IsKnown(column.Name);

    private static DateTime? RoughClock(LogRow row, LogColumn column) =>
        TimestampParser.Read(row[column.Index]) is { HasDate: true } timestamp
            ? timestamp.Clock(DateOrder.DayFirst, swapBack: false) ?? timestamp.Clock(DateOrder.MonthFirst, swapBack: false)
            : null;

    private TimestampColumns? FindTimestamp(string? given, Func<string, int> fit, string role)
    {
        LogColumn[] named = given is null ? [] : NamedTimestamp(given);

        // Dates in writing beat numbers that could be dates. Of several times, the one named like the date goes with it.
        const int Decisive = 100;
        int DateFit(LogColumn column) => !column.HoldsDates || fit(column.Name) == 0 ? 0
            : !column.HoldsNumbers ? Decisive + (2 * fit(column.Name)) + (column.HoldsDatesAlone ? 0 : 1)
            : ColumnNames.IsMeter(column.Name) ? 0
            : fit(column.Name);
        LogColumn? date = named.FirstOrDefault(column => column.HoldsDates) ?? _columns.Best(DateFit, role);

        // "Connected time" may be a length of time, so any other name is preferred.
        int TimeFit(LogColumn column) => !column.HoldsTimesAlone || fit(column.Name) == 0 ? 0
            : date is not null && fit(column.Name) == fit(date.Name) ? Decisive
            : ColumnNames.Duration(column.Name) > 0 ? 1
            : 1 + fit(column.Name);
        LogColumn? time = named.FirstOrDefault(column => column.HoldsTimesAlone)
            ?? (date is { HoldsDatesAlone: false } ? null : _columns.Best(TimeFit, role));
        return date is not null ? WithTime(date, time) : time is not null ? new TimestampColumns(null, time) : null;
    }

    private LogColumn[] NamedTimestamp(string given)
    {
        LogColumn[] named = _columns.Lookup(given) is { } whole ? [whole] : [.. given.Split('+').Select(name => _columns.Named(name)!)];
        return Array.Find(named, column => !column.HoldsDates && !column.HoldsTimesAlone) is { } wrong
            ? throw source.HeaderPlace.Error(
                $"The column {Names.Quote(wrong.Name)} holds no dates or times, but values such as {wrong.Example}.")
            : named;
    }

    private TimestampColumns WithTime(LogColumn date, LogColumn? time) => time is null && date.Timestamps.All(each => each.Seconds is null)
        ? throw source.HeaderPlace.Error(
            $"The column {Names.Quote(date.Name)} has dates without a time of day. Name the columns of both, as in " +
            "--start \"Date+Time\". A time needs a colon, as in 18:30.")
        : new TimestampColumns(date, time);

    private static int DurationFit(LogColumn column, TimestampColumns start) =>
        column != start.Time && column != start.Date && (column.HoldsNumbers || column.HoldsDurations)
            ? ColumnNames.Duration(column.Name)
            : 0;

    /// <summary>The end of charging may come long before the departure, and an end without a date hides whole days.</summary>
    private bool DurationTellsMore(TimestampColumns start, TimestampColumns end) =>
        (end.Date is null || ColumnNames.IsOfCharging(end.Date.Name))
        && _columns.All.FirstOrDefault(column => DurationFit(column, start) == ColumnNames.WholeStay) is { HasTimeUnit: true };

    private LogColumn FindDuration(TimestampColumns start)
    {
        LogColumn duration = _columns.Named(options.DurationColumn)
            ?? _columns.Best(column => DurationFit(column, start), "duration")
            ?? throw _columns.Missing("when a session ends, or how long it lasts", "--end or --duration",
                name => ColumnNames.End(name) + ColumnNames.Duration(name));
        if (options.DurationColumn is null && ColumnNames.Duration(duration.Name) == ColumnNames.TimeCharging)
        {
            warnings.Add(source.HeaderPlace.Prefix(
                $"{Names.Quote(duration.Name)} was taken as the stay, though cars may have stayed longer."));
        }

        return duration.HasTimeUnit
            ? duration
            : throw source.HeaderPlace.Error(
                $"The unit of {Names.Quote(duration.Name)} is ambiguous. Add hours, minutes or seconds to the column's name.");
    }
}
