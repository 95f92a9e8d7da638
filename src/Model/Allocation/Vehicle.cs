using EvAgents.Model.Grid;

namespace EvAgents.Model.Allocation;

/// <summary>An EV that wants to charge.</summary>
/// <param name="Id">Unique on the feeder.</param>
/// <param name="Bus">The id of the bus where it is plugged in.</param>
/// <param name="MaxKw">The most that it can take; infinite if only the feeder limits it. At 0 it gets nothing.</param>
public sealed record Vehicle(string Id, string Bus, double MaxKw = double.PositiveInfinity)
{
    /// <summary>Its claim relative to others, before the station's weight and the weighting rule apply. At 0 it gets nothing.</summary>
    public double Weight { get; init; } = 1;

    /// <summary>How many identical EVs this stands for, each getting the same rate. It need not be whole.</summary>
    public double Count { get; init; } = 1;

    /// <summary>The phases that it draws on. A balanced model spreads it over all three.</summary>
    public Connection Phases { get; init; }

    /// <summary>
    /// Whether it may leave any of its phases unloaded, at the same amps on the others, as a car may whose meter has not yet shown them.
    /// Its rate is still that on all of them.
    /// </summary>
    internal bool MayUseFewerPhases { get; init; }

    /// <summary>For a class of the fluid model: its power at a given rate, in place of <see cref="Count"/> times the rate.</summary>
    internal IPowerCurve? PowerCurve { get; init; }
}
