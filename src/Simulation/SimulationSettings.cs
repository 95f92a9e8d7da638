namespace EvAgents.Simulation;

/// <summary>How long a simulation runs, and how often its policy acts.</summary>
public sealed record SimulationSettings
{
    /// <summary>The virtual time that is measured. It follows the warm-up.</summary>
    public required double Hours { get; init; }

    /// <summary>
    /// The virtual time before measuring starts. Null chooses it from the parking times, at most <see cref="Hours"/> and rounded
    /// up to whole days under a daily profile; or none if the traffic has an initial population.
    /// </summary>
    public double? WarmUpHours { get; init; }

    /// <summary>Fixes the traffic: one seed gives the same arrivals, energies and parking times under every policy.</summary>
    public int Seed { get; init; } = 1;

    /// <summary>The time between calls of the policy, for which newcomers wait. At 0 it is called at every change.</summary>
    public double ControlIntervalSeconds { get; init; }
}
