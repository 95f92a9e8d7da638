using System.Diagnostics;
using System.Text.Json;
using EvAgents.Scenarios;

namespace EvAgents.Benchmarks;

/// <summary>The time and memory that it takes to read a feeder which is one deep line with a load at every bus, in each format.</summary>
internal sealed class FeederLoadingBenchmark : IBenchmark
{
    public string Name => "feeder-loading";

    public async Task RunAsync(TextWriter output)
    {
        DirectoryInfo folder = Directory.CreateTempSubdirectory("evagents-");
        try
        {
            await output.WriteLineAsync("Target: 100,000 buses in seconds, with time and memory linear in size.");
            foreach (string name in (string[])["line.yaml", "line.csv", "line.m", "line.json"])
            {
                string path = Path.Combine(folder.FullName, name);
                Measure(path, buses: 5000);
                await output.WriteLineAsync(Measure(path, buses: 25_000));
                await output.WriteLineAsync(Measure(path, buses: 100_000));
            }
        }
        finally
        {
            folder.Delete(recursive: true);
        }
    }

    private static string Measure(string path, int buses)
    {
        int[] ends = [.. Enumerable.Range(1, buses - 1)];
        var options = new FeederOptions { BaseKv = 10 };
        File.WriteAllText(path, Path.GetExtension(path) switch
        {
            ".yaml" => "feeder:\n  lines:\n" + Each(bus => $"  - {{from: {bus - 1}, to: {bus}, r_ohm: 1e-5, x_ohm: 1e-5}}") +
                "  loads:\n" + Each(bus => $"  - {{bus: {bus}, p_kw: 0.01}}"),
            ".csv" => "from,to,r_ohm,x_ohm\n" + Each(bus => $"{bus - 1},{bus},1e-5,1e-5"),
            ".m" => $"mpc.baseMVA = 1;\nmpc.bus = [0 3 0 0 0 0 1 1 0 10\n{Each(bus => $"{bus} 1 1e-5 0 0 0 1 1 0 10")}];\n" +
                $"mpc.branch = [{Each(bus => $"{bus - 1} {bus} 1e-7 1e-7 0 0 0 0 0 0 1")}];",
            _ => JsonSerializer.Serialize(new
            {
                bus = Frame("vn_kv", [.. ends.Append(0).Select(_ => (double[])[10])]),
                ext_grid = Frame("bus vm_pu", [[0, 1]]),
                load = Frame("bus p_mw q_mvar", [.. ends.Select(bus => (double[])[bus, 1e-5, 0])]),
                line = Frame("from_bus to_bus length_km r_ohm_per_km x_ohm_per_km",
                    [.. ends.Select(bus => (double[])[bus - 1, bus, 1e-5, 1, 1])]),
            }),
        });
        if (path.EndsWith(".csv", StringComparison.Ordinal))
        {
            options = options with { Loads = Path.ChangeExtension(path, "loads.csv") };
            File.WriteAllText(options.Loads, "bus,p_kw\n" + Each(bus => $"{bus},0.01"));
        }

        GC.Collect();
        (long start, long allocated) = (Stopwatch.GetTimestamp(), GC.GetAllocatedBytesForCurrentThread());
        int read = FeederFile.Load(path, options).Network.Feeder.BusCount;
        double seconds = Stopwatch.GetElapsedTime(start).TotalSeconds;
        double megabytes = (GC.GetAllocatedBytesForCurrentThread() - allocated) / 1e6;
        return $"{Path.GetFileName(path),-10} {read,8:N0} buses {seconds,6:F2} s {megabytes,6:F0} MB allocated";

        string Each(Func<int, string> row) => string.Concat(ends.Select(bus => row(bus) + "\n"));
    }

    private static object Frame(string columns, double[][] data) => new
    {
        _class = "DataFrame",
        _object = JsonSerializer.Serialize(new { columns = columns.Split(' '), index = Enumerable.Range(0, data.Length), data }),
    };
}
