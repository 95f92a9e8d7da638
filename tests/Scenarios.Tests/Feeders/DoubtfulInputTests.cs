using EvAgents.Model.Grid;
using EvAgents.TestSupport;

namespace EvAgents.Scenarios.Tests.Feeders;

/// <summary>Input that could be read as a stronger or a better balanced feeder than the user has.</summary>
public sealed class DoubtfulInputTests : IDisposable
{
    private const string Circuit = "New Circuit.c bus1=s basekv=0.4\nNew Line.l bus1=s bus2=a length=0.1\n";
    private const string Fuse = "feeder: {base_kv: 0.4, lines: [{from: s, to: a, limit_a: 63}]}\n";

    private readonly ScratchFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData("r_ohm,x_ohm", "n/a,0.02", "lines.csv:2: 'r_ohm' is empty")]
    [InlineData("r_ohm,x_ohm", ",0", "lines.csv:2: 'r_ohm' is empty")]
    [InlineData("r_ohm,x_ohm", "0.3,", "lines.csv:2: 'x_ohm' is empty")]
    [InlineData("r_ohm,x_ohm,r0_ohm", ",,1.2", "lines.csv:2: 'r_ohm' is empty")]
    [InlineData("R (ohm/km),X (ohm/km),Length (m)", ",,80", "lines.csv:2: 'r_ohm' is empty")]
    [InlineData("R,X,r0_ohm", "0.3,0.02,1.2", "--column 'R=ohm' --column 'X=ohm'")]
    [InlineData("r_pu,x_pu", "0.3,0.02", "lines.csv:2: Values in per unit need")]
    [InlineData("Impedance", "0.3", "lines.csv:1: The column 'r_ohm' is missing")]
    public void A_limit_in_amps_does_not_excuse_a_cable_from_its_impedance(string header, string cells, string message) =>
        Refusal.Says(() => Table($"from,to,limit_a,{header}\ns,a,100,{cells}\n"), message);

    [Fact]
    public void Nor_does_it_in_a_scenario() =>
        Refusal.Says(() => ScenarioFile.Parse(Fuse.Replace("63", "63, x_ohm: 0.1", StringComparison.Ordinal)), "'r_ohm' is missing");

    [Theory]
    [InlineData("", "", false)]
    [InlineData(",r_ohm,x_ohm", ",0,0", false)]
    [InlineData(",r_ohm,x_ohm", ",,n/a", true)]
    [InlineData(",remark", ",NAYY 4x150", true)]
    public void A_fuse_needs_no_impedance_and_is_named_if_it_may_be_a_cable(string header, string cells, bool warns)
    {
        Scenario scenario = Table($"from,to,limit_a{header}\ns,a,63{cells}\n");

        Assert.Equal(new Line("s", "a", 0, 0) { LimitA = 63 }, Assert.Single(scenario.Network.Feeder.Data.Lines));
        Assert.Equal(warns, scenario.Warnings.Any(warning => warning.Contains("fuses of 0 Ω: s–a", StringComparison.Ordinal)));
    }

    [Fact]
    public void A_placeholder_for_a_limit_or_for_phases_gets_one_warning()
    {
        Scenario scenario = Table("from,to,r_ohm,x_ohm,limit_a\ns,a,1,1,\na,b,1,1,n/a\nb,c,1,1,n/a\n");
        var cars = VehiclesFile.Load(_folder.Write("cars.csv", "id,bus,max_kw,phases\nx,a,7,\ny,a,7,N/A\n"), scenario.Network);

        Assert.Contains("lines.csv:3: 'limit_a' is 'n/a'", Assert.Single(scenario.Warnings));
        Assert.Contains("cars.csv:3: 'phases' is 'N/A'", Assert.Single(cars.Warnings));
    }

    [Fact]
    public void The_zero_sequence_warning_names_only_what_is_assumed() => Assert.Collection(
        PhaseKeyTests.ByPhase(Table("from,to,r_ohm,x_ohm,r0_ohm,x0_ohm\ns,a,1,1,2,\na,b,1,1,,2\nb,c,1,1,,\nc,d,1,1,2,2\n")).Warnings,
        first => Assert.Contains("s–a has no zero-sequence reactance. Four times 'x_ohm' is", first),
        second => Assert.Contains("a–b has no zero-sequence resistance. Four times 'r_ohm' is", second),
        third => Assert.Contains("b–c has no zero-sequence impedance", third));

    [Theory]
    [InlineData("Load.x bus1=a.1 phases=1", "12470 V on each phase, but its bus gives 231 V")]
    [InlineData("Load.x bus1=a.1 phases=1 kv=0.4", "400 V on each phase, but its bus gives 231 V")]
    [InlineData("Load.x bus1=a.1 kv=0.23", "133 V on each phase, but its bus gives 231 V")]
    [InlineData("Load.x bus1=a.1.2 phases=1 kv=0.23", "230 V on each phase, but its bus gives 400 V")]
    [InlineData("Generator.x bus1=a kv=11", "6351 V on each phase, but its bus gives 231 V")]
    public void A_load_that_is_rated_for_another_voltage_is_named(string element, string message)
    {
        string warning = Assert.Single(Script($"New {element} kw=8").Warnings);

        Assert.Contains($"c.dss:3: '{element.Split(' ')[0]}'", warning);
        Assert.Contains(message, warning);
    }

    [Theory]
    [InlineData("bus1=a.1 phases=1 kv=0.25")]
    [InlineData("bus1=a.1.2,phases=1,kv=0.4,kw=8,pf=1")]
    [InlineData("bus1=a conn=delta kv=0.415,8,1")]
    public void One_that_fits_is_not(string properties) => Assert.Empty(Script($"New Load.x {properties}").Warnings);

    [Theory]
    [InlineData("Edit Line.l length=0,1 units=km")]
    [InlineData("Edit Line.l r1 = 0,25,units=km")]
    [InlineData("New Load.x bus1=a kv=0.4 kw=1,000.5")]
    [InlineData("New Load.x bus1=a kv=0.4 kw=8,1! remark")]
    [InlineData("Set LoadMult=1,5")]
    public void A_number_with_a_comma_is_refused(string command) => Refusal.Says(() => Script(command), "c.dss:3:", "without a comma");

    [Fact]
    public void A_balanced_model_warns_of_cars_whose_bus_has_one_phase()
    {
        Scenario scenario = Script("New Line.m bus1=a.2 bus2=b.2 phases=1").With(settings: new());
        string path = _folder.Write("cars.csv", "id,bus,max_kw\nx,a,7\ny,b,7\n");

        Assert.Contains("Cars on fewer than three phases: 1.", Assert.Single(VehiclesFile.Load(path, scenario.Network).Warnings));
        Assert.Contains("The EVs at bus b draw on fewer", Assert.Single(scenario.With(stations: [new("a"), new("b")]).Warnings));
    }

    [Theory]
    [InlineData("1")]
    [InlineData("2")]
    [InlineData("L2")]
    [InlineData("L1-L2")]
    [InlineData("L2L3L1")]
    public void A_balanced_model_warns_that_chargers_can_overload_a_phase(string phases)
    {
        Scenario scenario =
            ScenarioFile.Parse($"{Fuse}control: {{power_flow: ac}}\nchargers: [{{id: A, bus: a}}, {{id: B, bus: a, phases: {phases}}}]");

        Assert.Matches("overload a phase, since cars at charger 'B' may.*'power_flow: unbalanced'", Assert.Single(scenario.Warnings));
        Assert.Empty(PhaseKeyTests.ByPhase(scenario).Warnings);
    }

    [Fact]
    public void An_EV_type_counts_its_phases() =>
        Refusal.Says(() => ScenarioFile.Parse(Fuse + "ev_types: {car: {phases: L1, energy_kwh: 9}}"), "must be 1, 2 or 3, but is 'L1'");

    private Scenario Table(string lines) => ScenarioFile.Load(_folder.Write("lines.csv", lines), new FeederOptions { BaseKv = 0.4 });

    private Scenario Script(string command) => ScenarioFile.Load(_folder.Write("c.dss", Circuit + command));
}
