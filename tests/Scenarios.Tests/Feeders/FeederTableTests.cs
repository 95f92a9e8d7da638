using System.Text;
using EvAgents.Model.Grid;
using EvAgents.TestSupport;

namespace EvAgents.Scenarios.Tests.Feeders;

public sealed class FeederTableTests : IDisposable
{
    private readonly ScratchFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData("source")]
    [InlineData("lines")]
    public void A_spreadsheet_gives_the_same_feeder_as_a_list(string key)
    {
        const string Lines = "Kabel\r\n\r\nFrom Bus;To Bus;R (Ω);X (Ω);Rating (kVA);Open\r\n" +
            "Trafo;Süd;0,125;0,05;1.250;\r\n7;Süd;0,25;0,1;;no\r\n7;Trafo;1;1;;yes\r\n";
        File.WriteAllText(_folder.PathOf("lines.csv"), Lines, Encoding.Unicode);
        File.WriteAllText(_folder.PathOf("loads.csv"), "BUS;P (kW);Q (kvar)\nSÜD;12,5;3\n7;-4;\n", Encoding.Latin1);
        Scenario scenario = ScenarioFile.Load(_folder.Write("s.yaml", $"feeder: {{base_kv: 0.4, {key}: lines.csv, loads: loads.csv}}"));
        FeederData data = scenario.Network.Feeder.Data;
        Assert.Equal([new Line("Trafo", "Süd", 0.125, 0.05) { LimitKva = 1250 }, new Line("7", "Süd", 0.25, 0.1)], data.Lines);
        Assert.Equal([new Load("Süd", 12.5, 3), new Load("7", -4, 0)], data.Loads);
    }

    [Theory]
    [InlineData("Sending bus,Receiving bus,R (mΩ),X (mΩ),Rating (MVA)\n1,a,500,250,0.5\na,3,1000,500,-")]
    [InlineData("From,To,Length (m),R (Ω/km),X (Ω/km),Limit kVA\n1,a,500,1,0.5,500\na,3,250,4,2,n/a")]
    [InlineData("from,to,r_ohm,x_ohm,limit_kva,status\n1,a,0.5,0.25,500,closed\na,3,1,0.5,,1\n3,1,9,9,,0")]
    [InlineData("|from|to|r_ohm|x_ohm|limit_kva|\n|---|---|---|---|---|\n|1|a|0.5|0.25|500|\n|a|3|1|0.5||")]
    [InlineData("from,to,r_ohm,x_ohm,limit_kva\n1,a,0.5,0.25,500\n# new\nfrom,to,r_ohm,x_ohm,limit_kva\na,3,1,0.5")]
    [InlineData("From,To,R,x_ohm,Limit\n-,,[mΩ],[Ω],kVA\n1,a,500,0.25,500\na,3,1000,0.5")]
    public void Lines_are_read_as_engineers_list_them(string lines)
    {
        Scenario scenario = Load(lines);
        Assert.Equal([new Line("1", "a", 0.5, 0.25) { LimitKva = 500 }, new Line("a", "3", 1, 0.5)], scenario.Network.Feeder.Data.Lines);
        Assert.Empty(scenario.Warnings);
    }

    [Theory]
    [InlineData("Bus No.,Pd (MW),Qd (Mvar)\n002,0.08,0.06")]
    [InlineData("Node,kW,cos φ\n2,80,0.8")]
    public void Loads_are_read_as_engineers_list_them(string loads)
    {
        Load load = Assert.Single(Load("from,to,r_ohm,x_ohm\n1,2,1,1", loads).Network.Feeder.Data.Loads);
        Assert.Equal(("2", 80, 60), (load.Bus, Math.Round(load.ActiveKw, 9), Math.Round(load.ReactiveKvar, 9)));
    }

    [Theory]
    [InlineData("1,a,1,1\nA,2.0,1,1\n2,3,1,1", 11, "1 a 2 3", "'A' as 'a', '2.0' as '2'")]
    [InlineData("2,3,1,1\n1,2,1,1", 11, "2 3 1", "all lines lead away from bus 1")]
    [InlineData("A,a,1,1", 400, "A a", "For volts, write 0.4")]
    public void A_likely_slip_is_pointed_out(string lines, double baseKv, string buses, string warning)
    {
        Scenario scenario = Load("from,to,r_ohm,x_ohm\n" + lines, baseKv: baseKv);
        Assert.Equal(buses.Split(' ').Order(), scenario.Network.Feeder.BusIds.Order());
        Assert.Contains(warning, Assert.Single(scenario.Warnings), StringComparison.Ordinal);
    }

    [Fact]
    public void A_quantity_without_its_unit_and_a_foreign_format_are_refused()
    {
        Refusal.Says(() => Load("from,to,R,X\n1,2,1,1"), "'r_ohm' is missing", "must give its unit");
        Refusal.Says(() => Load("from,to,r_ohm,x_ohm\n,,mohm,mohm\n1,2,1,1"), "'r_ohm' is missing", "'r_ohm (mohm)'");
        Refusal.Says(() => Load("from,to,R (ohm/km),X (ohm/km)\n1,2,1,1"), "length_km");
        Refusal.Says(() => ScenarioFile.Load(_folder.Write("master.glm", "Clear")), "is not a MATPOWER case");
    }

    [Theory]
    [InlineData("case.m", 64)]
    [InlineData("network.json", 256)]
    [InlineData("scenario.yaml", 32)]
    public void A_file_past_the_limit_of_its_kind_is_refused(string name, int megabytes)
    {
        using (FileStream sparse = File.Create(_folder.PathOf(name)))
        {
            sparse.SetLength(((long)megabytes << 20) + 1);
        }

        Refusal.Says(() => ScenarioFile.Load(_folder.PathOf(name)), $"larger than {megabytes} MB");
    }

    [Fact]
    public void A_bare_table_needs_its_voltage_and_takes_a_root()
    {
        string path = _folder.Write("lines.csv", "from,to,r_ohm,x_ohm\n1,2,1,1\n2,3,1,1\n");
        Refusal.Says(() => FeederFile.Load(path), "lines.csv", "--base-kv");
        Assert.Equal(["3", "2", "1"], FeederFile.Load(path, new FeederOptions { BaseKv = 11, Root = "3" }).Network.Feeder.BusIds);
    }

    [Fact]
    public void A_fault_in_a_table_names_the_table()
    {
        _folder.Write("lines.csv", "from,to,r_ohm,x_ohm\n1,2,1,1\n2,3,1,1\n3,1,1,1\n");
        string path = _folder.Write("s.yaml", "feeder: {source: lines.csv, base_kv: 11}");
        Refusal.Says(() => ScenarioFile.Load(path), "lines.csv:4: Line 3–1 closes a loop");

        _folder.Write("s.yaml", "feeder: {source: lines.csv, base_kv: 11, lines: [{from: 1, to: 3, open: true}]}");
        Assert.Equal(2, ScenarioFile.Load(path).Network.Feeder.Data.Lines.Count);
        _folder.Write("s.yaml", "feeder: {source: lines.csv, base_kv: 11, lines: [{from: 1, to: 4, open: true}]}");
        Refusal.Says(() => ScenarioFile.Load(path), "s.yaml:1:", "no closed line between '1' and '4'");
    }

    [Theory]
    [InlineData("deep.csv", "from,to,r_ohm,x_ohm\n", "{0},{1},1e-5,1e-5\n")]
    [InlineData("deep.yaml", "feeder:\n  lines:\n", "  - {{from: {0}, to: {1}, r_ohm: 1e-5, x_ohm: 1e-5}}\n")]
    public void One_line_of_100_000_buses_loads(string name, string header, string row)
    {
        IEnumerable<string> rows = Enumerable.Range(1, 99_999).Select(bus => string.Format(null, row, bus - 1, bus));
        var options = new FeederOptions { BaseKv = 10, Root = "0" };
        Feeder feeder = FeederFile.Load(_folder.Write(name, header + string.Concat(rows)), options).Network.Feeder;
        Assert.Equal(100_000, feeder.BusCount);
        Assert.Equal(0.99999, feeder.PathResistanceOhm(feeder.IndexOf("99999")), 1e-9);
    }

    private Scenario Load(string lines, string? loads = null, double baseKv = 11) => ScenarioFile.Load(
        _folder.Write("lines.csv", lines),
        new FeederOptions { BaseKv = baseKv, Loads = loads is null ? null : _folder.Write("loads.csv", loads) });
}
