using System.Text.Json;
using EvAgents.Cli.Tests.Manual;
using EvAgents.TestSupport;

namespace EvAgents.Cli.Tests.Commands;

public sealed class ConvergeCommandTests : IDisposable
{
    private static readonly string Street = CommandRun.Example("street.yaml"), Vehicles = CommandRun.Example("street-vehicles.csv");

    private readonly ScratchFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public async Task Each_method_has_the_rounds_and_rates_of_allocate()
    {
        JsonElement[] methods = [.. (await CommandRun.JsonAsync("converge", Street, "--vehicles", Vehicles, "--loss", "0.1"))
            .GetProperty("methods").EnumerateArray()];

        Assert.Equal(["newton", "admm", "dual"], methods.Select(method => method.GetProperty("method").GetString()));
        foreach (JsonElement method in methods)
        {
            JsonElement direct = await CommandRun.JsonAsync(
                "allocate", Street, "--vehicles", Vehicles, "--runtime", "direct", "--method", $"{method.GetProperty("method")}");
            Assert.Equal(direct.GetProperty("rounds").GetInt32(), method.GetProperty("rounds").GetInt32());
            Allocators.AssertClose(RatesKw(direct), RatesKw(method), 1e-9);
            Assert.True(method.GetProperty("converged").GetBoolean());
            Assert.InRange(method.GetProperty("error").GetDouble(), 0, 1e-3);
            Assert.InRange(method.GetProperty("after_arrival").GetProperty("seconds").GetDouble(), 0.1, 30);
            Assert.InRange(method.GetProperty("resent").GetInt64(), 1, method.GetProperty("messages").GetInt64());
        }

        static double[] RatesKw(JsonElement run) =>
            [.. run.GetProperty("vehicles").EnumerateArray().Select(ev => ev.GetProperty("kw").GetDouble())];
    }

    [Fact]
    public async Task An_option_replaces_the_scenarios_value_for_all_links_and_leaves_its_exceptions()
    {
        string scenario = WithLinks("{latency_ms: 999, except: [{evs_at: farm, latency_ms: 500}]}");

        JsonElement run =
            (await CommandRun.JsonAsync("converge", scenario, "--vehicles", Vehicles, "--latency-ms", "0")).GetProperty("methods")[0];

        Assert.Equal(run.GetProperty("ev_sweeps").GetInt32(), run.GetProperty("seconds").GetDouble());
    }

    [Theory]
    [InlineData("{except: [{bus: farm, down: [{from_s: 1}]}]}", "--seed 1", "link-down", "to bus farm stayed down")]
    [InlineData("{}", "--max-s 1", "out-of-time", "--max-s 1")]
    public async Task A_run_that_fails_says_why_and_exits_with_1(string links, string options, string status, string message)
    {
        CommandRun run = await CommandRun.RunAsync(["converge", WithLinks(links), "--vehicles", Vehicles, "--json", .. options.Split(' ')]);

        Assert.Equal((1, status), (run.ExitCode, run.Json.GetProperty("methods")[0].GetProperty("status").GetString()));
        Assert.Contains(message, run.Error, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("{loss: 10}", "--seed 1", "'loss' must be between 0 and 1")]
    [InlineData("{latency: 10}", "--seed 1", "Did you mean 'latency_ms'?")]
    [InlineData("{except: [{bus: barn}]}", "--seed 1", "Unknown bus 'barn'")]
    [InlineData("{except: [{loss: 1}]}", "--seed 1", "Give either 'bus'")]
    [InlineData("{except: [{bus: farm}, {bus: FARM}]}", "--seed 1", "is repeated")]
    [InlineData("{down: [{from_s: 5, to_s: 2}]}", "--seed 1", "'to_s' must be later")]
    [InlineData("{outage_s: 90, except: [{bus: farm, outage_every_s: 60}]}", "--seed 1", "cannot come every 60 s")]
    [InlineData("{}", "--outage-s 4000", "cannot come every 3600 s")]
    [InlineData("{}", "--outage-every-s 10", "needs --outage-s")]
    [InlineData("{}", "--loss 10", "--loss must be a number from 0 to 1")]
    [InlineData("{}", "--method newton,simplex", "but has 'simplex'")]
    [InlineData("{}", "--arrival nobody", "--arrival is 'nobody'")]
    [InlineData("{}", "--method async-price --power-flow unbalanced", "only the balanced models")]
    public async Task Bad_links_and_options_are_refused(string links, string options, string message) =>
        (await CommandRun.RunAsync(["converge", WithLinks(links), "--vehicles", Vehicles, .. options.Split(' ')])).WasRefused(message);

    [Fact]
    public async Task Simulate_holds_slow_links_against_the_same_traffic_without_them()
    {
        string[] common = ["simulate", CommandRun.Example("two-bus.yaml"), "--hours", "20"];

        JsonElement instant = await CommandRun.JsonAsync([.. common, "--runtime", "direct"]);
        JsonElement slow = await CommandRun.JsonAsync([.. common, "--latency-ms", "10000"]);

        double expected = instant.GetProperty("success_probability").GetDouble();
        Assert.Equal(expected, slow.GetProperty("links").GetProperty("instant_success_probability").GetDouble());
        Assert.InRange(slow.GetProperty("success_probability").GetDouble(), 0.01, 0.9 * expected);
        (await CommandRun.RunAsync([.. common, "--loss", "0.1", "--live"])).WasRefused("--loss");
    }

    /// <summary>.ci/packages builds and runs those files.</summary>
    [Fact]
    public void The_researchers_walk_through_shows_the_files_of_the_example_project() => Assert.All(
        new Page(Path.Combine(Page.DocsFolder, "guides", "researcher.md")).CodeBlocks.Where(block => block.Info == "csharp").NotEmpty(),
        block => Assert.Equal(File.ReadAllText(CommandRun.Example($"ConvergenceTest/{block.Arguments}")), $"{block.Lines}\n"));

    private string WithLinks(string links) => _folder.Write("street.yaml", $"{File.ReadAllText(Street)}\nlinks: {links}\n");
}
