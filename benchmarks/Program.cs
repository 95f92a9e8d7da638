using EvAgents.Benchmarks;
using EvAgents.Benchmarks.Cluster;
using EvAgents.Benchmarks.Solver;

IBenchmark[] all =
[
    new ClusterBenchmark(),
    new ConnectionsBenchmark(relayed: false),
    new ConnectionsBenchmark(relayed: true),
    new FeederLoadingBenchmark(),
    new HeadroomBenchmark(),
    new LinkBenchmark(),
    new LiveControlBenchmark(),
    new LogLoadingBenchmark(),
    new PhaseBenchmark(),
    new SimulationBenchmark(),
    new SolverBenchmark(),
];
Dictionary<string, IBenchmark> benchmarks = all.ToDictionary(benchmark => benchmark.Name);

string[] names = args.Length > 0 ? args : ["solver"];
if (names.FirstOrDefault(name => !benchmarks.ContainsKey(name)) is { } unknown)
{
    await Console.Error.WriteLineAsync($"There is no benchmark '{unknown}'. Choose from: {string.Join(", ", benchmarks.Keys.Order())}.");
    return 2;
}

foreach (string name in names)
{
    await benchmarks[name].RunAsync(Console.Out);
}

return 0;
