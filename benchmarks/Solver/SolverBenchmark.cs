using System.Diagnostics;
using System.Runtime.InteropServices;
using EvAgents.FeederCoordinator;
using EvAgents.Model.Allocation;
using EvAgents.Model.Fluid;
using EvAgents.Scenarios;
using EvAgents.Simulation;
using EvAgents.Simulation.Policies;
using EvAgents.TestSupport;
using EvAgents.TestSupport.Ipopt;
using static EvAgents.Benchmarks.Solver.Timing;

namespace EvAgents.Benchmarks.Solver;

/// <summary>The speed of the solver beside Ipopt's, on the same problems in the same run, with the rates checked to agree.</summary>
internal sealed class SolverBenchmark : IBenchmark
{
    private const double Agreement = 1e-3;

    private static readonly RandomCase Large = new(Seed: 1, Buses: 2000, Evs: 10_000);
    private static readonly string Sce47 = Path.Combine(Outside.RepositoryRoot, "examples", "sce47.yaml");

    public string Name => "solver";

    public async Task RunAsync(TextWriter output)
    {
        if (!IpoptAllocation.IsInstalled)
        {
            await output.WriteLineAsync("This benchmark needs Ipopt. On Debian: apt-get install coinor-libipopt-dev");
            return;
        }

        await output.WriteLineAsync($"{Environment.ProcessorCount} cores, {RuntimeInformation.FrameworkDescription}\n");
        await output.WriteLineAsync("| work | measured | target | met |\n|---|---|---|---|");
        foreach (Row row in AgainstIpopt().Concat(Rounds()).Concat(Scaling()).Concat(Simulating()).Concat(Predicting()))
        {
            await output.WriteLineAsync($"| {row.Work} | {row.Measured} | {row.Target} | {(row.Met ? "yes" : "no")} |");
        }
    }

    private static IEnumerable<Row> AgainstIpopt()
    {
        (ChargingNetwork network, Vehicle[] vehicles) = Large.Build();
        (double[] RatesKw, TimeSpan Time)[] runs = [.. Enumerable.Range(0, 5).Select(_ => IpoptAllocation.Solve(network, vehicles))];
        double ipoptMs = Median(runs.Select(run => run.Time.TotalMilliseconds));

        Row Compare(string work, IAllocator runtime, int repeats, double target)
        {
            using IAllocator allocator = runtime.With(vehicles);
            double ms = MedianMs(repeats, () => allocator.Solve(cold: true));
            double error = Allocators.WorstRelativeError(runs[0].RatesKw, allocator.RatesKw(vehicles));
            string measured = $"{ms:0.0} ms against Ipopt's {ipoptMs:0} ms: {ipoptMs / ms:0.0}×; rates within {error:0e0}";
            return new Row(work, measured, $"{target}×", ipoptMs / ms >= target && error <= Agreement);
        }

        yield return Compare("2,000 buses, 10,000 EVs, cold, direct", new DirectAllocator(network), 101, 100);
        yield return Compare("the same through actors", new ActorAllocator(network), 11, 3);
    }

    private static IEnumerable<Row> Rounds()
    {
        (ChargingNetwork network, Vehicle[] vehicles) = Large.Build();
        using DirectAllocator allocator = new DirectAllocator(network).With(vehicles);
        var random = new Random(1);
        int cold = allocator.Solve().Rounds;
        double RoundsAfterArrival(int arrival) => allocator.With([Large.RandomVehicle($"new{arrival}", random)]).Solve().Rounds;
        double warm = Median(Enumerable.Range(0, 101).Select(RoundsAfterArrival));
        yield return new Row(
            "the same, rounds of `newton`", $"{cold} cold; median {warm} after one arrival", "25; 8", cold <= 25 && warm <= 8);

        RandomCase[] family = [.. Enumerable.Range(0, 36).Select(seed => Large with
        {
            Seed = seed, Shape = (TreeShape)(seed % 3), PowerLimits = seed % 2 == 1, Overload = Math.Pow(3, 0.5 + seed / 6 % 3),
        })];
        foreach ((AllocationMethod method, int target) in new[] { (AllocationMethod.Newton, 45), (AllocationMethod.Admm, 300) })
        {
            SolveReport[] reports = [.. family.Select(source => SolveOnce(source with { Settings = new() { Method = method } }))];
            (int least, int most) = (reports.Min(report => report.Rounds), reports.Max(report => report.Rounds));
            string work = $"{family.Length} trees of that size, of all shapes and limits: rounds of {method}";
            yield return new Row(work, $"{least} to {most}", $"{target}", most <= target && reports.All(report => report.Converged));
        }
    }

    private static IEnumerable<Row> Scaling()
    {
        (double smallMs, double smallMb) = TimeAndMemory(Large, 101);
        (double ms, double mb) = TimeAndMemory(Large with { Buses = 20_000, Evs = 100_000 }, 21);
        yield return new Row(
            "20,000 buses, 100,000 EVs, direct",
            $"{ms:0} ms and {mb:0} MB: {ms / smallMs:0.0}× the time, {mb / smallMb:0.0}× the memory",
            "15×; 12×",
            ms <= 15 * smallMs && mb <= 12 * smallMb);
    }

    private static IEnumerable<Row> Simulating()
    {
        Scenario scenario = ScenarioFile.Load(Sce47);
        (SimulationResult Result, double Seconds) Run(IChargingPolicy policy, double hours)
        {
            long started = Stopwatch.GetTimestamp();
            SimulationResult result = Simulator.Run(scenario.Network, scenario.Traffic, policy, new() { Hours = hours, WarmUpHours = 0 });
            return (result, Stopwatch.GetElapsedTime(started).TotalSeconds);
        }

        FairPolicy Fair() => new(new DirectAllocator(scenario.Network), poolAlikeEvs: true);
        var peer = new IpoptPolicy();
        SimulationResult theirs = Run(peer, 8).Result;
        double error = Math.Abs(Run(Fair(), 8).Result.Total.Uncharged / theirs.Total.Uncharged - 1);
        Run(Fair(), 200);
        (SimulationResult ours, double seconds) = Run(Fair(), 1000);
        (double rate, double theirRate) = (ours.Events / seconds, theirs.Events / peer.SolveTime.TotalSeconds);
        yield return new Row(
            "simulating SCE 47, allocating at every event, direct",
            $"{rate:0} events/s against {theirRate:0}: {rate / theirRate:0}×; uncharged EVs within {error:0e0}",
            "300×",
            rate >= 300 * theirRate && error <= Agreement);
    }

    private static IEnumerable<Row> Predicting()
    {
        Scenario scenario = ScenarioFile.Load(Sce47);
        double solveMs = MedianMs(21, () => InvariantPoint.Solve(scenario.Network, scenario.Traffic, scenario.Admission));
        double commandMs = MedianMs(11, () =>
        {
            using ChildProcess command = RunningService.Launch(["predict", Sce47]);
            if (command.ExitCodeAsync().Result != 0)
            {
                throw new InvalidOperationException(command.Log);
            }
        });
        yield return new Row(
            "`predict` on SCE 47",
            $"{solveMs:0.0} ms to solve; {commandMs / 1000:0.00} s in all",
            "10 ms; about 0.5 s",
            solveMs < 10 && commandMs < 600);
    }

    private static SolveReport SolveOnce(RandomCase source)
    {
        (ChargingNetwork network, Vehicle[] vehicles) = source.Build();
        using var allocator = new DirectAllocator(network);
        return allocator.With(vehicles).Solve();
    }

    private static (double Ms, double Mb) TimeAndMemory(RandomCase source, int repeats)
    {
        (ChargingNetwork network, Vehicle[] vehicles) = source.Build();
        long before = GC.GetTotalMemory(forceFullCollection: true);
        using DirectAllocator allocator = new DirectAllocator(network).With(vehicles);
        allocator.Solve();
        double mb = (GC.GetTotalMemory(forceFullCollection: true) - before) / 1e6;
        GC.KeepAlive(vehicles);
        return (MedianMs(repeats, () => allocator.Solve(cold: true)), mb);
    }

    private sealed record Row(string Work, string Measured, string Target, bool Met);
}
