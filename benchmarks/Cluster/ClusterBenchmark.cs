using System.Diagnostics;
using System.Globalization;
using System.Text.Json;
using EvAgents.Model.Grid;
using EvAgents.TestSupport;
using EvAgents.TestSupport.Cluster;

namespace EvAgents.Benchmarks.Cluster;

/// <summary>Three real <c>node</c> processes as shipped: speed and memory on a large feeder, and recovery from a crash.</summary>
internal sealed class ClusterBenchmark : IBenchmark
{
    private const int Buses = 2000;
    private const int Evs = 10_000;
    private const int Solves = 30;
    private const int Departures = 100_000;
    private const int MemoryReadings = 10;
    private const double StayHours = 4;

    // Each departure's space is taken by a later arrival. At this speed some 400 cars leave in a second.
    private const int ChurnSpeed = 600;

    public string Name => "cluster";

    public async Task RunAsync(TextWriter output)
    {
        await MeasureSolvesAsync(output);
        await MeasureMemoryAsync(output);
        await MeasureRecoveryAsync(output);
    }

    /// <summary>Six spaces at each bus, of which Erlang's formula keeps five taken. No car gets full, so all are in every solve.</summary>
    private static string LargeScenario()
    {
        Feeder feeder = new RandomCase(1, Buses, Evs).Build().Network.Feeder;
        return string.Join(
            '\n',
            [
                "version: 1",
                WatchedCarPark.Yaml(feeder.Data),
                $"ev_types: {{car: {{max_kw: 11, energy_kwh: 1000, parking_hours: {{exponential: {{mean: {StayHours}}}}}}}}}",
                "stations:",
                .. feeder.BusIds.Skip(1).Select(bus => $"  - {{bus: {bus}, spaces: 6, arrivals_per_hour: {{car: 2.4}}}}"),
            ]);
    }

    private static async Task MeasureSolvesAsync(TextWriter output)
    {
        using var cluster = new RunningCluster(LargeScenario(), cuttable: false, "--simulate", "--speed", "1");
        RunningService coordinator = cluster[await cluster.MakeWholeAsync()];
        Dictionary<double, (double Seconds, double Rounds)> solves = [];
        Metrics[] first = [];
        while (solves.Count < Solves)
        {
            await Task.Delay(250);
            Metrics now = await Metrics.ReadAsync(coordinator);

            // The first solves start the actors and compile the code.
            if (now["solves_total"] > 5)
            {
                first = first.Length > 0 ? first : await ReadAllAsync(cluster);
                solves[now["solves_total"]] = (now["solve_seconds"], now["solve_rounds"]);
            }
        }

        Metrics[] last = await ReadAllAsync(cluster);
        double[] seconds = [.. solves.Values.Select(solve => solve.Seconds).Order()];
        double rounds = solves.Values.Average(solve => solve.Rounds);
        double messages = Growth("remote_sweep_messages_total").Sum() / Growth("solves_total").Average();
        int cars = CarsIn(await coordinator.StateAsync());
        output.WriteLine($"{Buses:N0} buses and {cars:N0} EVs on three processes, {Solves} re-allocations");
        output.WriteLine($"  time: median {seconds[Solves / 2]:0.00} s, longest {seconds[^1]:0.00} s (target: under 2 s)");
        output.WriteLine($"  {rounds:0.0} rounds and {messages:0} remote messages each, checks included: {messages / rounds:0} a round");

        IEnumerable<double> Growth(string metric) => last.Zip(first, (after, before) => after[metric] - before[metric]);
    }

    private static async Task MeasureMemoryAsync(TextWriter output)
    {
        using var cluster = new RunningCluster(LargeScenario(), cuttable: false, "--simulate", "--speed", $"{ChurnSpeed}");
        int coordinator = await cluster.MakeWholeAsync();
        int[] members = [coordinator, .. RunningCluster.Others(coordinator)];
        output.WriteLine("Resident memory in MB, the coordinator's member first (target: flat)");
        (double departures, double hours) = (0, 0);
        for (int reading = 1; reading <= MemoryReadings; reading++)
        {
            while (departures < reading * Departures / MemoryReadings)
            {
                await Task.Delay(5000);
                JsonElement state = await cluster[members[1]].StateAsync();
                double now = state.GetProperty("traffic").GetProperty("simulated_hours").GetDouble();

                // The expected number: the true one is within a per cent of it.
                (departures, hours) = (departures + CarsIn(state) * (now - hours) / StayHours, now);
            }

            IEnumerable<long> megabytes = members.Select(member => Process.GetProcessById(cluster[member].Process.Id).WorkingSet64 >> 20);
            output.WriteLine($"  after {departures,7:N0} departures and as many arrivals: {string.Join(", ", megabytes)}");
        }
    }

    private static async Task MeasureRecoveryAsync(TextWriter output)
    {
        using var cluster = new RunningCluster(WatchedCarPark.Scenario("{}"), cuttable: false);
        await using var cars = new WatchedCarPark(cluster.Urls);
        output.WriteLine("After kill -9, with cars changing at that moment (targets: control within 30 s, fair rates within 330 s)");
        foreach (bool coordinators in (bool[])[true, false])
        {
            int coordinator = await cluster.MakeWholeAsync();
            cars.Spread();
            await cars.FairAsync(() => cluster.Log);
            int victim = coordinators ? coordinator : RunningCluster.Others(coordinator)[0];

            cluster[victim].Process.Kill();
            DateTimeOffset killed = DateTimeOffset.UtcNow;
            cars.ShiftCars();
            await cluster[RunningCluster.Others(victim)[0]].WaitForStateAsync(state => SolvedAt(state) > killed, "a solve");
            TimeSpan control = DateTimeOffset.UtcNow - killed;
            await cars.FairAsync(() => cluster.Log);
            output.WriteLine(
                $"  {(coordinators ? "the coordinator's member" : "another member")}: control after {control.TotalSeconds:0.0} s, " +
                $"fair rates after {(DateTimeOffset.UtcNow - killed).TotalSeconds:0.0} s; limits broken: {cars.Violations.Count}");
        }
    }

    private static Task<Metrics[]> ReadAllAsync(RunningCluster cluster) =>
        Task.WhenAll(Enumerable.Range(0, RunningCluster.Size).Select(member => Metrics.ReadAsync(cluster[member])));

    private static int CarsIn(JsonElement state) =>
        state.GetProperty("connectors").EnumerateArray().Count(connector => connector.GetProperty("plugged").GetBoolean());

    private static DateTimeOffset? SolvedAt(JsonElement state) =>
        state.TryGetProperty("last_solve", out JsonElement solve) && solve.ValueKind == JsonValueKind.Object
            ? solve.GetProperty("at").GetDateTimeOffset()
            : null;

    private sealed class Metrics(string[] lines)
    {
        public double this[string name] =>
            lines.Select(line => line.Split(' ')).FirstOrDefault(words => words[0].Split('{')[0] == $"evagents_{name}") is { } found
                ? double.Parse(found[1], CultureInfo.InvariantCulture)
                : double.NaN;

        public static async Task<Metrics> ReadAsync(RunningService member) =>
            new((await member.Http.GetStringAsync("/metrics")).Split('\n'));
    }
}
