using EvAgents.Control.Connectors;
using EvAgents.Model.Allocation;
using EvAgents.Model.Demand;
using EvAgents.Model.Grid;

namespace EvAgents.Scenarios.Tests.Files;

public sealed class ScenarioReadingTests
{
    private const string Small = """
        version: 1
        feeder:
          base_kv: 0.4
          lines:
            - {from: a, to: b, r_ohm: 0.1, x_ohm: 0.05}
            - {from: b, to: 7, r_ohm: 0.2, x_ohm: 0.05}
          loads:
            - {bus: "7", p_kw: -5}
        control:
          method: newton
        ev_types:
          car:
            energy_kwh: {exponential: {mean: 20}}
        stations:
          - {bus: b, spaces: 2, arrivals_per_hour: {car: 1}}
          - {bus: 7, arrivals_per_hour: 2}
        chargers:
          - {id: CP1, bus: b}
          - {id: CP2, bus: 7}
        """;

    [Fact]
    public void A_version_1_feeder_and_its_control_are_read()
    {
        Scenario scenario = ScenarioFile.Load(Fixture.EveryKey);
        Feeder feeder = scenario.Network.Feeder;
        Assert.Contains("cars at charger 'CP1' may draw on fewer than three", Assert.Single(scenario.Warnings));
        Assert.Equal((12.5, 0.94, 1.06), (feeder.Data.BaseKv, feeder.Data.MinVoltagePu, feeder.Data.MaxVoltagePu));
        Assert.Equal(new Substation("1", 1.02), Assert.Single(feeder.Data.Substations));
        Assert.Equal(new Line("1", "2", 0.16, 0.388) { LimitKva = 6000 }, feeder.LineTo(feeder.IndexOf("2")));
        Assert.Equal(new Line("55", "56", 0.3, 0.2), feeder.LineTo(feeder.IndexOf("56")));
        Assert.Contains(new Load("depot", 60, 20), feeder.Data.Loads);
        Assert.Contains(new Load("45", -500, 0), feeder.Data.Loads);

        AllocationSettings settings = scenario.Network.Settings;
        Assert.Equal((PowerFlowModel.AcZeroAngle, AllocationMethod.Admm), (settings.PowerFlow, settings.Method));
        Assert.Equal((2, Weighting.PathResistance, 500), (settings.Alpha, settings.Weighting, settings.MaxRounds));
        Assert.Equal((TimeSpan.FromSeconds(30), Admission.Fluid), (scenario.Interval, scenario.Admission));
        Assert.Equal(
            new Charger("CP1", "depot") { Connectors = 2, Phases = 1, MaxA = 32, NominalV = 240, MinA = 8, StartA = 8, Weight = 3 },
            scenario.Live.Chargers[0]);
    }

    [Fact]
    public void Version_1_types_and_traffic_are_read()
    {
        Scenario scenario = ScenarioFile.Load(Fixture.EveryKey);
        ChargingDemand[] demands =
        [
            new IndependentDemand(new ExponentialDistribution(20), new LognormalDistribution(6, 2)),
            new DesiredPowerDemand(new DiscreteDistribution([2, 7], [0.1, 0.9]), new UniformDistribution(6, 10)),
            new IndependentDemand(new GammaDistribution(30, 10)),
            new IndependentDemand(new GammaDistribution(8, 4), new WeibullDistribution(1, 1.5)),
            new IndependentDemand(new ParetoDistribution(3, 20), new FixedDistribution(3)),
            new IndependentDemand(new FixedDistribution(80), new FixedDistribution(1)),
            new ObservedDemand([new(10, 4), new(30, 9)]),
            new ObservedDemand([new(5, 1), new(7, 2), new(12, 6)]),
        ];
        Assert.Equal(demands, scenario.EvTypes.Where(type => type.Name != "resident").Select(type => type.Demand));
        Assert.Equal(15, scenario.EvTypes[4].Demand.MeanEnergyKwh);
        Assert.Equal(12, scenario.EvTypes[4].Demand.MeanParkingHours, 1e-12);
        Assert.Equal((11, 2), (scenario.EvTypes[0].MaxKw, scenario.EvTypes[0].Weight));

        Assert.Equal([new Station("12") { Spaces = 40, LimitKw = 300, Weight = 0.5 }, new Station("depot")], scenario.Network.Stations);
        Assert.Equal(
            [("12", "commuter", 36, 6), ("12", "guest", 1, 1), ("depot", "commuter", 12, 2), ("depot", "van", 0.0, 18.0)],
            scenario.Traffic.Arrivals.Select(stream => (stream.Bus, stream.Type.Name, stream.PerHourAt(8), stream.PerHourAt(17))));
        Assert.Equal(new InitialEvs("12", scenario.EvTypes[0], 5), Assert.Single(scenario.Traffic.Initial));
        Assert.Equal(0.7, scenario.Traffic.BaseLoadProfile?.FactorAt(6));
    }

    [Fact]
    public void What_is_left_out_takes_its_default()
    {
        Scenario scenario = ScenarioFile.Parse(Small);
        Assert.Equal(new AllocationSettings(), scenario.Network.Settings);
        Assert.Equal((TimeSpan.FromMinutes(1), Admission.Erlang), (scenario.Interval, scenario.Admission));
        Assert.Equal(["a", "b", "7"], scenario.Network.Feeder.BusIds);
        Assert.Equal(0.9, scenario.Network.Feeder.Data.MinVoltagePu);
        Assert.Equal([1, 2], scenario.Traffic.Arrivals.Select(stream => stream.PerHour));
        Assert.True(scenario.EvTypes[0].Demand.StaysUntilCharged);
    }

    [Theory]
    [InlineData("version: 1", "version: 2\nlater_key: 1", ":1:10: This is a scenario of version 2")]
    [InlineData("  loads:", "    - {from: 7, to: a, r_ohm: 1, x_ohm: 1}\n  loads:", ":7:7: Line 7–a closes a loop")]
    [InlineData("from: b, to: 7", "from: c, to: 7", ":6:7: Buses c, 7 form an island")]
    [InlineData("lines:\n    - {from: a, to: b", "root: a\n  lines:\n    - {from: a, to: c", ":7:7: Buses b, 7 form an island")]
    [InlineData("bus: \"7\"", "bus: 8", ":8:13: Unknown bus '8'")]
    [InlineData("{bus: 7, arr", "{bus: 8, arr", ":16:11: Unknown bus '8'")]
    [InlineData("CP2, bus: 7", "CP2, bus: 8", ":19:20: Unknown bus '8'")]
    [InlineData("base_kv: 0.4", "base_kv: 0.4\n  root: z", ":4:9: Unknown bus 'z'")]
    [InlineData("{bus: 7, arr", "{bus: B, arr", ":16:5: The station at bus b is repeated: line 15")]
    [InlineData("CP2", "CP1", ":19:5: The charger id 'CP1' is repeated: line 18")]
    [InlineData("r_ohm: 0.2", "r_ohm: -0.2", ":6:31: 'r_ohm' must be 0 or more")]
    [InlineData("r_ohm: 0.2", "r_ohm: .nan", ":6:31: 'r_ohm' must be a finite number")]
    [InlineData("p_kw: -5", "p_kw: -Infinity", ":8:24: 'p_kw' must be a finite number")]
    [InlineData("spaces: 2", "spaces: 2.5", "'spaces' must be a whole number")]
    [InlineData("r_ohm: 0.2", "r_omh: 0.2", ":6:24: Unknown key 'r_omh' in 'lines'. Did you mean 'r_ohm'?")]
    [InlineData("stations:", "staions:", ":14:1: Unknown key 'staions' in 'scenario'. Did you mean 'stations'?")]
    [InlineData("base_kv: 0.4", "min_voltage: 0.9", "Did you mean 'min_voltage_pu'?")]
    [InlineData("exponential", "exponentail", ":13:18: Unknown key 'exponentail' in 'energy_kwh'. Did you mean 'exponential'?")]
    [InlineData("newton", "newtno", ":10:11: 'method' cannot be 'newtno'. Did you mean 'newton'?")]
    [InlineData("newton", "simplex", "Choose from: newton, admm, dual.")]
    [InlineData("{car: 1}", "{cars: 1}", ":15:45: Unknown EV type 'cars'. Did you mean 'car'?")]
    [InlineData("{bus: b, spaces", "{bus: a, spaces", ":15:50: The problem is unbounded")]
    [InlineData("  base_kv: 0.4\n", "", "'base_kv'")]
    [InlineData(", x_ohm: 0.05}", "}", ":5:7: 'x_ohm' is missing")]
    [InlineData("base_kv: 0.4", "source: sce74", "Did you mean 'sce47'?")]
    [InlineData("base_kv: 0.4", "source: none.m", ":3:11: 'source' names the file 'none.m', which does not exist")]
    [InlineData("base_kv: 0.4", "base_kv: 0.4\n  pv_scale: 1", "built-in")]
    [InlineData("base_kv: 0.4", "base_kv: 0.4\n  load_profile: [1, 2]", ":4:17: A daily profile needs 24 factors")]
    [InlineData("exponential: {mean: 20}", "pareto: {shape: 1, mean: 2}", ":13:18: The shape must be more than 1")]
    [InlineData("exponential: {mean: 20}", "discrete: {values: [1, 2], probabilities: [0.5, 0.6]}", "add up to 1")]
    [InlineData("exponential: {mean: 20}", "weibull: {shape: 1}", "either 'scale' or 'mean'")]
    [InlineData("{mean: 20}", "{mean: 20}, fixed: {value: 2}", "exactly one distribution")]
    [InlineData("energy_kwh", "desired_kw", "needs 'parking_hours'")]
    [InlineData("energy_kwh", "parking_hours", "exactly one of")]
    [InlineData("spaces: 2", "spaces: 2, initial_evs: 3", "more initial EVs than")]
    public void Each_fault_has_its_own_error_and_place(string good, string bad, string message) =>
        Refusal.Says(() => ScenarioFile.Parse(Small.Replace(good, bad, StringComparison.Ordinal)), "scenario.yaml:", message);

    [Fact]
    public void A_damaged_scenario_is_read_or_refused_but_never_crashes() =>
        Damage.IsSurvived(
            File.ReadAllText(Fixture.EveryKey), "{}[]:,-&*!|>'\"#%?~\\\t\n 0e", 400, text => ScenarioFile.Parse(text, Fixture.EveryKey));
}
