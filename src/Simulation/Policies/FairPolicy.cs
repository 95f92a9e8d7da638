using EvAgents.Model.Allocation;
using EvAgents.Model.Grid;
using EvAgents.Simulation.Distributed;
using EvAgents.Simulation.Engine;

namespace EvAgents.Simulation.Policies;

/// <summary>The fair allocation, as found by any runtime of the agents. Over links, rates apply when their solve has finished.</summary>
/// <param name="allocator">Agents for the simulated network, with no vehicle plugged in. The caller disposes of them.</param>
/// <param name="poolAlikeEvs">Plug in one vehicle with a count for each type at each bus, not one for each EV.</param>
public sealed class FairPolicy(IAllocator allocator, bool poolAlikeEvs = false) : IChargingPolicy
{
    private readonly HashSet<ChargingEv> _plugged = [];
    private ChargingState? _run;
    private Feeder _feeder = allocator.Network.Feeder;

    /// <summary>Never over links, where an EV that joined a pool would charge before any solve had made room for it.</summary>
    public bool PoolsAlikeEvs => poolAlikeEvs && allocator is not LinkedAllocator;

    /// <summary>How often the agents solved. They do not when nothing has changed.</summary>
    public long Solves { get; private set; }

    /// <summary>The rounds of all solves together.</summary>
    public long Rounds { get; private set; }

    internal LinkedSolves OverLinks { get; } = new();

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

        if (allocator is not LinkedAllocator linked)
        {
            Count(allocator.Solve(), state);
            ApplyRates(state);
            return;
        }

        SolveReport? report = linked.TrySolve(cold: false, startSeconds: state.Hour * RunPlan.SecondsPerHour);
        OverLinks.Add(linked.Links);
        double solvedHour = state.Hour + linked.SolveSeconds / RunPlan.SecondsPerHour;
        if (report is null)
        {
            state.ReportUnconverged();
            state.WhenSolved(solvedHour, state.AskAgain);
        }
        else
        {
            Count(report, state);
            state.WhenSolved(solvedHour, () => ApplyRates(state));
        }
    }

    private void Count(SolveReport report, ChargingState state)
    {
        Solves++;
        Rounds += report.Rounds;
        if (!report.Converged)
        {
            state.ReportUnconverged();
        }
    }

    private void ApplyRates(ChargingState state)
    {
        foreach (ChargingEv ev in state.Entries)
        {
            ev.RateKw = ev.Count > 0 ? allocator.RateKw(ev.Id) : 0;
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
