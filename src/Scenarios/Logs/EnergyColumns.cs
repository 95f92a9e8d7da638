using System.Globalization;
using EvAgents.Scenarios.Input;

namespace EvAgents.Scenarios.Logs;

/// <summary>Where the energy stands: in one column, or as the difference of two meter readings.</summary>
internal sealed record EnergyColumns(LogColumn Value, LogColumn? MeterAtStart = null)
{
    /// <summary>Null until it is known.</summary>
    public EnergyUnit? Unit { get; init; }

    /// <summary>A row's energy, in the unit that its cell names or else in the column's.</summary>
    public (double? Value, EnergyUnit? Unit) Read(LogRow row)
    {
        (double? value, EnergyUnit? unit) = Read(row, Value);
        return (MeterAtStart is null ? value : value - Read(row, MeterAtStart).Value, unit);
    }

    public override string ToString() => MeterAtStart is null ? Value.Name : $"{Value.Name} - {MeterAtStart.Name}";

    private (double? Value, EnergyUnit? Unit) Read(LogRow row, LogColumn column)
    {
        (string text, EnergyUnit? ownUnit) = LogColumn.WithoutUnit(row[column.Index]);
        EnergyUnit? unit = ownUnit ?? Unit;
        if (NumberText.IsAmbiguous(text) && unit is not null
            && (ownUnit is not null || (MeterAtStart is null && !row.ShowsDecimalMark(column.Index))))
        {
            // No session takes thousands of kWh, and none is measured to a thousandth of a Wh.
            double digits = int.Parse(text.Remove(text.Length - 4, 1).Replace('\u2212', '-'), CultureInfo.InvariantCulture);
            return (unit == EnergyUnit.Wh ? digits : digits / 1000, unit);
        }

        return (ownUnit is null ? row.Number(column) : NumberText.TryParse(text, out double value) ? value : null, unit);
    }
}
