using EvAgents.Scenarios.Input;
using static System.FormattableString;

namespace EvAgents.Scenarios.Logs;

/// <summary>Picks the column that holds a log's energy, and its unit: by name, unless the numbers speak for another.</summary>
internal sealed class EnergyFinder(ColumnPicker columns, LogSource source, LogOptions options)
{
    // A typical session takes 5 to 30 kWh. Outside these ranges of the median, the numbers do not show their unit.
    private const double LowestMedianKwh = 0.1;
    private const double HighestMedianKwh = 250;
    private const double LowestMedianWh = 600;

    private const int FewestRowsOfATotal = 5;

    private readonly Dictionary<EnergyColumns, SampleValues> _kwh = [];

    /// <param name="duration">A column of numbers that is taken already.</param>
    public EnergyColumns Find(LogColumn? duration)
    {
        if (options.EnergyColumn is not null)
        {
            LogColumn[] parts = columns.AllNamed(options.EnergyColumn);
            return WithCheckedUnit(WithStatedUnit(new EnergyColumns(parts[0]) { Plus = parts[1..] }));
        }

        LogColumn[] numbers = [.. columns.All.Where(column => column.HoldsNumbers && column != duration)];
        EnergyColumns[] named = [.. numbers.Where(column => ColumnNames.Energy(column.Name) > 0)
            .OrderByDescending(column => ColumnNames.Energy(column.Name)).Select(column => WithStatedUnit(new EnergyColumns(column)))];
        LogColumn[] nameless = Array.FindAll(numbers, column => !ColumnNames.IsKnown(column.Name) && !ColumnNames.IsNotEnergy(column.Name));
        EnergyColumns[] meters = numbers.Where(column => ColumnNames.IsMeter(column.Name)).OrderBy(column => ColumnNames.End(column.Name))
            .ToArray() is [var atStart, var atEnd] && ColumnNames.End(atEnd.Name) > 0 ? [WithStatedUnit(new(atEnd, atStart))] : [];
        EnergyColumns first = named.Concat(meters).FirstOrDefault() ?? OnlyOneWithDecimals(nameless);
        (EnergyColumns energy, string why) =
            Whole(first, named, meters) ?? Better(first, named, meters) ?? Unrounded(first, named, meters, nameless)
            ?? (first, "its name fits best");
        EnergyColumns? overruled = energy == first ? null : first;
        energy = WithCheckedUnit(energy);
        columns.NameRivals("energy", energy, why, named.Concat(meters)
            .Where(rival => rival == overruled || Kwh(rival).DiffersFrom(Kwh(energy)))
            .Select(rival => $"{Names.Quote($"{rival}")} {Kwh(rival).Against(Kwh(energy), "kWh")}"), "--energy");
        return energy;
    }

    private static EnergyUnit? StatedUnit(LogColumn column) =>
        column.Cells.Select(cell => LogColumn.WithoutUnit(cell).Unit).FirstOrDefault() ?? ColumnNames.Unit(column.Name);

    private static EnergyUnit? UnitOfMedian(double median) => median switch
    {
        0 or (>= LowestMedianKwh and <= HighestMedianKwh) => EnergyUnit.Kwh,
        >= LowestMedianWh => EnergyUnit.Wh,
        _ => null,
    };

    private static bool IsMultiple(double value, double step) => Math.Abs((value / step) - Math.Round(value / step)) < 1e-6;

    /// <summary>Where each column is one tariff's or one source's share, the meter or else their sum is the energy.</summary>
    private static (EnergyColumns, string)? Whole(EnergyColumns first, EnergyColumns[] named, EnergyColumns[] meters) =>
        ColumnNames.Energy(first.Value.Name) != 1 ? null
        : meters is [var meter] ? (meter, "the other columns hold only a part or a battery's size")
        : Array.FindAll(named, each => ColumnNames.IsPartOfEnergy(each.Value.Name)) is [var one, _, ..] parts
            && Array.TrueForAll(parts, part => part.Unit == one.Unit)
            ? (one with { Plus = [.. parts.Skip(1).Select(part => part.Value)] }, "each is only a part of it")
            : null;

    // A column of units belongs to the column before it, and to any energy that names no unit itself.
    private EnergyColumns WithStatedUnit(EnergyColumns energy) => energy with
    {
        Unit = StatedUnit(energy.Value),
        UnitColumn = columns.All
            .Where(column => column.HoldsEnergyUnits && (StatedUnit(energy.Value) is null || column.Index == energy.Value.Index + 1))
            .MinBy(column => Math.Abs(column.Index - energy.Value.Index - 1)),
    };

    private (EnergyColumns, string)? Better(EnergyColumns first, EnergyColumns[] named, EnergyColumns[] meters)
    {
        bool MatchesMeter(EnergyColumns energy) => meters is [var meter] && meter != energy && Kwh(meter).Mean > 0
            && Kwh(energy).Mostly(Kwh(meter), (kwh, metered) => Math.Abs(kwh - metered) <= 0.05 + (0.01 * metered));

        SampleValues values = Kwh(first);
        var steps = new SampleValues([.. values.Values.Select((kwh, row) => row == 0 ? null : kwh - values.Values[row - 1])]);
        foreach (EnergyColumns rival in named.Where(each => ColumnNames.Energy(each.Value.Name) > 1).Concat(meters).Where(each =>
            options.EnergyUnit is null && each != first && Kwh(each).Median is >= LowestMedianKwh and <= HighestMedianKwh))
        {
            string? fault = 2 * values.Positive.Count() < Kwh(rival).Positive.Count() ? "is mostly empty or 0"
                : values.Median > HighestMedianKwh ? "is too large for one session"
                : values.Values.Count >= FewestRowsOfATotal && Kwh(rival).Mostly(steps, (kwh, step) => Math.Abs(kwh - step) < 0.05)
                    ? "is its running total"
                : MatchesMeter(rival) && !MatchesMeter(first) ? "does not match the meter's readings, as this does"
                : null;
            if (fault is not null)
            {
                return (rival, $"{Names.Quote($"{first}")} {fault}");
            }
        }

        return null;
    }

    /// <summary>A column that gives the first when it is rounded. Rounding turns short sessions into none.</summary>
    private (EnergyColumns, string)? Unrounded(EnergyColumns first, EnergyColumns[] named, EnergyColumns[] meters, LogColumn[] nameless)
    {
        SampleValues values = Kwh(first);
        double step = Array.Find([10, 1, 0.1], each => values.Positive.All(kwh => IsMultiple(kwh, each)));
        if (options.EnergyUnit is not null || step == 0 || values.Mean < 2 * step)
        {
            return null;
        }

        // Agreement with a column whose name says nothing could be chance in a few rows.
        EnergyColumns? finer = named.Concat(meters)
            .Concat(nameless.Where(_ => values.Positive.Distinct().Count() >= 3).Select(column => new EnergyColumns(column)))
            .SelectMany(rival => rival.Unit is null ? Enum.GetValues<EnergyUnit>().Select(unit => rival with { Unit = unit }) : [rival])
            .FirstOrDefault(rival => Kwh(rival).Positive.Count() >= values.Positive.Count()
                && !Kwh(rival).Positive.All(kwh => IsMultiple(kwh, step))
                && Kwh(rival).Mostly(values, (kwh, rounded) => Math.Abs(kwh - rounded) < step));
        return finer is null ? null : (finer, $"{Names.Quote($"{first}")} is the same, but rounded");
    }

    // Ids and counts are whole numbers.
    private EnergyColumns OnlyOneWithDecimals(LogColumn[] nameless)
    {
        if (Array.FindAll(nameless, column => column.Cells.Any(cell => cell.AsSpan().ContainsAny('.', ','))) is not [var only])
        {
            throw columns.Missing("the energy delivered", "--energy", ColumnNames.Energy);
        }

        columns.Warn($"No column is named as the energy, so {Names.Quote(only.Name)} was taken: it alone has decimals. See --energy.");
        return WithStatedUnit(new EnergyColumns(only));
    }

    private SampleValues Kwh(EnergyColumns energy)
    {
        if (!_kwh.TryGetValue(energy, out SampleValues? kwh))
        {
            EnergyUnit? usual = energy.Unit ?? UnitOfMedian(columns.Sample(row => energy.Read(row).Value).Median);
            _kwh[energy] = kwh = columns.Sample(row =>
                energy.Read(row) is ({ } value, var unit) ? EnergyColumns.ToKwh(value, unit ?? usual) : null);
        }

        return kwh;
    }

    private EnergyColumns WithCheckedUnit(EnergyColumns energy)
    {
        if (energy.Plus.FirstOrDefault(part => StatedUnit(part) != energy.Unit) is { } odd)
        {
            throw source.HeaderPlace.Error($"{Names.Quote(odd.Name)} and {Names.Quote(energy.Value.Name)} differ in their unit.");
        }

        if (options.EnergyUnit is not null)
        {
            return energy with { Unit = options.EnergyUnit, UnitColumn = null };
        }

        if (energy.UnitColumn is { } units)
        {
            columns.Warn($"The unit of {Names.Quote($"{energy}")} is read from {Names.Quote(units.Name)}, row by row.");
            return energy;
        }

        double median = new SampleValues([.. source.Sample.Select(row => energy.Read(row).Value)]).Median;
        EnergyUnit? byContent = UnitOfMedian(median);
        string typical = Invariant($"A typical value of {Names.Quote($"{energy}")} is {median:0.###}");
        if (energy.Unit is null && ColumnNames.HasForeignUnit(energy.Value.Name))
        {
            throw source.HeaderPlace.Error($"The unit of {Names.Quote($"{energy}")} cannot be read. Convert the column to kWh.");
        }

        if (energy.Unit == EnergyUnit.Mwh && median > 1)
        {
            throw source.HeaderPlace.Error($"{typical}, which is too much for MWh. Give its true unit with --energy-unit.");
        }

        if (energy.Unit is EnergyUnit.Kwh or EnergyUnit.Wh && median > 0 && byContent is not null && energy.Unit != byContent)
        {
            columns.Warn($"{typical}, which is odd for the unit that it names. --energy-unit overrides that.");
        }

        return energy with
        {
            Unit = energy.Unit ?? byContent ?? throw source.HeaderPlace.Error(median < LowestMedianKwh
                ? $"{typical}, which is too little for kWh. If it is in MWh, say so with --energy-unit mwh."
                : $"{typical}, which is ambiguous: Wh or kWh? Say which with --energy-unit."),
        };
    }
}
