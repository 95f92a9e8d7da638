using System.Diagnostics;
using EvAgents.Benchmarks.Solver;
using EvAgents.Model.Allocation;
using EvAgents.Model.Communication;
using EvAgents.Scenarios;
using EvAgents.Simulation.Distributed;
using EvAgents.TestSupport;

namespace EvAgents.Benchmarks;

/// <summary>The methods over virtual links: what they need on two real feeders, what loss costs, and their real time.</summary>
internal sealed class LinkBenchmark : IBenchmark
{
    private const int LossyTrees = 5;

    private static readonly AllocationMethod[] Quick = [AllocationMethod.Newton, AllocationMethod.Admm];

    public string Name => "links";

    public async Task RunAsync(TextWriter output)
    {
        foreach (string line in RealFeeders().Concat(Loss()).Concat(Large()))
        {
            await output.WriteLineAsync(line);
        }
    }

    private static IEnumerable<string> RealFeeders()
    {
        ChargingNetwork sce = ScenarioFile.Load(Path.Combine(Outside.RepositoryRoot, "examples", "sce47.yaml")).Network;
        Vehicle[] full = [.. sce.Stations.SelectMany(
            station => Enumerable.Range(0, station.Spaces!.Value),
            (station, space) => new Vehicle($"{station.Bus}/{space}", station.Bus, 22))];
        string folder = Path.Combine(Outside.RepositoryRoot, "..", "shared", "feeders", "opendss");
        if (!Directory.Exists(folder))
        {
            return Needs("SCE 47", sce, full).Append("The European LV feeder is left out: it needs ../shared/feeders/opendss.");
        }

        ChargingNetwork street = PhaseBenchmark.Read(folder, "european-lv/peak.dss", minVoltagePu: 0.94);
        IReadOnlyList<Vehicle> cars = VehiclesFile.Load(Path.Combine(folder, "european-lv", "vehicles.csv"), street).Vehicles;
        return Needs("SCE 47", sce, full).Concat(Needs("European LV", street, cars))
            .Concat(Needs("European LV, ac", street.With(settings: new AllocationSettings()), cars));
    }

    private static IEnumerable<string> Needs(string name, ChargingNetwork network, IReadOnlyList<Vehicle> vehicles) =>
        from latencyMs in (double[])[10, 100]
        let study = new ConvergenceStudy(network, vehicles, Over(new LinkQuality { LatencyMs = latencyMs }))
        from result in Enum.GetValues<AllocationMethod>().Select(method => study.Run(method, CancellationToken.None))
            .Concat(name == "European LV" ? [] : [study.Run(new AsyncPriceMethod(), CancellationToken.None)])
        select $"{name,-16}{latencyMs,4} ms {result.Method,-12} " +
            $"cold: {Describe(result.Cold)}; after one arrival: {Describe(result.AfterArrival)}";

    private static IEnumerable<string> Loss()
    {
        yield return "Target: with 10 % loss on 200 buses, the usual accuracy in under 5 times the lossless time.";
        foreach (TreeShape? shape in (TreeShape?[])[TreeShape.Bushy, TreeShape.Stringy, TreeShape.Line, null])
        {
            foreach (AllocationMethod method in Quick)
            {
                (ConvergenceRun Lossless, ConvergenceRun Lossy)[] runs = [.. Enumerable.Range(1, LossyTrees).Select(seed =>
                {
                    (ChargingNetwork network, Vehicle[] vehicles) = Random(shape, seed, 200, shape is null ? 200 : 1000);
                    ConvergenceRun Run(double loss) =>
                        new ConvergenceStudy(network, vehicles, Over(new() { Loss = loss })).Run(method, CancellationToken.None).Cold;
                    return (Run(0), Run(0.1));
                })];
                double[] ratios = [.. runs.Select(run => run.Lossy.Seconds / run.Lossless.Seconds)];
                yield return $"{shape?.ToString() ?? "Unbalanced",-11}{method,-7} {ratios.Min():F2} to {ratios.Max():F2} times; " +
                    $"{runs.Count(run => run.Lossy.Converged)} of {LossyTrees} converged, error {runs.Max(run => run.Lossy.Error):0.0e0}";
            }
        }
    }

    private static IEnumerable<string> Large()
    {
        yield return "Target: 2,000 buses and 10,000 EVs in under 30 s of real time. Each has the optimum, a cold run and an arrival.";
        foreach (TreeShape? shape in (TreeShape?[])[TreeShape.Stringy, null])
        {
            (ChargingNetwork network, Vehicle[] vehicles) = Random(shape, seed: 1, 2000, 10_000);
            foreach (AllocationMethod method in Quick)
            {
                (long started, TimeSpan used) = (Stopwatch.GetTimestamp(), Environment.CpuUsage.TotalTime);
                ConvergenceResult result =
                    new ConvergenceStudy(network, vehicles, Over(new() { Loss = 0.1 })).Run(method, CancellationToken.None);
                yield return $"{shape?.ToString() ?? "Unbalanced",-11}{method,-7} {Stopwatch.GetElapsedTime(started).TotalSeconds:F1} s, " +
                    $"{(Environment.CpuUsage.TotalTime - used).TotalSeconds:F1} s of processor; {Describe(result.Cold)}";
            }
        }
    }

    /// <summary>Without a shape, it is an unbalanced street.</summary>
    private static (ChargingNetwork, Vehicle[]) Random(TreeShape? shape, int seed, int buses, int evs) => shape is { } tree
        ? new RandomCase(seed, buses, evs) { Shape = tree, PowerLimits = true }.Build()
        : new RandomStreet(seed, buses, evs).Build();

    private static ConvergenceSettings Over(LinkQuality all) => new() { Links = new LinkSettings { All = all } };

    private static string Describe(ConvergenceRun? run) => run is null ? "not run"
        : $"{run.Status}, {run.Rounds} rounds, {run.Sweeps} sweeps, {run.Seconds:F1} s, {run.Messages:N0} messages, " +
            $"{run.BusiestLinkBytes / 1000:N0} kB, error {run.Error:0.0e0}";
}
