using System.Globalization;
using EvAgents.Model;
using EvAgents.Model.Allocation;
using EvAgents.Model.Grid;
using EvAgents.TestSupport;

namespace EvAgents.Scenarios.Tests.Feeders;

public sealed class UnbalancedScenarioTests
{
    private const string Street = """
        feeder: {base_kv: 0.4, lines: [{from: a, to: b, r_ohm: 0.1, x_ohm: 0}]}
        ev_types: {car: {phases: 1, energy_kwh: 10, parking_hours: 5}}
        stations:
          - {bus: b, arrivals_per_hour: 1, phases: [L1, L2-L3]}
        """;

    [Theory]
    [InlineData(AllocationMethod.Newton)]
    [InlineData(AllocationMethod.Admm)]
    [InlineData(AllocationMethod.Dual)]
    public void The_European_feeder_gets_the_rates_found_with_OpenDSS(AllocationMethod method)
    {
        ChargingNetwork network = Shared("european-lv/peak.dss", "0.94");
        IReadOnlyList<Vehicle> cars = VehiclesFile.Load(Outside.SharedFile("feeders/opendss/european-lv/vehicles.csv"), network).Vehicles;
        var expected = File.ReadLines(Outside.SharedFile("feeders/opendss/expected/european-lv-rates.csv")).Skip(1)
            .Select(line => line.Split(',')).ToDictionary(cells => cells[0], cells => double.Parse(cells[1], CultureInfo.InvariantCulture));

        double[] ratesKw = Allocators.DirectRatesKw(network.With(settings: network.Settings with { Method = method }), cars);

        Assert.Equal(55, ratesKw.Length);
        Allocators.AssertClose([.. cars.Select(car => expected[car.Id])], ratesKw, 0.02);
    }

    [Theory]
    [InlineData("ieee13/settled.dss")]
    [InlineData("ieee123/settled.dss")]
    [InlineData("melbourne-lv/LVcircuit-master.txt")]
    public void Cars_at_every_load_of_a_published_feeder_keep_its_limits_at_each_sign_corner(string file)
    {
        ChargingNetwork network = Shared(file, "0.92");
        Vehicle[] cars =
            [.. network.Feeder.Data.Loads.Select((load, number) => new Vehicle($"{number}", load.Bus) { Phases = load.Phases })];
        EvDraw[] draws = [.. cars.Zip(
            Allocators.DirectRatesKw(network, cars), (car, kw) => new EvDraw(network.Feeder.IndexOf(car.Bus), car.Phases, kw))];
        var flow = new UnbalancedFlow(network.Feeder);
        (int Bus, Phase Phase)[] nodes =
            [.. Enumerable.Range(0, network.Feeder.BusCount).SelectMany(flow.PhasesAt, (bus, phase) => (bus, phase))];
        double[] Voltages(params EvDraw[] charging) =>
            flow.Solve(charging) ? [.. nodes.Select(node => flow.VoltagePu(node.Bus, node.Phase))] : [];
        HashSet<(ViolationKind, string)> broken = [.. flow.Violations().Select(limit => (limit.Kind, limit.Bus))];
        (double[] unloaded, double[][] alone) = (Voltages(), [.. draws.Select(draw => Voltages(draw))]);

        Assert.True(draws.Sum(draw => draw.Kw) > 10);
        Assert.All(nodes.Index(), node =>
        {
            Assert.True(flow.Solve([.. draws.Where((_, car) => alone[car][node.Index] < unloaded[node.Index])]));
            Assert.DoesNotContain(
                flow.Violations(), limit => limit.Kind != ViolationKind.Overvoltage && !broken.Contains((limit.Kind, limit.Bus)));
        });
    }

    [Fact]
    public void The_phases_of_types_and_stations_choose_the_model_and_survive_saving()
    {
        Scenario read = ScenarioFile.Parse(ScenarioFile.ToYaml(ScenarioFile.Parse(Street), "."));

        Assert.Equal((PowerFlowModel.Unbalanced, 1), (read.Network.Settings.PowerFlow, read.EvTypes[0].Phases));
        Assert.Equal(["L1", "L2-L3"], read.Network.Stations[0].Phases.Select(phases => phases.ToString()));
        Assert.DoesNotContain(read.Warnings, warning => warning.Contains("'car'", StringComparison.Ordinal));
        Assert.Matches(
            "'car' draw on fewer.*power_flow: unbalanced", Assert.Single(read.With(settings: new AllocationSettings()).Warnings));
    }

    [Theory]
    [InlineData("phases: 1,", "phases: 4,", ":2:")]
    [InlineData("[L1, L2-L3]", "[L1, L4]", ":4:")]
    [InlineData("[L1, L2-L3]", "1", "Say which phase")]
    public void Wrong_phases_are_refused(string right, string wrong, string message) => Assert.Contains(
        message,
        Assert.ThrowsAny<InvalidInputException>(() => ScenarioFile.Parse(Street.Replace(right, wrong, StringComparison.Ordinal))).Message,
        StringComparison.Ordinal);

    private static ChargingNetwork Shared(string file, string minVoltagePu) =>
        ScenarioFile.Parse($"feeder: {{source: '{Outside.SharedFile($"feeders/opendss/{file}")}', min_voltage_pu: {minVoltagePu}}}")
            .Network;
}
