using EvAgents.Model.Grid;
using EvAgents.TestSupport;

namespace EvAgents.Scenarios.Tests.Feeders;

public sealed class PhaseKeyTests : IDisposable
{
    private const string House = """
        feeder:
          base_kv: 0.4
          lines:
            - {from: grid, to: house, limit_a: 63}
            - {from: house, to: garage, r_ohm: 0.02, x_ohm: 0.004, r0_ohm: 0.05, x0_ohm: 0.016, limit_a: 40, max_unbalance_a: 20}
          loads:
            - {bus: house, p_kw: 3, phases: L2}

        """;

    private readonly ScratchFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public void The_keys_are_read_and_choose_the_unbalanced_model_also_in_a_written_copy()
    {
        Scenario scenario = ScenarioFile.Parse(ScenarioFile.ToYaml(ScenarioFile.Parse(House), "."));

        Assert.Equal(PowerFlowModel.Unbalanced, scenario.Network.Settings.PowerFlow);
        Assert.Equal(
            [
                new Line("grid", "house", 0, 0) { LimitA = 63 },
                new Line("house", "garage", 0.02, 0.004)
                {
                    ZeroSequenceResistanceOhm = 0.05, ZeroSequenceReactanceOhm = 0.016, LimitA = 40, MaxUnbalanceA = 20,
                },
            ],
            scenario.Network.Feeder.Data.Lines);
        Assert.Equal(3000 * Math.Sqrt(3) / 400, new UnbalancedFlow(scenario.Network.Feeder).CurrentA(1, Phase.L2), 1e-9);
        Assert.Empty(scenario.Warnings);
    }

    [Fact]
    public void A_reserve_comes_off_its_fuse_once_also_in_a_written_copy()
    {
        string reserved = House.Replace("limit_a: 63", "limit_a: 63, reserve_a: 10", StringComparison.Ordinal);
        Scenario scenario = ScenarioFile.Parse(ScenarioFile.ToYaml(ScenarioFile.Parse(reserved), "."));

        Assert.Equal([53, 40], scenario.Network.Feeder.Data.Lines.Select(line => line.LimitA));
    }

    [Fact]
    public void The_warnings_follow_the_model_that_is_chosen_later()
    {
        Scenario balanced = ScenarioFile.Parse(House.Replace("r0_ohm: 0.05, ", "", StringComparison.Ordinal) + "control: {power_flow: ac}");

        Assert.Equal(2, balanced.Warnings.Count(warning => warning.Contains("'power_flow: unbalanced'", StringComparison.Ordinal)));
        Assert.Contains("Line house–garage has no zero-sequence resistance", Assert.Single(ByPhase(balanced).Warnings));
    }

    [Fact]
    public void Columns_leave_the_model_as_it_was_and_only_the_unbalanced_one_refuses_phases_that_it_cannot_read()
    {
        string lines = _folder.Write("lines.csv", "from,to,Limit (A)\ngrid,house,35\n");
        string loads = _folder.Write("loads.csv", "bus,p_kw,phases\nhouse,2,L3\nhouse,1,red\n");

        Scenario scenario = ScenarioFile.Load(lines, new FeederOptions { BaseKv = 0.4, Loads = loads });

        Assert.Equal(PowerFlowModel.Ac, scenario.Network.Settings.PowerFlow);
        Assert.Equal(35, scenario.Network.Feeder.Data.Lines[0].LimitA);
        Assert.Equal(Connection.On(Phase.L3), scenario.Network.Feeder.Data.Loads[0].Phases);
        Refusal.Says(() => ByPhase(scenario), "loads.csv:3: At bus house: a load's 'phases'");
    }

    [Fact]
    public void Vehicles_have_phases_and_a_balanced_model_says_that_it_hides_them()
    {
        string path = _folder.Write("cars.csv", "id,bus,max_kw,phases\na,house,7,l2\nb,house,7,L1-L3\nc,house,11,\nd,house,4,1\n");
        Scenario scenario = ScenarioFile.Parse(House);

        var byPhase = VehiclesFile.Load(path, scenario.Network);
        var balanced = VehiclesFile.Load(path, scenario.Network.With(settings: new()));

        Assert.Equal(["L2", "L1-L3", "3", "1"], byPhase.Vehicles.Select(vehicle => vehicle.Phases.ToString()));
        Assert.Empty(byPhase.Warnings);
        Assert.Contains("'power_flow: unbalanced'", Assert.Single(balanced.Warnings));
    }

    internal static Scenario ByPhase(Scenario scenario) =>
        scenario.With(settings: scenario.Network.Settings with { PowerFlow = PowerFlowModel.Unbalanced });
}
