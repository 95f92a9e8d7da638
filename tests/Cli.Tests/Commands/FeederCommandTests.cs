using System.Text.Json;
using EvAgents.Reports;
using EvAgents.TestSupport;

namespace EvAgents.Cli.Tests.Commands;

public sealed class FeederCommandTests : IDisposable
{
    private readonly ScratchFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    // 4.75 pu over 0.01 pu: V·(1 − V) = 0.0475 gives 0.95 and a current of 5, and Distflow gives V² = 1 − 0.095.
    [Theory]
    [InlineData("ac", 0.95, 250)]
    [InlineData("distflow", 0.951314880, 0)]
    public async Task Voltages_and_losses_follow_the_model_asked_for(string model, double voltagePu, double lossKw)
    {
        JsonElement json = await CommandRun.JsonAsync("feeder", OneLine.Scenario(_folder, loadKw: 4750), "--power-flow", model);

        Assert.Equal(["a", "b"], json.ItemsAt("buses").Select(bus => bus.TextAt("id")));
        Assert.Equal(voltagePu, json.ItemsAt("buses")[1].NumberAt("voltage_pu"), 1e-8);
        Assert.Equal(lossKw, json.NumberAt("loss_kw"), 1e-5);
    }

    [Fact]
    public async Task Base_load_that_breaks_a_limit_is_a_result_with_a_warning()
    {
        CommandRun run = (await CommandRun.RunAsync("feeder", OneLine.Scenario(_folder, loadKw: 16_000), "--json")).Succeeded();

        Assert.Contains("warning: Base load alone breaks a limit: bus b is at 0.8000 pu", run.Error, StringComparison.Ordinal);
        Assert.Equal("undervoltage", Assert.Single(run.Json.ItemsAt("violations")).TextAt("kind"));
    }

    [Fact]
    public async Task An_OpenDSS_file_gives_each_node_and_a_bus_its_lowest_phase_and_init_keeps_the_model()
    {
        string path = _folder.Write("master.txt", """
            New Circuit.c bus1=s basekv=(3 sqrt) Z1=[0 0]
            New Line.l s.1.3 a.1.3 phases=2 r1=1 x1=0 r0=1 x0=0 c1=0 c0=0 normamps=200
            New Load.x phases=1 bus1=a.3 kv=1 kw=47.5 pf=1 vminpu=0.9
            SetBusXY s 0 0
            SetBusXY a 3 4
            """);

        JsonElement json = await CommandRun.JsonAsync("feeder", path);
        (await CommandRun.RunAsync("init", path, "--output", _folder.PathOf("first.yaml"))).Succeeded();

        Assert.Equal(
            ["s 1 1000", "s 2 1000", "s 3 1000", "a 1 1000", "a 3 950"],
            json.ItemsAt("nodes").Select(node => $"{node.TextAt("bus")} {node.NumberAt("node")} {node.NumberAt("volts"):0}"));
        Assert.Equal(0.95, json.ItemsAt("buses")[1].NumberAt("voltage_pu"), 1e-8);
        Assert.Equal(0.25, json.ItemsAt("lines")[0].NumberAt("loading"), 1e-8);
        Assert.Equal("unbalanced", (await CommandRun.JsonAsync("feeder", _folder.PathOf("first.yaml"))).TextAt("power_flow"));
    }

    [Fact]
    public async Task A_collapse_exits_with_1_and_gives_no_voltages()
    {
        CommandRun run = await CommandRun.RunAsync("feeder", OneLine.Scenario(_folder, loadKw: 26_000), "--json");

        Assert.Equal(1, run.ExitCode);
        Assert.All(run.Json.ItemsAt("buses").NotEmpty(), bus => Assert.Equal(JsonValueKind.Null, bus.GetProperty("voltage_pu").ValueKind));
    }

    [Fact]
    public async Task The_tables_start_with_the_weakest_bus_and_the_fullest_line()
    {
        string lines =
            _folder.Write("lines.csv", "from,to,r_ohm,x_ohm,limit_kva\ns,big,0.1,0,9000\nbig,far,2,0,1000\nbig,full,0.1,0,110\n");
        string loads = _folder.Write("loads.csv", "bus,p_kw,q_kvar\nfar,500,0\nfull,100,0\n");

        (await CommandRun.RunAsync("feeder", lines, "--base-kv", "11", "--loads", loads, "--csv", _folder.PathOf("tables"))).Succeeded();

        Assert.StartsWith("far,", File.ReadAllLines(_folder.PathOf("tables/buses.csv"))[1], StringComparison.Ordinal);
        Assert.StartsWith("big,full,100,", File.ReadAllLines(_folder.PathOf("tables/lines.csv"))[1], StringComparison.Ordinal);
    }
}
