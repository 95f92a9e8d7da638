using System.Globalization;
using EvAgents.Scenarios.Input;

namespace EvAgents.Scenarios.Logs;

/// <summary>Where the energy stands: in one column, as a sum of several, or as the difference of two meter readings.</summary>
internal sealed record EnergyColumns(LogColumn Value, LogColumn? MeterAtStart = null)
{
    /// <summary>Null until it is known.</summary>
    public EnergyUnit? Unit { get; init; }

    /// <summary>Gives the unit row by row.</summary>
    public LogColumn? UnitColumn { get; init; }

    /// <summary>Further parts of the energy, in the same unit. An empty cell there is 0.</summary>
    public IReadOnlyList<LogColumn> Plus { get; init; } = [];

    public static double ToKwh(double value, EnergyUnit? unit) => unit switch
    {
        EnergyUnit.Wh => value / 1000,
        EnergyUnit.Mwh => value * 1000,
        _ => value,
    };

    /// <summary>A row's energy, in the unit that its cell names or else in the column's.</summary>
    public (double? Value, EnergyUnit? Unit) Read(LogRow row)
    {
        (double? value, EnergyUnit? unit) = Read(row, Value);
        value = Plus.Count > 0 && row[Value.Index].Length == 0 ? 0 : value;
        for (int part = 0; part < Plus.Count; part++)
        {
            value += row[Plus[part].Index].Length == 0 ? 0 : Read(row, Plus[part]).Value;
        }

        return (MeterAtStart is null ? value : value - Read(row, MeterAtStart).Value, unit);
    }

    public override string ToString() => MeterAtStart is null
        ? string.Join(" + ", Plus.Prepend(Value).Select(column => column.Name))
        : $"{Value.Name} - {MeterAtStart.Name}";

    private (double? Value, EnergyUnit? Unit) Read(LogRow row, LogColumn column)
    {
        (string text, EnergyUnit? ownUnit) = LogColumn.WithoutUnit(row[column.Index]);
        string unitCell = UnitColumn is null ? "" : row[UnitColumn.Index];
        EnergyUnit? unit = ownUnit ?? (unitCell.Length > 0 ? ColumnNames.Unit(unitCell) : Unit);
        if (unit is null && UnitColumn is not null)
        {
            return (null, null);
        }

        if (NumberText.IsAmbiguous(text) && unit is not null
            && (ownUnit is not null || (MeterAtStart is null && (unit == EnergyUnit.Kwh || !row.ShowsDecimalMark(column.Index)))))
        {
            // No session takes thousands of kWh, and none is measured to a thousandth of a Wh.
            double digits = int.Parse(text.Remove(text.Length - 4, 1).Replace('\u2212', '-'), CultureInfo.InvariantCulture);
            return (unit == EnergyUnit.Wh ? digits : digits / 1000, unit);
        }

        return (ownUnit is null ? row.Number(column) : NumberText.TryParse(text, out double value) ? value : null, unit);
    }
}
