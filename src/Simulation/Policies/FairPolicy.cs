using EvAgents.Model.Allocation;
using EvAgents.Model.Grid;

namespace EvAgents.Simulation.Policies;

/// <summary>The fair allocation, as found by any runtime of the agents.</summary>
/// <param name="allocator">Agents for the simulated network, with no vehicle plugged in. The caller disposes of them.</param>
/// <param name="poolAlikeEvs">Plug in one vehicle with a count for each type at each bus, not one for each EV.</param>
public sealed class FairPolicy(IAllocator allocator, bool poolAlikeEvs = false) : IChargingPolicy
{
    private readonly HashSet<ChargingEv> _plugged = [];
    private ChargingState? _run;
    private Feeder _feeder = allocator.Network.Feeder;

    /// <inheritdoc/>
    public bool PoolsAlikeEvs => poolAlikeEvs;

    /// <summary>How often the agents solved. They do not when nothing has changed.</summary>
    public long Solves { get; private set; }

    /// <summary>The rounds of all solves together.</summary>
    public long Rounds { get; private set; }

    /// <inheritdoc/>
    public void SetRates(ChargingState state)
    {
        ArgumentNullException.ThrowIfNull(state);
        if (!state.HasChanged)
        {
            return;
        }

        TellAgents(state);
        if (state.Evs.Count == 0)
        {
            return;
        }

        SolveReport report = allocator.Solve();
        Solves++;
        Rounds += report.Rounds;
        if (!report.Converged)
        {
            state.ReportUnconverged();
        }

        foreach (ChargingEv ev in state.Entries)
        {
            ev.RateKw = allocator.RateKw(ev.Id);
        }
    }

    private void TellAgents(ChargingState state)
    {
        if (state != _run)
        {
            _run = state;
            _plugged.ToList().ForEach(Unplug);
        }

        if (state.Feeder != _feeder)
        {
            allocator.SetFeeder(_feeder = state.Feeder);
        }

        foreach (ChargingEv ev in state.Changed)
        {
            if (ev.Count == 0)
            {
                Unplug(ev);
                continue;
            }

            _plugged.Add(ev);
            allocator.Plug(new Vehicle(ev.Id, _feeder.BusIds[ev.Bus], ev.Type.MaxKw)
            {
                Weight = ev.Type.Weight,
                Count = ev.Count,
                Phases = ev.Phases,
            });
        }
    }

    private void Unplug(ChargingEv ev)
    {
        _plugged.Remove(ev);
        allocator.Unplug(ev.Id);
    }
}
