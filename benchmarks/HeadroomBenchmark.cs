using System.Diagnostics;
using EvAgents.Model.Allocation;
using EvAgents.Model.Planning;
using EvAgents.TestSupport;

namespace EvAgents.Benchmarks;

/// <summary>The headroom of every bus of a large feeder.</summary>
internal sealed class HeadroomBenchmark : IBenchmark
{
    private const int Buses = 2000;

    public string Name => "headroom";

    public async Task RunAsync(TextWriter output)
    {
        await output.WriteLineAsync($"Target: a few seconds for all {Buses:N0} buses.");
        await output.WriteLineAsync(Measure("balanced", new RandomCase(1, Buses, 10_000) { PowerLimits = true }.Build().Network));
        await output.WriteLineAsync(Measure("unbalanced", new RandomStreet(1, Buses, 10_000) { Ratings = true }.Build().Network));
    }

    private static string Measure(string name, ChargingNetwork network)
    {
        (long start, TimeSpan used) = (Stopwatch.GetTimestamp(), Environment.CpuUsage.TotalTime);
        int withRoom = Headroom.Find(network, baseLoadProfile: null).Count(bus => bus.Kw > 0);
        return $"{name,-11} {Stopwatch.GetElapsedTime(start).TotalSeconds:F1} s, " +
            $"{(Environment.CpuUsage.TotalTime - used).TotalSeconds:F1} s of processor time; {withRoom:N0} buses have room";
    }
}
