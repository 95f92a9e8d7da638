using System.Collections.Concurrent;
using System.Diagnostics;
using EvAgents.TestSupport;

namespace EvAgents.Benchmarks;

/// <summary>
/// The real program holds 2,000 OCPP 1.6 connections, each with a charging car under control, on a feeder too weak for all.
/// The chargers run in this process, so on a small machine their own work is part of the reply times.
/// If they are relayed, their billing system runs here too, and each report is also timed until it arrives there.
/// </summary>
internal sealed class ConnectionsBenchmark(bool relayed) : IBenchmark
{
    private const int Chargers = 2_000;
    private const int ChargersPerBus = 10;
    private const int WarmUpReports = 2;
    private const int MeasuredReports = 6;
    private static readonly TimeSpan Interval = TimeSpan.FromSeconds(10);

    private readonly ConcurrentDictionary<string, TaskCompletionSource<long>> _arrivals = [];

    public string Name => relayed ? "relay" : "connections";

    public async Task RunAsync(TextWriter output)
    {
        using ScratchFolder folder = new();
        int billingPort = FreePort.Next();
        await using PlainBillingServer billing = new((charger, action) =>
            (action == "MeterValues" ? _arrivals[charger] : null)?.SetResult(Stopwatch.GetTimestamp()));
        await (relayed ? billing.StartAsync(billingPort) : Task.CompletedTask);
        string scenario = Scenario() + (relayed ? $"\nocpp: {{upstream: 'ws://127.0.0.1:{billingPort}'}}" : "");
        using RunningService service = await RunningService.RunAsync(folder.Write("site.yaml", scenario), folder.PathOf("data"));
        PlainOcppCharger[] chargers = [.. Enumerable.Range(0, Chargers).Select(_ => new PlainOcppCharger())];
        try
        {
            double[][] replies = await Task.WhenAll(chargers.Select((charger, index) => ChargeAsync(charger, service.Url, index)));
            double[] measured = [.. replies.SelectMany(times => times[WarmUpReports..]).Order()];
            double[] warmUp = [.. replies.SelectMany(times => times[..WarmUpReports]).Order()];
            using Process server = Process.GetProcessById(service.Process.Id);
            await output.WriteLineAsync($"""
                {Chargers} OCPP connections, each reporting every {Interval.TotalSeconds} s; {measured.Length} replies measured
                {(relayed ? "  (a reply counts once the billing system has the report too)" : "  (no billing system)")}
                  reply time, median           {Percentile(measured, 50),8:F1} ms
                  reply time, 99th percentile  {Percentile(measured, 99),8:F1} ms   target: under {(relayed ? 50 : 100)} ms
                  the same while they connect  {Percentile(warmUp, 99),8:F1} ms
                  peak memory of the service   {server.PeakWorkingSet64 / 1e6,8:F0} MB   target: under 1000 MB
                  its processor time in all    {server.TotalProcessorTime.TotalSeconds,8:F1} s
                  cars with a limit above 0    {chargers.Count(charger => charger.LimitA > 0),8}
                """);
        }
        finally
        {
            Array.ForEach(chargers, charger => charger.Dispose());
        }
    }

    /// <summary>Returns the milliseconds that each report waited for its reply. The chargers are spread evenly over the interval.</summary>
    private async Task<double[]> ChargeAsync(PlainOcppCharger charger, Uri service, int index)
    {
        await Task.Delay(Interval * index / Chargers);
        using PeriodicTimer timer = new(Interval);
        await charger.StartChargingAsync(service, $"CP{index}");
        double[] milliseconds = new double[WarmUpReports + MeasuredReports];
        for (int report = 0; report < milliseconds.Length; report++)
        {
            await (report == 0 ? ValueTask.FromResult(true) : timer.WaitForNextTickAsync());
            TaskCompletionSource<long> arrival = _arrivals[$"CP{index}"] = new(TaskCreationOptions.RunContinuationsAsynchronously);
            long sent = Stopwatch.GetTimestamp();

            // Two reports that are alike, down to their second, would be taken for a repeat.
            await charger.MeterAsync((charger.LimitA ?? 0) + (report / 1000.0));
            long done = Math.Max(Stopwatch.GetTimestamp(), relayed ? await arrival.Task.WaitAsync(Poll.Patience) : 0);
            milliseconds[report] = Stopwatch.GetElapsedTime(sent, done).TotalMilliseconds;
        }

        return milliseconds;
    }

    private static double Percentile(double[] sorted, int percent) => sorted[(int)Math.Ceiling(sorted.Length * percent / 100.0) - 1];

    /// <summary>A binary tree of buses behind one line that carries three quarters of what the cars want.</summary>
    private static string Scenario() => string.Join('\n', (string[])
    [
        "version: 1",
        "feeder:",
        "  base_kv: 20",
        "  lines:",
        .. Enumerable.Range(1, Chargers / ChargersPerBus)
            .Select(bus => $"    - {{from: {bus / 2}, to: {bus}, r_ohm: 0.3, x_ohm: 0.3, limit_kva: 16500}}"),
        "chargers:",
        .. Enumerable.Range(0, Chargers).Select(index => $"  - {{id: CP{index}, bus: {1 + (index / ChargersPerBus)}}}"),
    ]);
}
