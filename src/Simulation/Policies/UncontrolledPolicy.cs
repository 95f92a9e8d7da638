using EvAgents.Model;

namespace EvAgents.Simulation.Policies;

/// <summary>Every EV charges at its maximum, whatever that does to the feeder and the stations.</summary>
public sealed class UncontrolledPolicy : IChargingPolicy
{
    /// <inheritdoc/>
    public bool PoolsAlikeEvs => true;

    /// <inheritdoc/>
    /// <exception cref="InvalidInputException">An EV has no maximum power.</exception>
    public void SetRates(ChargingState state)
    {
        ArgumentNullException.ThrowIfNull(state);
        foreach (ChargingEv ev in state.Changed)
        {
            ev.RateKw = double.IsFinite(ev.Type.MaxKw)
                ? ev.Type.MaxKw
                : throw new InvalidInputException($"Uncontrolled charging needs a maximum power, which type '{ev.Type.Name}' lacks.");
        }
    }
}
