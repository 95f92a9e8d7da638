namespace EvAgents.Scenarios.Logs;

/// <summary>How to read a date such as 03/04/2024.</summary>
public enum DateOrder
{
    /// <summary>The 3rd of April.</summary>
    DayFirst,

    /// <summary>The 4th of March.</summary>
    MonthFirst,

    /// <summary>For dates such as 24/03/04: the 4th of March 2024.</summary>
    YearFirst,
}

/// <summary>The unit of a log's energy column.</summary>
public enum EnergyUnit
{
    /// <summary>Kilowatt-hours.</summary>
    Kwh,

    /// <summary>Watt-hours.</summary>
    Wh,

    /// <summary>Megawatt-hours.</summary>
    Mwh,
}

/// <summary>The unit of a log's column of durations.</summary>
public enum DurationUnit
{
    /// <summary>Hours.</summary>
    Hours,

    /// <summary>Minutes.</summary>
    Minutes,

    /// <summary>Seconds.</summary>
    Seconds,

    /// <summary>Milliseconds.</summary>
    Milliseconds,

    /// <summary>Days, in which spreadsheets count.</summary>
    Days,
}

/// <summary>Overrides for what <see cref="ChargingLog.Load"/> would work out itself. Case and punctuation in names do not count.</summary>
public sealed record LogOptions
{
    /// <summary>The column with the arrival; or those with its date and its time, joined by <c>+</c>.</summary>
    public string? StartColumn { get; init; }

    /// <summary>The column with the departure; or those with its date and its time, joined by <c>+</c>.</summary>
    public string? EndColumn { get; init; }

    /// <summary>The column with the length of the stay, in place of a departure; or two that add up to it, joined by <c>+</c>.</summary>
    public string? DurationColumn { get; init; }

    /// <summary>The column with the energy delivered; or several that add up to it, joined by <c>+</c>.</summary>
    public string? EnergyColumn { get; init; }

    /// <summary>The column that tells the stations apart.</summary>
    public string? StationColumn { get; init; }

    /// <summary>The unit of the energy.</summary>
    public EnergyUnit? EnergyUnit { get; init; }

    /// <summary>The unit of durations that are plain numbers.</summary>
    public DurationUnit? DurationUnit { get; init; }

    /// <summary>The order of the numbers in dates that do not show it.</summary>
    public DateOrder? DateOrder { get; init; }

    /// <summary>Never swap day and month back, even where the stays show that a spreadsheet swapped them.</summary>
    public bool DatesAsWritten { get; init; }

    /// <summary>Where the stations are, as in <c>Europe/Oslo</c>. It turns times in UTC into hours of the local day.</summary>
    public string? TimeZone { get; init; }

    /// <summary>The ids of a scenario's chargers. A column that holds them tells the stations apart.</summary>
    internal IReadOnlyCollection<string> ChargerIds { get; init; } = [];
}
