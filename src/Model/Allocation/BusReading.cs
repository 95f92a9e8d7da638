using EvAgents.Model.Grid;

namespace EvAgents.Model.Allocation;

/// <summary>The limits of one bus.</summary>
[Flags]
public enum BusLimits
{
    /// <summary>No limit.</summary>
    None = 0,

    /// <summary>The minimum voltage at the bus.</summary>
    Voltage = 1,

    /// <summary>The limit of the line that feeds the bus, in kVA or in amps.</summary>
    Line = 2,

    /// <summary>The power limit of the station at the bus.</summary>
    Station = 4,

    /// <summary>The limit on the difference between the phase currents of the line that feeds the bus.</summary>
    Unbalance = 8,
}

/// <summary>One phase of a bus after a solve under the unbalanced model.</summary>
public readonly record struct PhaseReading
{
    /// <summary>Which one.</summary>
    public Phase Phase { get; init; }

    /// <summary>Its voltage while every EV charges.</summary>
    public double VoltagePu { get; init; }

    /// <summary>The lowest that its voltage can be, whichever EVs charge. The minimum voltage applies to this.</summary>
    public double LowestVoltagePu { get; init; }

    /// <summary>The highest that its voltage can be, whichever EVs charge.</summary>
    public double HighestVoltagePu { get; init; }

    /// <summary>The current that arrives on it while every EV charges.</summary>
    public double CurrentA { get; init; }

    /// <summary>The limits that the allocation has used up on this phase.</summary>
    public BusLimits Binding { get; init; }
}

/// <summary>A bus after a solve, under the controller's power-flow model.</summary>
public readonly record struct BusReading
{
    /// <summary>The voltage magnitude while every EV charges; under the unbalanced model, that of the lowest phase.</summary>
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

    /// <summary>
    /// Each phase that the bus has; null under a balanced model. Phases can differ in price, and only some may be blocked:
    /// <see cref="Price"/> is then the highest that an EV here pays, and <see cref="Blocked"/> holds if any is.
    /// </summary>
    public IReadOnlyList<PhaseReading>? Phases { get; init; }

    /// <summary>The lowest voltage that any phase can have, whichever EVs charge.</summary>
    internal double WorstVoltagePu => Phases?.Min(phase => phase.LowestVoltagePu) ?? VoltagePu;
}
