using EvAgents.Scenarios.Input;
using static System.FormattableString;

namespace EvAgents.Scenarios.Logs;

/// <summary>Picks the column that holds a log's energy, and its unit.</summary>
internal sealed class EnergyFinder(ColumnPicker columns, LogSource source, LogOptions options, ICollection<string> warnings)
{
    // A typical session takes 5 to 30 kWh. Outside these ranges of the median, the numbers do not show their unit.
    private const double LowestMedianKwh = 0.1;
    private const double HighestMedianKwh = 250;
    private const double LowestMedianWh = 600;

    /// <param name="duration">A column of numbers that is taken already.</param>
    public EnergyColumns Find(LogColumn? duration)
    {
        EnergyColumns energy = FindColumns(duration);
        EnergyUnit? stated = options.EnergyUnit
            ?? energy.Value.Cells.Select(cell => LogColumn.WithoutUnit(cell).Unit).FirstOrDefault()
            ?? ColumnNames.Unit(energy.Value.Name);
        energy = energy with { Unit = stated };
        return options.EnergyUnit is null ? energy with { Unit = CheckUnit(energy) } : energy;
    }

    private EnergyColumns FindColumns(LogColumn? duration)
    {
        LogColumn? named = columns.Named(options.EnergyColumn)
            ?? columns.Best(column => column.HoldsNumbers ? ColumnNames.Energy(column.Name) : 0, "energy");
        if (named is not null)
        {
            return new EnergyColumns(named);
        }

        LogColumn[] numbers = [.. columns.All.Where(column => column.HoldsNumbers && column != duration)];
        IEnumerable<LogColumn> meters = numbers.Where(column => ColumnNames.IsMeter(column.Name));
        if (meters.OrderBy(column => ColumnNames.End(column.Name)).ToArray() is [var atStart, var atEnd] && ColumnNames.End(atEnd.Name) > 0)
        {
            return new EnergyColumns(atEnd, atStart);
        }

        // Ids and counts are whole numbers.
        if (numbers.Where(column => !ColumnNames.IsKnown(column.Name) && !ColumnNames.IsNotEnergy(column.Name)
            && column.Cells.Any(cell => cell.AsSpan().ContainsAny('.', ','))).ToArray() is not [var only])
        {
            throw columns.Missing("the energy delivered", "--energy", ColumnNames.Energy);
        }

        warnings.Add(source.HeaderPlace.Prefix(
            $"No column is named as the energy, so {Names.Quote(only.Name)} was taken: it alone has decimals. See --energy."));
        return new EnergyColumns(only);
    }

    private EnergyUnit CheckUnit(EnergyColumns energy)
    {
        double[] values = [.. source.Sample.Select(row => energy.Read(row).Value ?? 0).Where(value => value > 0).Order()];
        double median = values.Length == 0 ? 1 : values[values.Length / 2];
        EnergyUnit? byContent = median switch
        {
            >= LowestMedianKwh and <= HighestMedianKwh => EnergyUnit.Kwh,
            >= LowestMedianWh => EnergyUnit.Wh,
            _ => null,
        };
        string typical = Invariant($"A typical value of {Names.Quote(energy.ToString())} is {median:0.###}");
        if (energy.Unit is not null && byContent is not null && energy.Unit != byContent)
        {
            warnings.Add(source.HeaderPlace.Prefix($"{typical}, which is odd for the unit that it names. --energy-unit overrides that."));
        }

        return energy.Unit ?? byContent ?? throw source.HeaderPlace.Error(median < LowestMedianKwh
            ? $"{typical}, which is too little for kWh. Export it in kWh or Wh, or confirm its unit with --energy-unit."
            : $"{typical}, which is ambiguous: Wh or kWh? Say which with --energy-unit.");
    }
}
