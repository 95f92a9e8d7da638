using EvAgents.Model.Allocation;
using EvAgents.Model.Allocation.Sweeps;
using EvAgents.Model.Grid;

namespace EvAgents.Protocol.Sweeps;

/// <summary>A message that is routed to a bus actor by the bus's index in the feeder.</summary>
internal interface IBusMessage
{
    int Bus { get; }
}

/// <summary>
/// All that a bus actor is told: its data, its children and the EVs plugged in there. It may come at any time and holds from
/// the next solve. It is whole, never a change, so that repeating it is harmless and a restarted actor needs nothing else.
/// </summary>
/// <param name="Bus">The bus.</param>
/// <param name="Epoch">See <see cref="SweepId.Epoch"/>.</param>
/// <param name="Revision">Higher for each later assignment in the epoch.</param>
/// <param name="Role">What stays the same from one assignment to the next, mostly.</param>
/// <param name="Evs">The EVs, in the order in which their rates are reported.</param>
internal sealed record AssignBus(int Bus, long Epoch, long Revision, BusRole Role, IReadOnlyList<PluggedEv> Evs) : IBusMessage;

/// <summary>A bus's place in the feeder and the method that it runs.</summary>
internal sealed record BusRole(BusSetup Setup, IReadOnlyList<int> Children, PowerFlowModel PowerFlow, AllocationMethod Method)
{
    /// <summary>Under the unbalanced model, its setup and those of the buses above it that its actor runs too.</summary>
    /// <seealso cref="PhaseSetupNumbers"/>
    public double[]? ByPhase { get; init; }
}

/// <summary>An EV, and which of its bus's offers is for it. A balanced bus has only socket 0.</summary>
internal readonly record struct PluggedEv(string Id, EvDemand Demand, int Socket = 0);

/// <summary>The answer to <see cref="AssignBus"/>.</summary>
internal sealed record BusAssigned(int Bus);

/// <summary>A sweep on its way down, from the parent or the coordinator. Unbalanced buses send a list of numbers as their signal.</summary>
internal sealed record SweepDown(int Bus, SweepId Sweep, Command Command, Signal Signal, double[]? ByPhase = null) : IBusMessage;

/// <summary>A subtree's answer, to whoever sent the sweep down. Only the last sweep of a solve carries outcomes.</summary>
internal sealed record SweepUp(int FromBus, SweepId Sweep, Reply Reply, Totals Totals, Outcomes? Outcomes, double[]? ByPhase = null);

/// <summary>The answer of a subtree in which an actor has lost its state. The solve must start again.</summary>
internal sealed record SweepBroken(SweepId Sweep);
