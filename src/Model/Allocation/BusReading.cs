namespace EvAgents.Model.Allocation;

/// <summary>The limits of one bus.</summary>
[Flags]
public enum BusLimits
{
    /// <summary>No limit.</summary>
    None = 0,

    /// <summary>The minimum voltage at the bus.</summary>
    Voltage = 1,

    /// <summary>The apparent-power limit of the line that feeds the bus.</summary>
    Line = 2,

    /// <summary>The power limit of the station at the bus.</summary>
    Station = 4,
}

/// <summary>A bus after a solve, under the controller's power-flow model.</summary>
public readonly record struct BusReading
{
    /// <summary>The voltage magnitude.</summary>
    public double VoltagePu { get; init; }

    /// <summary>The marginal utility of one more kW here, station limit included: an EV's weight · kW^(−α).</summary>
    public double Price { get; init; }

    /// <summary>What the EVs at this bus draw together.</summary>
    public double EvKw { get; init; }

    /// <summary>Apparent power that arrives over the line that feeds this bus.</summary>
    public double LineKva { get; init; }

    /// <summary>The limits here that the allocation has used up.</summary>
    public BusLimits Binding { get; init; }

    /// <summary>The limits here that base load alone breaks.</summary>
    public BusLimits BrokenByBaseLoad { get; init; }

    /// <summary>Whether EVs here get 0, because they would worsen a limit that base load breaks, here or elsewhere.</summary>
    public bool Blocked { get; init; }
}
