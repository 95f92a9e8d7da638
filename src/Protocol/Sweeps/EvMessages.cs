using EvAgents.Model.Allocation.Sweeps;

namespace EvAgents.Protocol.Sweeps;

// An EV actor lives beside its bus actor, so these never cross the network.

/// <summary>Tells an EV actor what its vehicle wants, and which slot its answers fill.</summary>
internal sealed record AssignEv(int Slot, EvDemand Demand);

/// <summary>A sweep reaching an EV.</summary>
internal sealed record OfferToEv(SweepId Sweep, Command Command, Offer Offer);

/// <summary>An EV's answer, with the rate that it was last granted, in per unit.</summary>
internal sealed record BidFromEv(int Slot, SweepId Sweep, Bid Bid, Totals Totals, double Granted);
