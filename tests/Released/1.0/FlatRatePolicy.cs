using EvAgents.Simulation;

namespace LibraryUse;

/// <summary>A policy of your own is one method. This one gives every car the same power, whatever that does to the feeder.</summary>
internal sealed class FlatRatePolicy(double rateKw) : IChargingPolicy
{
    public void SetRates(ChargingState state)
    {
        foreach (ChargingEv ev in state.Evs)
        {
            ev.RateKw = rateKw;
        }
    }
}
