using EvAgents.Model.Allocation;
using EvAgents.Simulation;
using EvAgents.TestSupport.Ipopt;

namespace EvAgents.Benchmarks.Solver;

/// <summary>The fair allocation by calling Ipopt at every change. It gets the same pooled, smaller problem as the agents do.</summary>
internal sealed class IpoptPolicy : IChargingPolicy
{
    public bool PoolsAlikeEvs => true;

    /// <summary>The time inside Ipopt alone.</summary>
    public TimeSpan SolveTime { get; private set; }

    public void SetRates(ChargingState state)
    {
        if (!state.HasChanged || state.Evs.Count == 0)
        {
            return;
        }

        Vehicle[] vehicles = [.. state.Evs.Select(ev =>
            new Vehicle(ev.Id, state.Feeder.BusIds[ev.Bus], ev.Type.MaxKw) { Weight = ev.Type.Weight, Count = ev.Count })];
        (double[] ratesKw, TimeSpan time) = IpoptAllocation.Solve(state.Network.With(state.Feeder), vehicles);
        SolveTime += time;
        for (int ev = 0; ev < ratesKw.Length; ev++)
        {
            state.Evs[ev].RateKw = ratesKw[ev];
        }
    }
}
