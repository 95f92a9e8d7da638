using System.Globalization;
using System.Numerics;
using System.Text.Json;
using EvAgents.Model.Allocation;
using EvAgents.Model.Grid;
using EvAgents.TestSupport;

namespace EvAgents.Scenarios.Tests.Feeders;

/// <summary>Public networks against the voltages that MATPOWER and pandapower themselves computed for them.</summary>
public sealed class SampleFeederTests
{
    private const string Schutterwald = "pandapower/lv_schutterwald_no_heat_pumps.json";

    public static TheoryData<string> RadialSamples =>
    [
        "matpower/case15nbr.m", "matpower/case16ci.m", "matpower/case18.m", "matpower/case33bw.m", "matpower/case69.m",
        "matpower/case85.m", "matpower/case141.m", "matpower/case533mt_hi.m", "pandapower/cigre_lv.json",
        "pandapower/ieee_european_lv_on_peak_566_balanced.json", "pandapower/kerber_dorfnetz.json", "pandapower/mv_oberrhein.json",
    ];

    [Theory]
    [MemberData(nameof(RadialSamples))]
    public void Every_bus_has_the_voltage_that_its_own_program_gives(string sample)
    {
        Dictionary<string, double> expected = ExpectedVoltages(sample);
        Dictionary<string, double> voltages = Load(sample).Voltages();
        Assert.Equal(expected.Keys.Order(), voltages.Keys.Order());
        AssertClose(expected, voltages);
    }

    [Theory]
    [MemberData(nameof(RadialSamples))]
    public void An_allocation_agrees_with_the_power_flow_and_uses_the_feeder_up(string sample) =>
        AssertAllocates(Load(sample).Network.Feeder);

    [Theory]
    [InlineData(Phase.L1, "vm_a_pu")]
    [InlineData(Phase.L2, "vm_b_pu")]
    [InlineData(Phase.L3, "vm_c_pu")]
    public void Each_phase_has_the_voltage_that_pandapower_gives(Phase phase, string column)
    {
        const string European = "pandapower/ieee_european_lv_on_peak_566_balanced.json";
        var flow = new UnbalancedFlow(Load(European).Network.Feeder);

        Assert.InRange(
            Column(European, "res_bus_3ph", column)
                .Max(bus => Math.Abs(bus.Value.GetDouble() - flow.VoltagePu(flow.Feeder.IndexOf(bus.Key), phase))),
            0,
            1e-4);
    }

    [Fact]
    public void Each_island_of_Schutterwald_can_be_picked_except_the_one_with_a_loop()
    {
        Refusal.Says(() => Load(Schutterwald), "closes a loop through buses", "give its substation as the root");
        Dictionary<string, double> expected = ExpectedVoltages(Schutterwald);
        List<string> refusals = [];
        foreach (JsonElement root in Column(Schutterwald, "ext_grid", "bus").Values)
        {
            try
            {
                Scenario island = Load(Schutterwald, root.ToString());
                AssertClose(expected, island.Voltages());
                AssertAllocates(island.Network.Feeder);
            }
            catch (Model.InvalidInputException refusal)
            {
                refusals.Add(refusal.Message);
            }
        }

        Assert.Contains("closes a loop", Assert.Single(refusals), StringComparison.Ordinal);
    }

    [Fact]
    public void What_cannot_be_modelled_is_named_with_its_buses()
    {
        Refusal.Says(() => Load("matpower/case4_dist.m"), "case4_dist.m:20: At bus 400: a voltage-controlled bus");
        Refusal.Says(() => Load("matpower/case9.m"), "closes a loop through buses 9, 8, 7, 6, 5, 4", "At bus 2, 3: a voltage-controlled");
    }

    [Fact]
    public void The_tap_of_case4_dist_gives_its_voltages_once_the_generator_has_a_fixed_output()
    {
        // The reactive power that holds bus 400 at its set point, from MATPOWER's voltages at the two ends of its branch.
        const string Sample = "matpower/case4_dist.m";
        Dictionary<string, Complex> v = MatpowerResults(Sample).ToDictionary(
            row => row[0], row => Complex.FromPolarCoordinates(Number(row[3]), double.DegreesToRadians(Number(row[4]))));
        Complex behindTap = v["400"] / 1.025;
        double mvar = 0.2 + (behindTap * Complex.Conjugate((behindTap - v["1"]) / new Complex(0.003, 0.006))).Imaginary;

        using var folder = new ScratchFolder();
        string path = folder.Write("fixed.m", File.ReadAllText(PathOf(Sample)) + $"mpc.bus(4, 2) = 1; mpc.gen(2, 3) = {mvar:R};");
        AssertClose(ExpectedVoltages(Sample), FeederFile.Load(path).Voltages());
    }

    [Fact]
    public void Summed_phases_and_an_unused_voltage_limit_get_a_warning()
    {
        Assert.Contains(
            "set 'power_flow: unbalanced'", Assert.Single(Load("pandapower/ieee_european_lv_on_peak_566_balanced.json").Warnings));
        Assert.Contains("0.95 pu is not applied", Assert.Single(Load("matpower/case533mt_hi.m").Warnings));
    }

    [Fact]
    public void One_substation_of_several_keeps_its_own_buses()
    {
        Feeder feeder = Load("matpower/case16ci.m", root: "2").Network.Feeder;
        Assert.Equal(["2", "8", "9", "11", "12", "10"], feeder.BusIds);
    }

    private static void AssertAllocates(Feeder feeder)
    {
        using var allocator = new DirectAllocator(new ChargingNetwork(feeder));
        HashSet<string> loaded = [.. feeder.Data.Loads.Select(load => load.Bus)];
        foreach (string bus in loaded)
        {
            allocator.Plug(new Vehicle(bus, bus));
        }

        SolveReport report = allocator.Solve();
        Assert.Equal(SolveStatus.Converged, report.Status);

        var flow = new PowerFlow(feeder);
        HashSet<(ViolationKind, string)> brokenByBaseLoad = Broken(flow);
        double[] evKw = [.. feeder.BusIds.Select(bus => loaded.Contains(bus) ? allocator.RateKw(bus) : 0)];
        Assert.True(flow.Solve(evKw));
        int[] buses = [.. Enumerable.Range(0, feeder.BusCount)];
        Assert.All(buses, bus => Assert.Equal(flow.VoltagePu(bus), allocator.ReadBus(bus).VoltagePu, 1e-8));
        Assert.Subset(brokenByBaseLoad, Broken(flow));
        Assert.Equal(brokenByBaseLoad.Count > 0, report.BaseLoadBreaksLimit);

        // No EV has a maximum, so a little more for any one must break a limit, or worsen one that base load breaks.
        double excess = Excess(flow);
        double moreKw = Math.Max(1, 0.01 * report.TotalKw);
        Assert.All(loaded.NotEmpty(), id =>
        {
            int raised = feeder.IndexOf(id);
            Assert.True(flow.Solve([.. evKw.Select((kw, bus) => bus == raised ? kw + moreKw : kw)]));
            Assert.True(Excess(flow) > excess + 1e-10, $"Bus {id} has room for {moreKw} kW more.");
        });
    }

    /// <summary>The shares by which low voltages and line flows pass their limits, summed.</summary>
    private static double Excess(PowerFlow flow) =>
        flow.Violations().Where(limit => limit.Kind != ViolationKind.Overvoltage).Sum(limit => Math.Abs(limit.Value / limit.Limit - 1));

    private static HashSet<(ViolationKind, string)> Broken(PowerFlow flow) =>
        [.. flow.Violations().Select(limit => (limit.Kind, limit.Bus))];

    // Tighter than pandapower's results need to be matched, since the model is the same.
    private static void AssertClose(Dictionary<string, double> expected, Dictionary<string, double> voltages) =>
        Assert.All(voltages.NotEmpty(), bus => Assert.Equal(expected[bus.Key], bus.Value, 1e-6));

    private static string PathOf(string sample) => Outside.SharedFile($"feeders/{sample}");

    private static Scenario Load(string sample, string? root = null) => FeederFile.Load(PathOf(sample), new FeederOptions { Root = root });

    private static double Number(string text) => double.Parse(text, CultureInfo.InvariantCulture);

    private static Dictionary<string, double> ExpectedVoltages(string sample) => sample.EndsWith(".m", StringComparison.Ordinal)
        ? MatpowerResults(sample).ToDictionary(row => row[0], row => Number(row[3]))
        : Column(sample, "res_bus", "vm_pu").ToDictionary(cell => cell.Key, cell => cell.Value.GetDouble());

    private static IEnumerable<string[]> MatpowerResults(string sample) =>
        File.ReadLines(PathOf($"matpower/expected/{Path.GetFileNameWithoutExtension(sample)}.csv")).Skip(1).Select(line => line.Split(','));

    private static Dictionary<string, JsonElement> Column(string sample, string table, string column)
    {
        JsonElement net = JsonElement.Parse(File.ReadAllText(PathOf(sample))).GetProperty("_object");
        JsonElement frame = JsonElement.Parse(net.GetProperty(table).GetProperty("_object").GetString()!);
        int position = frame.GetProperty("columns").EnumerateArray().Select(name => name.GetString()).ToList().IndexOf(column);
        return frame.GetProperty("index").EnumerateArray().Zip(frame.GetProperty("data").EnumerateArray())
            .ToDictionary(row => row.First.ToString(), row => row.Second[position]);
    }
}
