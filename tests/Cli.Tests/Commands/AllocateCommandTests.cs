using System.Text.Json;
using EvAgents.Reports;
using EvAgents.TestSupport;

namespace EvAgents.Cli.Tests.Commands;

public sealed class AllocateCommandTests : IDisposable
{
    private readonly ScratchFolder _folder = new();

    private string Vehicles => _folder.Write("vehicles.csv", "id,bus,max_kw,weight\nsmall,b,1000,1\none,b,20000,1\nthree,b,20000,3\n");

    public void Dispose() => _folder.Dispose();

    [Fact]
    public async Task A_balanced_model_says_what_it_hides_and_the_unbalanced_one_keeps_every_phase()
    {
        string example = Path.Combine(Outside.RepositoryRoot, "examples", "phases");
        string[] command = ["allocate", $"{example}.yaml", "--vehicles", $"{example}-vehicles.csv", "--runtime", "direct"];

        (JsonElement unbalanced, JsonElement balanced) =
            (await CommandRun.JsonAsync(command), await CommandRun.JsonAsync([.. command, "--power-flow", "ac"]));

        Assert.InRange(unbalanced.NumberAt("worst_voltage_pu"), 0.94, 0.9401);
        Assert.Equal(["end L1", "end L2"], unbalanced.ItemsAt("phases").Where(node => node.ItemsAt("binding").Length > 0)
            .Select(node => $"{node.TextAt("bus")} {node.TextAt("phase")}"));
        Assert.InRange(balanced.NumberAt("min_voltage_pu"), 0.94, 1);
        Assert.InRange(balanced.NumberAt("worst_voltage_pu"), 0.8, 0.9);
    }

    // At 0.9 pu the line delivers 0.9 · 0.1 / 0.01 = 9 pu. The small EV takes its 1, and the others split 8 by weight.
    [Theory]
    [InlineData("actors", "newton")]
    [InlineData("direct", "newton")]
    [InlineData("direct", "admm")]
    [InlineData("direct", "dual")]
    public async Task The_line_is_shared_by_weight(string runtime, string method)
    {
        JsonElement json = await CommandRun.JsonAsync(
            "allocate", OneLine.Scenario(_folder), "--vehicles", Vehicles, "--runtime", runtime, "--method", method, "--repeat", "3");

        Assert.True(json.GetProperty("converged").GetBoolean());
        Assert.Equal((runtime, method), (json.TextAt("runtime"), json.TextAt("method")));
        Assert.True(json.GetProperty("rounds").GetInt32() > 0 && json.NumberAt("solve_seconds") > 0);
        Assert.Equal(["small b", "one b", "three b"], json.ItemsAt("vehicles").Select(ev => $"{ev.TextAt("id")} {ev.TextAt("bus")}"));
        Assert.All(json.ItemsAt("vehicles").Zip([1000.0, 2000, 6000]), ev => Assert.Equal(1, ev.First.NumberAt("kw") / ev.Second, 0.01));
        JsonElement bus = json.ItemsAt("buses").Single(each => each.TextAt("id") == "b");
        Assert.Equal(0.9, bus.NumberAt("voltage_pu"), 1e-3);
        Assert.Equal(1, 2000 * bus.NumberAt("price"), 0.01);
    }

    [Fact]
    public async Task Actors_are_the_default_and_csv_is_all_that_is_printed()
    {
        string[] line = ["allocate", OneLine.Scenario(_folder), "--vehicles", Vehicles];

        Assert.Equal("actors", (await CommandRun.JsonAsync(line)).TextAt("runtime"));
        string[] rows = (await CommandRun.RunAsync([.. line, "--csv"])).Succeeded().Output.TrimEnd().Split(Environment.NewLine);
        Assert.Equal(["id", "small", "one", "three"], rows.Select(row => row.Split(',')[0]));
    }

    [Fact]
    public async Task Running_out_of_rounds_exits_with_1_and_still_gives_safe_rates()
    {
        string scenario = OneLine.Scenario(_folder, rest: "control: {max_rounds: 1}");

        CommandRun run = await CommandRun.RunAsync("allocate", scenario, "--vehicles", Vehicles, "--runtime", "direct", "--json");

        Assert.Equal(1, run.ExitCode);
        Assert.Contains("did not converge", run.Error, StringComparison.Ordinal);
        Assert.False(run.Json.GetProperty("converged").GetBoolean());
        Assert.InRange(run.Json.ItemsAt("vehicles").NotEmpty().Sum(ev => ev.NumberAt("kw")), 0, 9000);
    }

    // Distflow allows 9.5 pu, which really gives V·(1 − V) = 0.095.
    [Fact]
    public async Task A_simpler_model_is_checked_against_exact_ac()
    {
        JsonElement json = await CommandRun.JsonAsync(
            "allocate", OneLine.Scenario(_folder), "--vehicles", Vehicles, "--runtime", "direct", "--power-flow", "distflow");

        Assert.Equal((1 + Math.Sqrt(1 - 0.38)) / 2, json.NumberAt("exact_min_voltage_pu"), 1e-5);
    }

    [Fact]
    public async Task Where_base_load_breaks_the_limit_the_evs_get_nothing_and_the_user_is_told()
    {
        JsonElement json = await CommandRun.JsonAsync(
            "allocate", OneLine.Scenario(_folder, loadKw: 16_000), "--vehicles", Vehicles, "--runtime", "direct");

        Assert.Equal([0.0, 0, 0], json.ItemsAt("vehicles").Select(ev => ev.NumberAt("kw")));
        Assert.Contains("Base load alone", Assert.Single(json.ItemsAt("warnings")).GetString(), StringComparison.Ordinal);
    }

    [Fact]
    public async Task A_vehicle_at_an_unknown_bus_is_refused_with_its_place()
    {
        string vehicles = _folder.Write("slip.csv", "id,bus,max_kw\nx,b,11\ny,c,11\n");

        (await CommandRun.RunAsync("allocate", OneLine.Scenario(_folder), "--vehicles", vehicles, "--json")).WasRefused("slip.csv", "'c'");
    }
}
