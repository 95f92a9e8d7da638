using EvAgents.Scenarios.Input;

namespace EvAgents.Scenarios.Logs;

/// <summary>A column of a log, and what most of its first cells hold.</summary>
internal sealed class LogColumn
{
    private readonly bool _minutesFirst;
    private bool? _holdsDurations;
    private bool? _holdsEnergyUnits;

    public LogColumn(int index, string name, IReadOnlyList<LogRow> sample)
    {
        HoursPerUnit = ColumnNames.HoursPerUnit(name);
        _minutesFirst = ColumnNames.IsInMinutesAndSeconds(name);
        Index = index;
        Name = name;
        Cells = [.. sample.Select(row => row[index]).Where(cell => cell.Length > 0)];
        Timestamps = [.. Cells.Select(TimestampParser.Read).OfType<Timestamp>()];
        HoldsNumbers = IsMajority(Cells.Count(cell => NumberText.TryParse(WithoutUnit(cell).Number, out _)));
    }

    public int Index { get; }

    public string Name { get; }

    /// <summary>The first cells that are not empty.</summary>
    public IReadOnlyList<string> Cells { get; }

    public IReadOnlyList<Timestamp> Timestamps { get; }

    /// <summary>Numbers may also be dates, as in a spreadsheet, but only if the column's name says so.</summary>
    public bool HoldsNumbers { get; }

    public bool HoldsDates => IsMajority(Timestamps.Count(timestamp => timestamp.HasDate));

    public bool HoldsTimesAlone => IsMajority(Timestamps.Count(timestamp => !timestamp.HasDate));

    /// <summary>Dates whose time is in another column are often written with midnight.</summary>
    public bool HoldsDatesAlone => HoldsDates && Timestamps.All(timestamp => timestamp.Seconds is null or 0);

    public bool HoldsDurations => _holdsDurations ??= IsMajority(Cells.Count(cell => DurationText.Hours(cell) is not null));

    /// <summary>Whether its cells are units of energy, also such as cannot be read.</summary>
    public bool HoldsEnergyUnits => _holdsEnergyUnits ??= IsMajority(Cells.Count(cell =>
        Names.Fold(cell) is "kwh" or "wh" or "mwh" or "gwh" or "kj" or "mj" or "kvah"));

    /// <summary>For a length of time that is a plain number; null if neither the name nor the user gives the unit.</summary>
    public double? HoursPerUnit { get; set; }

    /// <summary>Whether the cells or the name give the unit of a length of time.</summary>
    public bool HasTimeUnit => HoldsDurations || HoursPerUnit is not null;

    /// <summary>A cell to show in a message.</summary>
    public string Example => Names.Quote(Cells is [var first, ..] ? first : "");

    /// <summary>Splits a cell such as "7.4 kWh".</summary>
    public static (string Number, EnergyUnit? Unit) WithoutUnit(string cell) =>
        cell.EndsWith("kwh", StringComparison.OrdinalIgnoreCase) ? (cell[..^3].TrimEnd(), EnergyUnit.Kwh)
        : cell.EndsWith("MWh", StringComparison.Ordinal) ? (cell[..^3].TrimEnd(), EnergyUnit.Mwh)
        : cell.EndsWith("wh", StringComparison.OrdinalIgnoreCase) ? (cell[..^2].TrimEnd(), EnergyUnit.Wh)
        : (cell, null);

    /// <summary>A row's cell as a length of time.</summary>
    public double? Hours(LogRow row) => DurationText.Hours(row[Index], _minutesFirst) ?? row.Number(this) * HoursPerUnit;

    public bool IsMajority(int cells) => cells > 0 && 2 * cells >= Cells.Count;
}
