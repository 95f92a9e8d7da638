using EvAgents.Model.Grid;
using EvAgents.TestSupport;

namespace EvAgents.Scenarios.Tests.Feeders;

public sealed class SourceNameTests : IDisposable
{
    private const string Case = """
        mpc.baseMVA = 1;
        mpc.bus = [5 3 0 0 0 0 1 1 0 11; 2 1 0 0 0 0 1 1 0 0.4; 9 1 0 0 0 0 1 1 0 0.4];
        mpc.branch = [5 2 0.01 0.05 0 0 0 0 1 0 1; 2 9 0.1 0.05 0 0 0 0 0 0 1];

        """;

    private readonly ScratchFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public void Pandapower_names_its_buses_transformers_lines_and_switches()
    {
        object?[] buses = ["Bus 0", "Süd\n\u202eOst", 17, null];
        static object Cable(string name) => new { name, from_bus = 1, to_bus = 2, length_km = 1, r_ohm_per_km = 1, x_ohm_per_km = 1 };
        PandapowerNet net = new PandapowerNet()
            .Add("bus", buses.Select(name => new { name, vn_kv = 1 }))
            .Add("ext_grid", new { bus = 0, vm_pu = 1 })
            .Add("trafo", new { hv_bus = 0, lv_bus = 1, vn_hv_kv = 1, vn_lv_kv = 1, sn_mva = 1, vk_percent = 4, vkr_percent = 1 })
            .Set("trafo", 0, new { name = "trafo 1" })
            .Add("line", Cable("a"), Cable("b"))
            .Add("switch", new { name = "S1", et = "b", closed = true, bus = 2, element = 3 });
        FeederNames names = Names("net.json", net.ToString());

        Assert.Equal("0", names.Label("0"));
        Assert.Equal("the transformer 'trafo 1' to bus 1 ('Süd Ost')", names.LineTo("1"));
        Assert.Equal("the line 'a + b' to bus 2 ('17')", names.LineTo("2"));
        Assert.Equal("the line 'S1' to bus 3", names.LineTo("3"));
    }

    [Fact]
    public void Matpower_names_go_with_the_rows_of_the_bus_table()
    {
        FeederNames names = Names("case.m", Case + "mpc.bus_name = {\n 'Grid  HV';\n 'St John''s'; % remark\n \"\";\n};");

        Assert.Equal("5 ('Grid HV')", names.Label("5"));
        Assert.Equal("the transformer to bus 2 ('St John's')", names.LineTo("2"));
        Assert.Equal("the line to bus 9", names.LineTo("9"));
    }

    [Theory]
    [InlineData("{'a'; 'b'}", 1)]
    [InlineData("{'a'; upper('b'); 'c'}", 0)]
    [InlineData("cellstr(other)", 0)]
    public void Matpower_names_that_cannot_be_matched_do_not_stop_the_case(string list, int warnings)
    {
        Scenario scenario = ScenarioFile.Load(_folder.Write("case.m", $"{Case}mpc.bus_name = {list};"));

        Assert.Equal((0, warnings), (scenario.Network.Feeder.Data.BusNames.Count, scenario.Warnings.Count));
    }

    [Fact]
    public void OpenDSS_names_its_elements_and_a_scenario_may_rename_one()
    {
        _folder.Write("c.dss", """
            New Circuit.c bus1=s basekv=11
            New Transformer.t1 buses=[s a] kvs=[11 0.4] kvas=[400 400] conns=[delta wye]
            New Line.main bus1=a bus2=b length=0.1
            New Line.spur bus1=b bus2=c length=0.1
            """);
        FeederNames names = Names("s.yaml", "feeder: {source: c.dss, lines: [{from: a, to: b, limit_a: 9}, {from: b, to: c, name: Lane}]}");

        Assert.Equal("the transformer 't1' to bus a", names.LineTo("a"));
        Assert.Equal(("main", "Lane"), (names.OfLineTo("b"), names.OfLineTo("c")));
    }

    [Fact]
    public void A_name_in_place_of_an_id_is_answered_with_the_id()
    {
        _folder.Write("case.m", Case + "mpc.bus_name = {'grid', 'mill', 'farm'};");

        Refusal.Says(() => Names("s.yaml", "feeder: {source: case.m}\nstations: [{bus: Farm}]"), "That is the name of bus 9");
    }

    private FeederNames Names(string file, string text) => ScenarioFile.Load(_folder.Write(file, text)).Network.Feeder.Names;
}
