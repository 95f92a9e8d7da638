using System.Diagnostics;
using EvAgents.Model.Allocation;
using EvAgents.Model.Demand;
using EvAgents.Model.Grid;
using EvAgents.Scenarios;
using EvAgents.Simulation;
using EvAgents.Simulation.Exact;
using EvAgents.Simulation.Policies;
using EvAgents.TestSupport;

namespace EvAgents.Benchmarks;

/// <summary>The cost of a simulated event on the SCE 47 example when the policy acts at every one, and that of the Markov chain.</summary>
internal sealed class SimulationBenchmark : IBenchmark
{
    public string Name => "simulation";

    public async Task RunAsync(TextWriter output)
    {
        Scenario scenario = ScenarioFile.Load(Path.Combine(Outside.RepositoryRoot, "examples", "sce47.yaml"));
        using var allocator = new DirectAllocator(scenario.Network);
        await output.WriteLineAsync(
            "Target: about 50 µs an event for the fair policy. Uncontrolled charging shows the simulator's own cost.");
        await output.WriteLineAsync(Simulate("uncontrolled", scenario, new UncontrolledPolicy()));
        await output.WriteLineAsync(Simulate("fair, direct", scenario, new FairPolicy(allocator, poolAlikeEvs: true)));
        await output.WriteLineAsync(Simulate("earliest deadline", scenario, PriorityPolicy.EarliestDeadlineFirst()));
        await output.WriteLineAsync(SolveChain(spaces: 20));
        await output.WriteLineAsync(SolveChain(spaces: 30));
    }

    private static string Simulate(string name, Scenario scenario, IChargingPolicy policy)
    {
        long Events(double hours) => Simulator.Run(scenario.Network, scenario.Traffic, policy, new() { Hours = hours }).Events;

        Events(hours: 20);
        (long start, long allocated) = (Stopwatch.GetTimestamp(), GC.GetAllocatedBytesForCurrentThread());
        long events = Events(hours: 168);
        return $"{name,-18} {Stopwatch.GetElapsedTime(start).TotalMicroseconds / events,7:F1} µs " +
            $"{(GC.GetAllocatedBytesForCurrentThread() - allocated) / events,7:N0} bytes an event, over {events:N0} events";
    }

    private static string SolveChain(int spaces)
    {
        var type = new EvType("ev", new IndependentDemand(new ExponentialDistribution(1000), new ExponentialDistribution(1)));
        var traffic = new Traffic([new Arrivals("1", type, 1.2 * spaces), new Arrivals("2", type, 1.2 * spaces)]);
        long start = Stopwatch.GetTimestamp();
        ExactSteadyState exact = ExactModel.Solve(TwoBusLine.Network(PowerFlowModel.Ac, spaces), traffic);
        return $"Two-bus chain with {spaces} spaces: {exact.States:N0} states in {Stopwatch.GetElapsedTime(start).TotalSeconds:F2} s" +
            (exact.Converged ? "" : ", not converged");
    }
}
