using System.Numerics;
using System.Text.Json;
using EvAgents.Model.Grid;
using EvAgents.TestSupport;

namespace EvAgents.Scenarios.Tests.Feeders;

public sealed class PandapowerTests : IDisposable
{
    private readonly ScratchFolder _folder = new();

    // A 10 kV grid, a transformer to bus 1, and a cable to bus 2.
    private readonly PandapowerNet _net = new PandapowerNet()
        .Add("bus", new { vn_kv = 10 }, new { vn_kv = 0.4 }, new { vn_kv = 0.4 })
        .Add("ext_grid", new { bus = 0, vm_pu = 1.02 })
        .Add("trafo", new { hv_bus = 0, lv_bus = 1, sn_mva = 0.4, vn_hv_kv = 10, vn_lv_kv = 0.4, vk_percent = 5, vkr_percent = 3 })
        .Add("line", Cable(1, 2));

    public void Dispose() => _folder.Dispose();

    [Fact]
    public void Lines_are_in_ohms_at_the_level_of_most_buses_with_their_ratings()
    {
        FeederData data = Load(_net.Set("line", 0, new { parallel = 2, df = 0.8 })).Network.Feeder.Data;
        Assert.Equal(0.4, data.BaseKv);
        Assert.Equal(
            ["1 2 0.0100 0.0040 277.1", "0 1 0.0120 0.0160 400.0"],
            data.Lines.Select(line => $"{line.From} {line.To} {line.ResistanceOhm:F4} {line.ReactanceOhm:F4} {line.LimitKva:F1}"));
    }

    [Fact]
    public void An_asymmetric_load_meets_the_zero_sequence_of_its_cable_and_its_transformer()
    {
        _net.Set("trafo", 0, new { vector_group = "Dyn5", vk0_percent = 2.5, vkr0_percent = 2 })
            .Set("line", 0, new { r0_ohm_per_km = 0.5, x0_ohm_per_km = 0.2 })
            .Add("asymmetric_load", new { bus = 2, p_a_mw = 0, q_a_mvar = 0, p_b_mw = 0.02, q_b_mvar = 0, p_c_mw = 0, q_c_mvar = 0 });
        Feeder feeder = PhaseKeyTests.ByPhase(Load(_net)).Network.Feeder;
        var flow = new UnbalancedFlow(feeder);

        // The loop has (2·Z1 + Z0) / 3, and the voltage is the upper root of V⁴ − (E² − 2·R·P)·V² + |Z|²·P² = 0.
        Complex loop = ((2 * new Complex(0.012 + 0.02, 0.016 + 0.008)) + new Complex(0.008 + 0.05, 0.006 + 0.02)) / 3;
        double half = ((408.0 * 408 / 3) - (2 * loop.Real * 20_000)) / 2;
        double volts = Math.Sqrt(half + Math.Sqrt((half * half) - Math.Pow(loop.Magnitude * 20_000, 2)));
        Assert.Equal(volts, flow.Volts(feeder.IndexOf("2"), Phase.L2), 1e-6);
        Refusal.Says(() => PhaseKeyTests.ByPhase(Load(_net.Set("trafo", 0, new { vector_group = "Yyn" }))), "'Yyn' transformer");
    }

    [Fact]
    public void Every_layout_of_the_file_gives_the_same_feeder()
    {
        Dictionary<string, double> expected = Load(_net.Add("load", new { bus = 2, p_mw = 0.1, q_mvar = 0 })).Voltages();
        Assert.Equal(expected, Load(_net.Bare()).Voltages());
        Assert.Equal(expected, Load(_net.Bare(byColumns: true)).Voltages());
        Assert.Equal(expected, Load(JsonSerializer.Serialize(new { _class = "pandapowerNet", _object = _net.Bare() })).Voltages());
        Assert.Equal(expected, Load(_net.Bare()[..^1] + """, "std_types": {"NaN \" ": [NaN, -Infinity]}}""").Voltages());
    }

    [Theory]
    [InlineData("""{"tap_side": "hv", "tap_phase_shifter": false}""", 1 / 1.05)]
    [InlineData("""{"tap_side": "lv", "tap_phase_shifter": false}""", 1.05)]
    [InlineData("""{"tap_side": "hv", "tap_phase_shifter": true}""", 1)]
    [InlineData("""{"tap_side": "hv", "tap_changer_type": "Ratio"}""", 1 / 1.05)]
    [InlineData("""{"tap_side": "lv", "tap_changer_type": "Ratio", "tap_step_degree": 180}""", 0.95)]
    [InlineData("""{"tap_side": "hv", "tap_changer_type": null}""", 1)]
    [InlineData("""{"tap_side": "hv", "tap_changer_type": "Ideal"}""", 1)]
    [InlineData("""{"vn_lv_kv": 0.42}""", 1.05)]
    public void Taps_of_both_versions_set_the_voltage_without_load(string columns, double ratio)
    {
        _net.Set("trafo", 0, new { tap_pos = 3, tap_neutral = 1, tap_step_percent = 2.5 }).Set("trafo", 0, JsonElement.Parse(columns));
        Assert.Equal(1.02 * ratio, Load(_net).Voltages()["2"], 1e-12);
    }

    [Fact]
    public void A_loaded_transformer_follows_its_T_circuit()
    {
        _net.Set("trafo", 0, new { pfe_kw = 12, i0_percent = 5, tap_side = "lv", tap_pos = 2, tap_neutral = 0, tap_step_percent = 2.5 });
        _net.Add("shunt", new { bus = 1, p_mw = 0.1, q_mvar = 0.05, vn_kv = 0.5, step = 3 });

        // In ohms and siemens on the low side, whose winding is now at 0.42 kV.
        Complex arm = new Complex(0.03, 0.04) * (0.42 * 0.42 / 0.4) / 2;
        Complex magnetizing = new Complex(0.012, -0.016) / (0.42 * 0.42);
        Complex load = 3 * new Complex(0.1, -0.05) / (0.5 * 0.5);
        Complex middle = 1 + (arm * load);
        Complex source = middle + (arm * (load + (middle * magnetizing)));
        Assert.Equal(1.02 * 1.05 / source.Magnitude, Load(_net).Voltages()["1"], 1e-9);
    }

    [Fact]
    public void Every_kind_of_load_counts_with_its_sign_and_scaling()
    {
        _net.Add("load", new { bus = 2, p_mw = 0.1, q_mvar = 0.04, scaling = 0.5, const_z_percent = 20 })
            .Add("load", new { bus = 2, p_mw = 9, q_mvar = 9, in_service = false })
            .Add("sgen", new { bus = 2, p_mw = 0.03, q_mvar = 0.01, scaling = 2 })
            .Add("storage", new { bus = 1, p_mw = 0.005, q_mvar = 0 })
            .Add("asymmetric_sgen", new { bus = 2, p_a_mw = 0.001, p_b_mw = 0.002, p_c_mw = 0, q_a_mvar = 0, q_b_mvar = 0, q_c_mvar = 0 })
            .Add("motor", new { bus = 1, pn_mech_mw = 0.009, efficiency_percent = 90, loading_percent = 80, cos_phi = 0.8 })
            .Add("ward", new { bus = 1, ps_mw = 0.001, qs_mvar = 0.002, pz_mw = 0.003, qz_mvar = 0.004 });
        FeederData data = Load(_net).Network.Feeder.Data;
        Assert.Equal(
            [(40, 16), (-60, -20), (5, 0), (-3, 0), (8, 6), (1, 2)],
            data.Loads.Select(load => (Math.Round(load.ActiveKw, 9), Math.Round(load.ReactiveKvar, 9))));
        Assert.Equal([(10, 4), (3, 4)], data.Shunts.Select(shunt => (Math.Round(shunt.ActiveKw, 9), Math.Round(shunt.ReactiveKvar, 9))));
    }

    [Fact]
    public void A_ring_of_closed_switches_is_one_node_whose_buses_all_get_its_voltage()
    {
        _net.Add("bus", new { vn_kv = 0.4 }, new { vn_kv = 0.4 }).Add("load", new { bus = 4, p_mw = 0.1, q_mvar = 0 })
            .Add("switch", Switch("b", 2, 3, closed: true), Switch("b", 3, 4, closed: true), Switch("b", 4, 2, closed: true))
            .Add("switch", Switch("b", 1, 4, closed: false));
        Dictionary<string, double> voltages = Load(_net).Voltages();
        Assert.True(voltages["2"] < voltages["1"]);
        Assert.Equal((voltages["2"], voltages["2"]), (voltages["3"], voltages["4"]));
    }

    [Fact]
    public void A_cable_that_is_open_at_its_far_end_still_charges_and_what_lies_beyond_is_left_out()
    {
        _net.Set("line", 0, new { c_nf_per_km = 1000 }).Add("switch", Switch("l", 2, 0, closed: false));
        Scenario scenario = Load(_net.Add("load", new { bus = 2, p_mw = 0.1, q_mvar = 0 }));
        Assert.Equal(["0", "1"], scenario.Network.Feeder.BusIds);
        Assert.EndsWith("left out: 2. So is their load of 100 kW.", Assert.Single(scenario.Warnings), StringComparison.Ordinal);
        Assert.Equal(-2 * Math.PI * 60 * 1e-7 * 400 * 400 / 1000, Assert.Single(scenario.Network.Feeder.Data.Shunts).ReactiveKvar, 1e-8);
    }

    [Fact]
    public void An_impedance_and_a_switch_with_resistance_are_lines()
    {
        _net.Add("bus", new { vn_kv = 0.4 }, new { vn_kv = 0.4 })
            .Add("impedance", new { from_bus = 2, to_bus = 3, rft_pu = 0.01, xft_pu = 0.02, rtf_pu = 0.01, xtf_pu = 0.02, sn_mva = 0.16 })
            .Add("switch", new { et = "b", bus = 3, element = 4, closed = true, z_ohm = 0.005 * Math.Sqrt(5) });
        Feeder feeder = Load(_net).Network.Feeder;
        Assert.Equal(0.012 + 0.02 + 0.01 + 0.01, feeder.PathResistanceOhm(feeder.IndexOf("4")), 1e-12);
    }

    [Theory]
    [InlineData("gen", """{"bus": 2, "vm_pu": 1}""", "net.gen[0]: At bus 2: a voltage-controlled bus")]
    [InlineData("trafo3w", """{"hv_bus": 0, "in_service": true}""", "At bus 0: the elements of the table 'trafo3w'")]
    [InlineData("ext_grid", """{"bus": 2, "vm_pu": 1}""", "Substations 2 and 0 feed each other")]
    [InlineData("switch", """{"et": "b", "bus": 0, "element": 2, "closed": true}""", "closes a loop")]
    [InlineData("load", """{"bus": 7, "p_mw": 1, "q_mvar": 0}""", "net.load[0]: Unknown bus 7")]
    [InlineData("load", """{"bus": 2, "p_mw": null, "q_mvar": 0}""", "net.load[0]: 'p_mw' is missing")]
    public void What_cannot_be_modelled_is_named(string table, string row, string message) =>
        Refusal.Says(() => Load(_net.Add(table, JsonElement.Parse(row))), "net.json", message);

    [Fact]
    public void A_fault_in_another_island_does_not_matter_once_a_root_is_picked()
    {
        _net.Add("bus", new { vn_kv = 0.4 }, new { vn_kv = 0.4 }).Add("line", Cable(3, 4))
            .Add("gen", new { bus = 3, vm_pu = 1, slack = true }, new { bus = 4, vm_pu = 1, slack = false });
        Refusal.Says(() => Load(_net), "At bus 4");
        Dictionary<string, double> voltages = FeederFile.Load(_folder.PathOf("net.json"), new FeederOptions { Root = "0" }).Voltages();
        Assert.Equal(["0", "1", "2"], voltages.Keys);
        Assert.Equal(1.02, voltages["0"], 1e-12);
    }

    [Fact]
    public void Files_that_are_too_old_cut_short_or_too_deep_are_refused()
    {
        Refusal.Says(() => Load(_net.Bare().Replace("2.14.11", "1.6.1", StringComparison.Ordinal)), "pandapower 1");
        Refusal.Says(() => Load(_net.Bare()[..200]), "net.json:1: This is not valid JSON");
        Refusal.Says(() => Load("""{"_class": "pandapowerNet", "_object": """ + new string('[', 100_000)), "depth of 32");
    }

    [Fact]
    public void A_damaged_network_is_read_or_refused_but_never_crashes() =>
        Damage.IsSurvived(_net.ToString().Replace("\\u0022", "\\\"", StringComparison.Ordinal), "[]{},:\"\\-.e09", count: 700, Load);

    private static object Cable(int from, int to) =>
        new { from_bus = from, to_bus = to, length_km = 0.1, r_ohm_per_km = 0.2, x_ohm_per_km = 0.08, max_i_ka = 0.25 };

    private static object Switch(string et, int bus, int element, bool closed) => new { et, bus, element, closed };

    private Scenario Load(object net) => FeederFile.Load(_folder.Write("net.json", net.ToString()!));
}
