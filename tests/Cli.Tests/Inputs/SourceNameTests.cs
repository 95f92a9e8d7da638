using System.Text.Json;
using EvAgents.TestSupport;

namespace EvAgents.Cli.Tests.Inputs;

public sealed class SourceNameTests : IDisposable
{
    private const string Limit = "the line 'cable 7' to bus 2 ('Mill Lane')";

    private readonly ScratchFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData("predict")]
    [InlineData("simulate --hours 20 --runtime direct")]
    [InlineData("plan weights")]
    public async Task What_binds_is_named(string command)
    {
        CommandRun run = (await CommandRun.RunAsync([.. command.Split(' '), Scenario(loadKw: 0)])).Succeeded();

        Assert.Contains(Limit, string.Join(' ', run.Output.Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries)));
    }

    [Fact]
    public async Task Names_reach_warnings_JSON_and_the_last_column_of_CSV()
    {
        string path = Scenario(loadKw: 30);
        JsonElement json = await CommandRun.JsonAsync("feeder", path);
        string[] csv = (await CommandRun.RunAsync("feeder", path, "--csv")).Succeeded().Output.Split(Environment.NewLine);

        Assert.Contains($"{Limit} carries 30.0 kVA", json.ItemsAt("warnings")[^1].GetString());
        Assert.Equal(("Mill Lane", "cable 7"), (json.ItemsAt("buses")[1].TextAt("name"), json.ItemsAt("lines")[0].TextAt("name")));
        Assert.Equal("id,voltage_pu,margin_pu,path_resistance_ohm,name", csv[0]);
        Assert.EndsWith(",Mill Lane", csv[1]);
        Assert.EndsWith(",'=<b>Works", csv[2]);
    }

    private string Scenario(int loadKw)
    {
        _folder.Write("lines.csv", "ID,Name,From,To,From name,To name,r_ohm,x_ohm,limit_kva\n1,cable 7,1,2,=<b>Works,Mill Lane,0.01,0,20");
        return _folder.Write("s.yaml", $$$"""
            feeder: {source: lines.csv, base_kv: 0.4, loads: [{bus: 2, p_kw: {{{loadKw}}}}]}
            ev_types: {car: {max_kw: 11, energy_kwh: 20, parking_hours: {exponential: {mean: 4}} }}
            stations: [{bus: 2, arrivals_per_hour: 3}]
            """);
    }
}
