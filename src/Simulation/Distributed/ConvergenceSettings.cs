using EvAgents.Model.Allocation;
using EvAgents.Model.Communication;

namespace EvAgents.Simulation.Distributed;

/// <summary>The links over which a <see cref="ConvergenceStudy"/> runs its methods, and what it asks of them.</summary>
public sealed record ConvergenceSettings
{
    /// <summary>By default every hop takes 10 ms, and nothing is lost.</summary>
    public LinkSettings Links { get; init; } = new();

    /// <summary>The relative error that a rate may have. Null means 1 %, or 2 % under the unbalanced model.</summary>
    public double? Tolerance { get; init; }

    /// <summary>The virtual time that each run may take; null for any.</summary>
    public double? MaxSeconds { get; init; }

    /// <summary>The messages that each run may take, which bounds the real time. An agent's timers count as messages here.</summary>
    public long MaxMessages { get; init; } = 50_000_000;

    /// <summary>The EV that arrives after the cold run. Null means a twin of the one that gets the least of its maximum.</summary>
    public Vehicle? Arrival { get; init; }

    // The unbalanced optimum is itself defined to about 1 %, by the margin with which corrected budgets stand.
    internal double ToleranceFor(ChargingNetwork network) => Tolerance ?? (network.IsUnbalanced ? 0.02 : 0.01);
}
