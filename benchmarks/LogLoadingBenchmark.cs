using System.Diagnostics;
using EvAgents.Scenarios.Logs;

namespace EvAgents.Benchmarks;

/// <summary>The time and memory that it takes to read and fit a charging log, in each format.</summary>
internal sealed class LogLoadingBenchmark : IBenchmark
{
    public string Name => "log-loading";

    public async Task RunAsync(TextWriter output)
    {
        await output.WriteLineAsync("Target: a million rows in seconds, with time and memory linear in size.");
        await output.WriteLineAsync(Measure("CSV", 250_000, Table));
        await output.WriteLineAsync(Measure("CSV", 1_000_000, Table));
        await output.WriteLineAsync(Measure("JSON", 1_000_000, Json));
    }

    private static IEnumerable<string> Table(IEnumerable<ChargingSession> sessions) => sessions
        .Select(
            one => $"{one.Station};{one.Start:dd.MM.yyyy HH:mm};{End(one):dd.MM.yyyy HH:mm};{$"{one.EnergyKwh:0.##}".Replace('.', ',')}")
        .Prepend("Garage;Plug in;Plug out;kWh");

    private static IEnumerable<string> Json(IEnumerable<ChargingSession> sessions) => sessions
        .Select(one => $$"""{"connectionTime": "{{one.Start:r}}", "disconnectTime": "{{End(one):r}}", "stationID": "{{one.Station}}",""" +
            $$""" "kWhDelivered": {{one.EnergyKwh:0.###}}, "timezone": "America/Los_Angeles", "userInputs": null},""")
        .Prepend("{\"_items\": [").Append("]}");

    private static DateTime End(ChargingSession session) => session.Start.AddHours(session.ParkingHours);

    private static string Measure(string format, int rows, Func<IEnumerable<ChargingSession>, IEnumerable<string>> write)
    {
        var random = new Random(1);
        string path = Path.GetTempFileName();
        try
        {
            File.WriteAllLines(path, write(Enumerable.Range(0, rows).Select(_ => new ChargingSession(
                new DateTime(2024, 1, 1).AddMinutes(random.Next(500_000)),
                3 + 9 * random.NextDouble(),
                30 * random.NextDouble(),
                $"G{random.Next(500)}"))));
            var clock = Stopwatch.StartNew();
            var fit = new LogFit(ChargingLog.Load(path));
            using var process = Process.GetCurrentProcess();
            return $"{format,-5} {fit.Log.Rows,10:N0} rows {clock.Elapsed.TotalSeconds,6:F2} s, " +
                $"peak memory so far {process.PeakWorkingSet64 / 1e6:F0} MB";
        }
        finally
        {
            File.Delete(path);
        }
    }
}
