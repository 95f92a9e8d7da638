using System.Text.Json;
using EvAgents.Reports;
using EvAgents.TestSupport;

namespace EvAgents.Cli.Tests.Commands;

public sealed class PredictCommandTests : IDisposable
{
    private static readonly string TwoBus = CommandRun.Example("two-bus.yaml");

    private readonly ScratchFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData("--power-flow distflow", 4.5769, 4.5769)]
    [InlineData("--power-flow ac-zero-angle", 4.7356, 4.7513)]
    [InlineData("--exact", 4.5336, 4.6179)]
    public async Task The_two_bus_example_gives_the_published_steady_state(string options, double first, double second)
    {
        // Erlang's loss formula for 10 spaces and a load of 12.
        const double Admitted = 12 * (1 - 0.301925);

        JsonElement json = await CommandRun.JsonAsync(["predict", TwoBus, .. options.Split(' ')]);

        Assert.Equal(["1 ev", "2 ev"], json.ItemsAt("classes").Select(each => $"{each.TextAt("bus")} {each.TextAt("type")}"));
        foreach ((JsonElement each, double uncharged) in json.ItemsAt("classes").PairedWith([first, second]))
        {
            Assert.Equal(uncharged, each.NumberAt("uncharged"), 2e-4);
            Assert.Equal(Admitted, each.NumberAt("admitted_per_hour"), 1e-4);
            Assert.Equal(1 - (uncharged / Admitted), each.NumberAt("success_probability"), 1e-4);
            Assert.Equal(1000 * (Admitted - uncharged) / uncharged, each.NumberAt("rate_kw"), 0.2);
        }

        Assert.Equal(1 - ((first + second) / (2 * Admitted)), json.NumberAt("success_probability"), 1e-4);
        Assert.True(json.NumberAt("solve_seconds") > 0);
    }

    // The line charges 9 of the 20 EVs that come each hour, so z′ = 11 − z.
    [Fact]
    public async Task A_trajectory_has_the_whole_hours_and_says_how_it_was_found()
    {
        CommandRun run = (await CommandRun.RunAsync("predict", TwoBus, "--hours", "5", "--method", "dual")).Succeeded();
        JsonElement[] points = (await CommandRun.JsonAsync("predict", TwoBus, "--hours", "5")).ItemsAt("trajectory");

        Assert.Equal([0, 1, 2, 3, 4, 5], points.Select(point => point.NumberAt("hour")).Where(double.IsInteger));
        Assert.Contains("newton", run.Output, StringComparison.Ordinal);
        Assert.Contains("under fluid admission", run.Output.ReplaceLineEndings(" "), StringComparison.Ordinal);
    }

    [Fact]
    public async Task The_trajectory_rises_from_empty_stations_and_ends_at_the_hour_asked_for()
    {
        JsonElement[] points = (await CommandRun.JsonAsync("predict", WithArrivals(20), "--hours", "2.5")).ItemsAt("trajectory");

        Assert.Equal((0, 2.5), (points[0].NumberAt("hour"), points[^1].NumberAt("hour")));
        Assert.All(points.NotEmpty(), point =>
            Assert.Equal(11 * (1 - Math.Exp(-point.NumberAt("hour"))), point.NumberAt("uncharged"), 0.011));
    }

    [Fact]
    public async Task A_rate_that_nothing_limits_is_null()
    {
        JsonElement json = await CommandRun.JsonAsync("predict", WithArrivals(1));

        Assert.Equal(JsonValueKind.Null, json.ItemsAt("classes")[0].GetProperty("rate_kw").ValueKind);
        Assert.Equal(1, json.NumberAt("success_probability"));
    }

    [Fact]
    public async Task A_case_with_no_exact_result_is_refused_with_the_reason() =>
        (await CommandRun.RunAsync("predict", CommandRun.Example("sce47.yaml"), "--exact"))
            .WasRefused("sce47.yaml", "Markov chain", "product form");

    [Theory]
    [InlineData("predict")]
    [InlineData("simulate")]
    public async Task A_scenario_without_traffic_is_refused(string command) =>
        (await CommandRun.RunAsync(command, OneLine.Scenario(_folder))).WasRefused("line.yaml", "No EV arrives");

    private string WithArrivals(int perHour) => OneLine.Scenario(_folder, rest: $$$"""
        ev_types:
          ev: {energy_kwh: {exponential: {mean: 1000}}, parking_hours: {exponential: {mean: 1} } }
        stations: [{bus: b, arrivals_per_hour: {ev: {{{perHour}}} } }]
        """);
}
