using System.Diagnostics;
using EvAgents.Model.Allocation;
using EvAgents.Model.Grid;
using EvAgents.Scenarios;
using EvAgents.TestSupport;

namespace EvAgents.Benchmarks.Solver;

/// <summary>Cold unbalanced solves without actors, beside the balanced solve of the same tree and cars.</summary>
internal sealed class PhaseBenchmark : IBenchmark
{
    public string Name => "phases";

    public async Task RunAsync(TextWriter output)
    {
        await output.WriteLineAsync("Target: at most 45 rounds and 10 times the balanced time; IEEE 8500 read and allocated in about 3 s.");
        string folder = Path.Combine(Outside.RepositoryRoot, "..", "shared", "feeders", "opendss");
        if (Directory.Exists(folder))
        {
            // First, so that the time includes compiling the code.
            long started = Stopwatch.GetTimestamp();
            ChargingNetwork large = Read(folder, "ieee8500/settled.dss", minVoltagePu: 0.9);
            Vehicle[] cars = [.. large.Feeder.Data.Loads.Select(load => load.Bus).Distinct()
                .Select(bus => new Vehicle(bus, bus, 7.2) { Phases = Connection.Between(Phase.L1, Phase.L2) })];
            Allocators.DirectRatesKw(large, cars);
            await output.WriteLineAsync($"IEEE 8500 read and allocated in {Stopwatch.GetElapsedTime(started).TotalSeconds:F2} s");
            await output.WriteLineAsync(Compare("IEEE 8500", large, cars));

            ChargingNetwork street = Read(folder, "european-lv/peak.dss", minVoltagePu: 0.94);
            string vehicles = Path.Combine(folder, "european-lv", "vehicles.csv");
            await output.WriteLineAsync(Compare("European LV", street, VehiclesFile.Load(vehicles, street).Vehicles));
        }
        else
        {
            await output.WriteLineAsync("The IEEE feeders are left out: they need ../shared/feeders/opendss.");
        }

        foreach (Conductors conductors in Enum.GetValues<Conductors>())
        {
            (ChargingNetwork network, Vehicle[] vehicles) = new RandomStreet(1, 2000, 10_000) { Conductors = conductors }.Build();
            await output.WriteLineAsync(Compare($"Random, {conductors}", network, vehicles));
        }
    }

    public static ChargingNetwork Read(string folder, string file, double minVoltagePu) => ScenarioFile.Parse(
        FormattableString.Invariant($"feeder: {{source: {file}, min_voltage_pu: {minVoltagePu}}}"), Path.Combine(folder, "scenario.yaml"))
            .Network;

    private static string Compare(string name, ChargingNetwork network, IReadOnlyList<Vehicle> vehicles)
    {
        using DirectAllocator unbalanced = new DirectAllocator(network).With(vehicles);
        using DirectAllocator balanced = new DirectAllocator(network.With(settings: new AllocationSettings())).With(vehicles);
        SolveReport report = unbalanced.Solve();
        double ms = Timing.MedianMs(7, () => unbalanced.Solve(cold: true)), balancedMs =
            Timing.MedianMs(21, () => balanced.Solve(cold: true));
        return $"{name,-22} {network.Feeder.BusCount,6:N0} buses {vehicles.Count,7:N0} EVs  {report.Status}, {report.Rounds,3} rounds " +
            $"{ms,7:F1} ms, {ms / balancedMs,5:F1} times the balanced {balancedMs:F1} ms";
    }
}
