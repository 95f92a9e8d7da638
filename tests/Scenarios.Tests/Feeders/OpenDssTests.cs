using System.Numerics;
using EvAgents.Model.Grid;
using EvAgents.TestSupport;

namespace EvAgents.Scenarios.Tests.Feeders;

/// <summary>Small circuits against circuit equations.</summary>
public sealed class OpenDssTests : IDisposable
{
    // 1000 V from each phase to the ground, whatever is drawn.
    private const string Stiff = "New Circuit.c bus1=s basekv=(3 sqrt) Z1=[0 0]\n";
    private const string Line = "New Line.l bus1=s bus2=a r1=1 x1=0 r0=1 x0=0 c1=0 c0=0\n";

    private readonly ScratchFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData("model=1 vminpu=0.8", 900)]
    [InlineData("model=2", 1000 / 1.09)]
    [InlineData("model=5 vminpu=0.8", 910)]
    [InlineData("model=4 cvrwatts=1 vminpu=0.8", 910)]
    [InlineData("model=8 zipv=[0 1 0 0 1 0 0] vminpu=0.8", 910)]
    [InlineData("vminpu=1 vlowpu=0", 1000 / 1.09)]
    [InlineData("vminpu=0.6 vmaxpu=0.75", 1000 / 1.16)]
    [InlineData("model=5 vminpu=0.8\nSet LoadMult=2", 820)]
    [InlineData("model=5 vminpu=0.8 status=fixed\nSet LoadMult=2", 910)]
    [InlineData("model=5 vminpu=0.8 xfkva=100 allocationfactor=0.2", 980)]
    [InlineData("model=5 vminpu=0.8\nNew LoadShape.day npts=3 mult=(5 40 7) useactual=yes\nLoad.x.daily=day", 960)]
    [InlineData("\nNew Generator.g phases=1 bus1=a.2 kv=1 kw=40 pf=1\nNew PVSystem.p phases=1 bus1=a.2 kv=1 pmpp=80 kva=50", 1000)]
    public void A_load_follows_its_model(string properties, double volts) =>
        Assert.Equal(volts, Volts($"{Stiff}{Line}New Load.x phases=1 bus1=a.2 kv=1 kw=90 pf=1 {properties}", "a", Phase.L2), 1e-6);

    [Theory]
    [InlineData("New LineCode.k nphases=1 r1=2 x1=0 c1=0 units=km\nnew line.l s.3 a.3 K 500 units=m")]
    [InlineData("new object=line.l bus1=a.3 bus2=s.3 ph=1 // both ways\n~ rmat=[4] xmat=\"0\"\nmore cmat={0} len = (1 4 /) ! a quarter")]
    [InlineData("New Line.l s.3.0 a.3.0 phases=2 rmatrix=(2 | 2 4) xmatrix=(0 0 0) cmatrix=(0 0 | 0 0)")]
    [InlineData("New LineCode.k 2 rmatrix=(2 | 2 4) xmatrix=(0|0 0) cmatrix=(0|0 0) kron=y\nNew Line.l s.3 a.3 k")]
    [InlineData("var @r=2\nNew Line.l s a r1=@r 0 @r 0 0 0\n/* one\nNew Nonsense.x\n*/\nNew Line.twin like=l bus1=s bus2=a")]
    [InlineData("New Line.l s a r1=7 0 7 0 0 0\nBatchEdit line..* r1=1 r0=1\nNew Line.tie s a switch=y\nOpen Line.tie 1\nShow Voltages")]
    [InlineData("New Reactor.r bus1=s bus2=a r=1 x=0\nNew Line.tie s a\nNew SwtControl.c Line.tie 1 open\nPlot Circuit\nExport Voltages")]
    public void Each_way_to_write_one_ohm_gives_the_same(string line) =>
        Assert.Equal(1000 / 1.1, Volts($"{Stiff}{line}\nNew Load.x 1 a.3 1 100 1 2", "a", Phase.L3), 1e-6);

    [Theory]
    [InlineData("delta wye", "1 0 1")]
    [InlineData("wye wye", "1 0 0")]
    public void A_transformer_passes_one_phase_of_its_secondary_to_those_of_its_primary(string windings, string pattern)
    {
        Feeder feeder =
            Load($"{Stiff}New Transformer.t buses=[s a] conns=[{windings}] kvs=['3 sqrt' 0.4] kva=300 xhl=4 %loadloss=3 ppm=0\n" +
            "New Load.x phases=1 bus1=a.1 kv=(0.4 3 sqrt /) kw=100 pf=1 model=2").Network.Feeder;
        var flow = new UnbalancedFlow(feeder);

        double current = 1 / new Complex(1.03, 0.04).Magnitude;
        Assert.Equal(current, flow.VoltagePu(1, Phase.L1), 1e-9);
        Assert.Equal(1, flow.VoltagePu(1, Phase.L2), 1e-9);
        double primaryA = 100 * current / (windings == "wye wye" ? 1 : Math.Sqrt(3));
        Assert.Equal(pattern, string.Join(' ', flow.PhasesAt(0).Select(phase => Math.Round(flow.CurrentA(0, phase) / primaryA, 6))));
        Assert.Equal(300 / (0.4 * Math.Sqrt(3)), feeder.LineTo(1)!.LimitA!.Value, 1e-6);
    }

    [Fact]
    public void A_car_across_a_centre_tap_draws_at_240_volts_through_both_halves()
    {
        Feeder feeder = Load($"{Stiff}New XfmrCode.ct phases=1 windings=3 kvs=[1 0.12 0.12] kvas=[24 24 24] %rs=[1 2 2]\n" +
            "~ xhl=1e-9 xht=1e-9 xlt=1e-9 ppm=0\nNew Transformer.t xfmrcode=ct buses=[s.3 a.1.0 a.0.2]").Network.Feeder;
        var flow = new UnbalancedFlow(feeder);

        Assert.True(flow.Solve([new EvDraw(1, Connection.Parse("L1-L2"), 12)]));

        // Half the rating: 1 % of a half in the primary, and 2 % of a quarter in each secondary.
        Assert.Equal(120 * 0.99, flow.Volts(1, Phase.L2), 1e-6);
        Assert.Equal((50, 12), (Math.Round(flow.CurrentA(1, Phase.L1), 6), Math.Round(flow.CurrentA(0, Phase.L3), 6)));
        Refusal.Says(() => flow.Solve([new EvDraw(1, Connection.On(Phase.L3), 1)]), "bus a has only L1 and L2");
    }

    [Fact]
    public void Behind_a_delta_the_capacitance_to_ground_sets_the_common_voltage()
    {
        const string Delta = $"{Stiff}New Transformer.t buses=[s a] conns=[d d] kvs=[(3 sqrt) (3 sqrt)] xhl=0.01 %loadloss=0 ppm=0\n" +
            "New Line.l a b r1=0 0 0 0 0 0\nNew Load.x bus1=b conn=delta kv=1.7 kw=1\n";

        // One capacitor alone pulls its phase to the ground, and leaves the others at the line voltage.
        Assert.Equal(1000, Volts(Delta, "b", Phase.L2), 0.01);
        Assert.Equal(1000 * Math.Sqrt(3), Volts(Delta + "New Capacitor.c b.1 phases=1 kv=1 kvar=3000", "b", Phase.L2), 0.01);
        Refusal.Says(() => Load(Delta + "New Load.y phases=1 bus1=b.1"), "c.dss:5", "has no neutral");
    }

    [Fact]
    public void Regulators_in_open_delta_raise_two_line_voltages_and_are_rated_at_the_line_voltage()
    {
        Feeder feeder = Load($"{Stiff}New Transformer.ab phases=1 buses=[s.1.2 a.1.2] conns=[d d] kvs=[1.7 1.7] kva=300 taps=[1 1.1]\n" +
            "New Transformer.cb like=ab buses=[s.3.2 a.3.2]\nNew Line.jumper s.2 a.2 phases=1 r1=0.001").Network.Feeder;

        // L2 stays, and L1 moves away from it by a tenth of the line voltage, at 30° to itself.
        Assert.Equal(1000 * Math.Sqrt(1 + 0.03 + 0.3), new UnbalancedFlow(feeder).Volts(1, Phase.L1), 1e-3);
        Assert.Equal(300 / Math.Sqrt(3), feeder.LineTo(1)!.LimitA!.Value, 1e-6);
    }

    [Theory]
    [InlineData("", 1, 1050)]
    [InlineData("Solve\nSet ControlMode=Off\nLoad.x.kw=0", 1, 1050)]
    [InlineData("Set ControlMode=Off", 1, 1000)]
    [InlineData("", 0.5, 1025)]
    [InlineData("", 4, 1100)]
    public void A_regulator_settles_where_its_compensated_voltage_is_in_its_band(string then, double loadScale, double volts)
    {
        _folder.Write("c.dss", $"{Stiff}New Transformer.t phases=1 buses=[s.1 a.1] kvs=[1 1] xhl=1e-7 %loadloss=0\n" +
            "New RegControl.r t 2 vreg=100 band=0.2 ptratio=10 ctprim=100 r=5\n" +
            $"New Load.x phases=1 bus1=a.1 kv=1 kw=100 pf=1 model=5 vmaxpu=2\n{then}");

        var scenario = ScenarioFile.Parse(
            FormattableString.Invariant($"feeder: {{source: c.dss, load_scale: {loadScale}}}"), _folder.PathOf("s.yaml"));

        Assert.Equal(volts, new UnbalancedFlow(scenario.Network.Feeder).Volts(1, Phase.L1), 1e-4);
    }

    [Theory]
    [InlineData("type=kvar on=20 off=-40", 0)]
    [InlineData("type=kvar on=20 off=-200", 60)]
    [InlineData("type=voltage ptratio=10 on=90 off=99", 30)]
    [InlineData("type=current ctratio=1 on=90 off=80", 30)]
    public void A_capacitor_is_switched_step_by_step(string control, double amps)
    {
        string circuit = $"{Stiff}New Line.l s a r1=1e-6 0 1e-6 0 0 0\nNew Load.x bus1=a kv=(3 sqrt) kw=0 kvar=90\n" +
            $"New Capacitor.k a kv=(3 sqrt) kvar=270 numsteps=3\nNew CapControl.c Line.l 1 k {control}";

        Assert.Equal(amps, new UnbalancedFlow(Load(circuit).Network.Feeder).CurrentA(1, Phase.L1), 1e-3);
    }

    [Fact]
    public void A_scenario_adds_lines_at_the_level_of_their_bus_and_sets_limits()
    {
        _folder.Write(
            "c.dss", $"{Stiff}{Line}New Line.m a b\nNew Transformer.t phases=1 buses=[s.2 low.2] kvs=[1 0.1] xhl=1e-9 %loadloss=0");
        Feeder Amended(string line) =>
            ScenarioFile.Parse($"feeder: {{source: c.dss, lines: [{line}]}}", _folder.PathOf("s.yaml")).Network.Feeder;
        Feeder feeder = Amended("{from: LOW, to: garage, r_ohm: 0.1, x_ohm: 0, limit_a: 16}, {from: s, to: a, limit_a: 9}");
        var flow = new UnbalancedFlow(feeder);

        flow.Solve(
            [new EvDraw(feeder.IndexOf("garage"), Connection.AllPhases, 2), new EvDraw(feeder.IndexOf("a"), Connection.AllPhases, 30)]);

        Assert.Equal(96, flow.Volts(feeder.IndexOf("garage"), Phase.L2), 1e-6);
        Assert.Equal([("a", 9), ("garage", 16)], flow.Violations().Select(broken => (broken.Bus, broken.Limit)));
        Refusal.Says(() => Amended("{from: s, to: a, r_ohm: 2}"), "in its own file");
    }

    [Fact]
    public void Paths_from_Windows_are_followed_and_coordinates_are_kept()
    {
        Directory.CreateDirectory(_folder.PathOf("Parts"));
        _folder.Write("Parts/Lines.DSS", Line + "BusCoords ..\\XY.csv");
        _folder.Write("Parts/more.dss", "New Line.m a b\nNew Line.island y z");
        _folder.Write("xy.csv", "S, 1, 2\nA 3 4");

        Scenario scenario = Load($"{Stiff}Compile \"C:\\Users\\me\\study\\parts\\lines.dss\"\nRedirect (MORE)\nDOScmd del *.*");

        Assert.Equal(["s", "a", "b"], scenario.Network.Feeder.BusIds);
        Assert.Equal((3, 4), scenario.Network.Feeder.Data.Coordinates["a"]);
        Assert.Equal(PowerFlowModel.Unbalanced, scenario.Network.Settings.PowerFlow);
        Assert.Collection(scenario.Warnings, first => Assert.Contains("nothing in a file is executed", first), next =>
            Assert.Contains("y, z", next));
    }

    [Theory]
    [InlineData("New Line.m a b geometry=pole", "'Line.m'", "line geometry")]
    [InlineData("New Line.m a b\tenabled=no\nNew Line.n a b\nNew Line.tie b s", "c.dss:5", "'Line.tie'", "loop")]
    [InlineData("New Storage.b bus1=a", "c.dss:3", "'Storage.b'")]
    [InlineData("New Vsource.other bus1=a", "a second source")]
    [InlineData("New Generator.g bus1=a model=3", "model 3")]
    [InlineData("New Load.x bus1=a.1.4 phases=1", "node 4")]
    [InlineData("New Load.x bus1=a kilowatts=3", "c.dss:3", "no property 'kilowatts'")]
    [InlineData("New Load.x bus1=a kw=(1 0 /)", "'kw' must be a finite number")]
    [InlineData("New Line.m a.1 b.1 phases=1\nNew Load.x bus1=b.2 phases=1", "c.dss:4", "has only L1")]
    [InlineData("New Line.m a b linecode=gone", "'linecode.gone' is not defined")]
    [InlineData("New Line.m a b rmatrix=[1 | 2 3]", "a matrix of 3 rows")]
    [InlineData("New Transformer.t windings=3 buses=[a b c]", "three buses")]
    [InlineData("Open Line.l 1 2", "one conductor")]
    [InlineData("Set LoadModel=Admittance", "'LoadModel=Admittance'")]
    [InlineData("AllocateLoads", "c.dss:3", "'AllocateLoads'")]
    [InlineData("Redirect C.DSS", "c.dss:3", "cycle")]
    [InlineData("Redirect gone.dss", "c.dss:3", "no file 'gone.dss'")]
    [InlineData("New Capacitor.k a kv=1.7 kvar=900\nNew CapControl.c Line.l 1 k type=kvar on=-1 off=-2", "keeps switching")]
    public void What_is_not_modelled_is_refused_by_name(string script, params string[] parts) =>
        Refusal.Says(() => Load(Stiff + Line + script), parts);

    [Fact]
    public void A_text_file_is_known_for_a_script_whatever_its_line_ends() =>
        Assert.Equal(
            2, ScenarioFile.Load(_folder.Write("master.txt", $"! study\n{Stiff}{Line}".Replace('\n', '\r'))).Network.Feeder.BusCount);

    [Fact]
    public void Files_that_are_too_large_or_multiply_are_refused()
    {
        for (int level = 0; level < 20; level++)
        {
            _folder.Write($"{level}.dss", level == 19 ? "" : $"Redirect {level + 1}.dss\nRedirect {level + 1}.dss");
        }

        using (FileStream large = File.Create(_folder.PathOf("large.dss")))
        {
            large.SetLength(65 << 20);
        }

        Refusal.Says(() => Load("Redirect 0.dss"), "more than 10000 times");
        Refusal.Says(() => Load("Redirect large.dss"), "large.dss", "larger than 64 MB");
    }

    [Fact]
    public void A_damaged_script_is_read_or_refused_and_never_crashes()
    {
        string[] words = ($"{Stiff}{Line}New LineCode.k nphases=2 rmatrix=[2|1,2] units=km\nNew Line.m a.1.3 b.1.3 k 0.1 normamps=9\n" +
            "New Transformer.t phases=1 windings=3 buses=[b.1,c.1.0,c.0.2] kvs=[1,.12,.12]\nNew RegControl.r t 2 ptratio=1 ptphase=max\n" +
            "New Capacitor.k a numsteps=2 kvar=[5,9] kv=1.7\nNew CapControl.c Line.l 1 k kvar\nNew Reactor.r a d x=1\n" +
            "New Load.x 2 c.1.2 0.208 4 model=8 zipv=[1,0,0,1,0,0,0]\nNew Generator.g 3 d 1.7 5\nSet VoltageBases=[1.7,.208]\nSolve")
            .Replace("\n", " \n ", StringComparison.Ordinal).Split(' ');
        string[] values = ["0", "-1", "1", "2", "4", "1e300", "1e-300", "[]", "[,]", "[|]", "a", "a.0", "s.2.2", ".", "y", "delta"];
        var random = new Random(1);
        Assert.Equal(5, Load(string.Join(' ', words)).Network.Feeder.BusCount);
        for (int trial = 0; trial < 500; trial++)
        {
            string[] damaged = [.. words];
            int at = random.Next(words.Length);
            damaged[at] = random.Next(3) == 0
                ? words[random.Next(words.Length)]
                : words[at][..(words[at].IndexOf('=', StringComparison.Ordinal) + 1)] + values[random.Next(values.Length)];
            Exception? error = Record.Exception(() => Load(string.Join(' ', damaged)));
            Assert.True(error is null or Model.InvalidInputException, $"'{damaged[at]}' for '{words[at]}': {error}");
        }
    }

    private Scenario Load(string script) => ScenarioFile.Load(_folder.Write("c.dss", script));

    private double Volts(string script, string bus, Phase phase)
    {
        var flow = new UnbalancedFlow(Load(script).Network.Feeder);
        Assert.True(flow.Converged);
        return flow.Volts(flow.Feeder.IndexOf(bus), phase);
    }
}
