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
}
