using EvAgents.Model.Allocation;

namespace EvAgents.Protocol.Sweeps;

// The coordinator lives beside whoever asks for solves, so these never cross the network.

/// <summary>Asks the coordinator for a solve. It replaces one that is under way.</summary>
/// <param name="First">The first sweep's id.</param>
/// <param name="Settings">What to optimize, and how.</param>
/// <param name="Substations">The buses that hang from the coordinator.</param>
/// <param name="Cold">Forget the last solution.</param>
/// <param name="SweepDeadline">How long a sweep may take before the solve counts as broken.</param>
internal sealed record RunSolve(
    SweepId First, AllocationSettings Settings, IReadOnlyList<int> Substations, bool Cold, TimeSpan SweepDeadline);

/// <summary>The coordinator's answer. Without a report, a sweep was lost or an actor had lost its state.</summary>
internal sealed record SolveEnded(SolveReport? Report = null, Outcomes? Outcomes = null);
