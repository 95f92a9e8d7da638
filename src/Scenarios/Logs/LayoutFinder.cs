using EvAgents.Model;
using EvAgents.Scenarios.Input;
using static System.FormattableString;

namespace EvAgents.Scenarios.Logs;

/// <summary>Picks a log's columns: by the user's word, else by name among those whose content fits, else by content alone.</summary>
internal sealed class LayoutFinder(LogSource source, LogOptions options, ICollection<string> warnings)
{
    // A typical session takes 5 to 30 kWh. Between these medians the numbers could be in either unit.
    private const double HighestMedianKwh = 250;
    private const double LowestMedianWh = 600;

    private readonly LogColumn[] _columns = [.. source.Header.Select((name, index) => new LogColumn(index, name, source.Sample))];

    public LogLayout Find()
    {
        if (source.Sample.Count == 0)
        {
            throw source.HeaderPlace.Error("The log holds no session.");
        }

        (MomentColumns start, MomentColumns? end) = FindMoments();
        LogColumn? duration = end is null ? FindDuration() : null;
        EnergyColumns energy = FindEnergy(duration);
        LogColumn[] zones = options.TimeZone is null ? [.. _columns.Where(HoldsZones)] : [];
        return new LogLayout(start, end, duration, energy, options.EnergyUnit ?? FindUnit(energy))
        {
            Station = Named(options.StationColumn)
                ?? _columns.Where(column => column.Cells.Count > 0 && ColumnNames.Station(column.Name) > 0)
                .MaxBy(column => (ColumnNames.Station(column.Name), column.Cells.Distinct().Count())),
            StartZone = zones.MinBy(column => ColumnNames.End(column.Name)),
            EndZone = zones.MaxBy(column => ColumnNames.End(column.Name)),
            Zone = options.TimeZone is null ? null : DateWords.Zone(options.TimeZone) ?? throw new InvalidInputException(
                $"The time zone {Names.Quote(options.TimeZone)} is unknown. Give one such as Europe/Oslo or CET."),
        };
    }

    private bool HoldsZones(LogColumn column)
    {
        if (!ColumnNames.IsZone(column.Name) || column.Cells.Count == 0)
        {
            return false;
        }

        return column.Most(column.Cells.CountBy(cell => cell).Where(cell => DateWords.Zone(cell.Key) is not null).Sum(cell => cell.Value));
    }

    private (MomentColumns Start, MomentColumns? End) FindMoments()
    {
        bool byDuration = options.DurationColumn is not null;
        if (byDuration && options.EndColumn is not null)
        {
            throw new InvalidInputException("Name the column of the end or that of the duration, not both.");
        }

        MomentColumns? start = FindMoment(options.StartColumn, ColumnNames.Start, "start");
        MomentColumns? end = byDuration ? null : FindMoment(options.EndColumn, ColumnNames.End, "end");
        LogColumn[] others = [.. _columns.Where(column => column is { HoldsDates: true, HoldsNumbers: false } && column != end?.Date)];
        if (start is null && end is null && !byDuration && others is [var one, var other])
        {
            // Two moments without telling names: the start is the one that comes first in most rows.
            int order = source.Sample.Sum(row => Math.Sign(Nullable.Compare(RoughClock(row, one), RoughClock(row, other))));
            (start, end) = (WithTime(order <= 0 ? one : other, null), WithTime(order <= 0 ? other : one, null));
        }

        start ??= others is [var only]
            ? WithTime(only, Best(column => Unassigned(column) && column.HoldsTimesAlone ? 1 : 0, "start"))
            : null;
        if (start is { Date: null })
        {
            start = start with { Date = others.FirstOrDefault(Unassigned) };
        }

        return start?.Date is null ? throw Missing("the date and time at which a session starts", "--start") : (start, end);
    }

    private static bool Unassigned(LogColumn column) => !ColumnNames.IsKnown(column.Name);

    private static DateTime? RoughClock(LogRow row, LogColumn column) => StampText.Read(row[column.Index]) is { HasDate: true } stamp
        ? stamp.Clock(DateOrder.DayFirst, swapBack: false) ?? stamp.Clock(DateOrder.MonthFirst, swapBack: false)
        : null;

    private MomentColumns? FindMoment(string? given, Func<string, int> fit, string role)
    {
        LogColumn[] named = given is null ? [] : NamedMoment(given);

        // Dates in writing beat numbers that could be dates. Of several times, the one named like the date goes with it.
        const int Decisive = 100;
        int DateFit(LogColumn column) => !column.HoldsDates || fit(column.Name) == 0 ? 0
            : !column.HoldsNumbers ? Decisive + 2 * fit(column.Name) + (column.HoldsDatesAlone ? 0 : 1)
            : ColumnNames.IsMeter(column.Name) ? 0
            : fit(column.Name);
        LogColumn? date = named.FirstOrDefault(column => column.HoldsDates) ?? Best(DateFit, role);

        int TimeFit(LogColumn column) => !column.HoldsTimesAlone || fit(column.Name) == 0 ? 0
            : date is not null && fit(column.Name) == fit(date.Name) ? Decisive
            : fit(column.Name);
        LogColumn? time = named.FirstOrDefault(column => column.HoldsTimesAlone)
            ?? (date is { HoldsDatesAlone: false } ? null : Best(TimeFit, role));
        return date is not null ? WithTime(date, time) : time is not null ? new MomentColumns(null, time) : null;
    }

    private LogColumn[] NamedMoment(string given)
    {
        LogColumn[] named = Lookup(given) is { } whole ? [whole] : [.. given.Split('+').Select(name => Named(name)!)];
        return Array.Find(named, column => !column.HoldsDates && !column.HoldsTimesAlone) is { } wrong
            ? throw source.HeaderPlace.Error($"The column {Names.Quote(wrong.Name)} holds no dates or times. " +
                $"It starts with {Names.Quote(wrong.Cells is [var cell, ..] ? cell : "")}.")
            : named;
    }

    private MomentColumns WithTime(LogColumn date, LogColumn? time) => time is null && date.Stamps.All(stamp => stamp.Seconds is null)
        ? throw source.HeaderPlace.Error(
            $"The column {Names.Quote(date.Name)} has dates without a time of day. Name both columns, as in --start \"Date+Time\".")
        : new MomentColumns(date, time);

    private LogColumn FindDuration()
    {
        static bool HoldsClockTimes(LogColumn column) => column.Most(column.Cells.Count(cell => StampText.ReadDuration(cell) is not null));

        LogColumn duration = Named(options.DurationColumn)
            ?? Best(column => column.HoldsNumbers || HoldsClockTimes(column) ? ColumnNames.Duration(column.Name) : 0, "duration")
            ?? throw Missing("when a session ends, or how long it lasts", "--end or --duration");
        return HoldsClockTimes(duration) || ColumnNames.HoursPerUnit(duration.Name) is not null
            ? duration
            : throw source.HeaderPlace.Error(
                $"The unit of {Names.Quote(duration.Name)} is ambiguous. Add hours, minutes or seconds to the column's name.");
    }

    private EnergyColumns FindEnergy(LogColumn? duration)
    {
        LogColumn? named =
            Named(options.EnergyColumn) ?? Best(column => column.HoldsNumbers ? ColumnNames.Energy(column.Name) : 0, "energy");
        if (named is not null)
        {
            return new EnergyColumns(named);
        }

        LogColumn[] meters = [.. _columns.Where(column => column.HoldsNumbers && ColumnNames.IsMeter(column.Name))];
        if (meters.OrderBy(column => ColumnNames.End(column.Name)).ToArray() is [var atStart, var atEnd] && ColumnNames.End(atEnd.Name) > 0)
        {
            return new EnergyColumns(atEnd, atStart);
        }

        // Ids and counts are whole numbers.
        if (_columns.Where(column => column.HoldsNumbers && column != duration && Unassigned(column)
            && column.Cells.Any(cell => cell.AsSpan().ContainsAny('.', ','))).ToArray() is not [var only])
        {
            throw Missing("the energy delivered", "--energy");
        }

        warnings.Add(source.HeaderPlace.Say(
            $"No column is named as the energy, so {Names.Quote(only.Name)} was taken: it alone has decimals. See --energy."));
        return new EnergyColumns(only);
    }

    private EnergyUnit FindUnit(EnergyColumns energy)
    {
        double[] values = [.. source.Sample.Select(row => RowReader.Energy(row, energy).Value ?? 0).Where(value => value > 0).Order()];
        double median = values.Length == 0 ? 1 : values[values.Length / 2];
        EnergyUnit? byContent = median <= HighestMedianKwh ? EnergyUnit.Kwh : median >= LowestMedianWh ? EnergyUnit.Wh : null;
        EnergyUnit? byName = energy.Value.Cells.Select(cell => LogColumn.WithoutUnit(cell).Unit).FirstOrDefault()
            ?? ColumnNames.Unit(energy.Value.Name);
        string typical = Invariant($"A typical value of {Names.Quote(energy.ToString())} is {median:0.###}");
        if (byName is not null && byContent is not null && byName != byContent)
        {
            warnings.Add(source.HeaderPlace.Say($"{typical}, which is odd for the unit that it names. --energy-unit overrides that."));
        }

        return byName ?? byContent
            ?? throw source.HeaderPlace.Error($"{typical}, which is ambiguous: Wh or kWh? Say which with --energy-unit.");
    }

    private LogColumn? Best(Func<LogColumn, int> fit, string role)
    {
        LogColumn[] best =
            [.. _columns.GroupBy(fit).Where(equals => equals.Key > 0).MaxBy(equals => equals.Key) ?? Enumerable.Empty<LogColumn>()];
        if (best.Length > 1)
        {
            warnings.Add(source.HeaderPlace.Say(
                $"{Names.Some(best.Select(column => Names.Quote(column.Name)))} could each be the {role}. " +
                $"The first was taken; --{role} names another."));
        }

        return best.FirstOrDefault();
    }

    private LogColumn? Lookup(string name) => Array.Find(_columns, column => column.Name == name)
        ?? Array.Find(_columns, column => Names.Fold(column.Name) == Names.Fold(name));

    private LogColumn? Named(string? name) => name is null
        ? null
        : Lookup(name) ?? throw source.HeaderPlace.Error($"There is no column {Names.Quote(name)}. {Names.Suggest(name, source.Header)}");

    private InvalidInputException Missing(string what, string option) => source.HeaderPlace.Error(
        $"No column was found for {what}. Name it with {option}. The columns are {Names.Some(source.Header.Select(Names.Quote))}.");
}
