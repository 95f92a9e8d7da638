namespace EvAgents.Simulation;

/// <summary>A rule that sets charging rates. It is all that the simulator knows of a controller.</summary>
public interface IChargingPolicy
{
    /// <summary>
    /// Whether EVs of one type at one bus always get the same rate. The simulator then shows them as one
    /// <see cref="ChargingEv"/> with a count, which makes its cost independent of the number of EVs.
    /// </summary>
    bool PoolsAlikeEvs => false;

    /// <summary>
    /// Sets <see cref="ChargingEv.RateKw"/> for the EVs in the state. The simulator does not hold the rates to the feeder's
    /// limits: it reports for how long they were broken.
    /// </summary>
    void SetRates(ChargingState state);
}
