using System.Text.Json;
using EvAgents.Reports;
using EvAgents.TestSupport;

namespace EvAgents.Cli.Tests.Commands;

public sealed class SimulateCommandTests : IDisposable
{
    private static readonly string TwoBus = CommandRun.Example("two-bus.yaml");

    private readonly ScratchFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public async Task On_sce_47_the_voltage_limit_binds_and_every_station_is_near_its_prediction()
    {
        JsonElement json = await CommandRun.JsonAsync("simulate", CommandRun.Example("sce47.yaml"), "--runtime", "direct");

        Assert.InRange(json.NumberAt("min_voltage_pu"), 0.95 - 1e-9, 0.9501);
        Assert.Equal(10, json.ItemsAt("classes").Length);
        Assert.All(json.ItemsAt("classes").NotEmpty(), each =>
        {
            Assert.Equal(1, each.NumberAt("uncharged") / each.NumberAt("predicted_uncharged"), 0.05);
            Assert.Equal(each.NumberAt("predicted_success_probability"), each.NumberAt("success_probability"), 0.05);
        });
        Assert.Empty(json.ItemsAt("warnings"));
    }

    [Fact]
    public async Task Live_control_keeps_the_limit_and_says_how_well_it_did()
    {
        string scenario = _folder.PathOf("busy.yaml");
        File.WriteAllText(scenario, """
            feeder: {base_kv: 0.4, lines: [{from: grid, to: yard, r_ohm: 0.01, x_ohm: 0, limit_kva: 15}]}
            ev_types: {van: {max_kw: 11, energy_kwh: 30, parking_hours: 1}}
            stations: [{bus: yard, spaces: 6, arrivals_per_hour: {van: 6}}]
            """);

        JsonElement json = await CommandRun.JsonAsync("simulate", scenario, "--live", "--hours", "2");

        Assert.Equal((0, 1), (json.NumberAt("hours_overloaded"), json.ItemsAt("classes").Length));
        Assert.InRange(json.NumberAt("used_share"), 0.9, 21 * 0.69 / 15);
        Assert.InRange(json.NumberAt("pauses"), 1, 3 * 24);
        Assert.InRange(json.NumberAt("profile_writes"), 2 * json.NumberAt("pauses"), 6 * 2 * 60);
    }

    [Fact]
    public async Task Live_control_of_a_building_keeps_its_fuse_and_gains_from_its_grid_meter()
    {
        string scenario = _folder.PathOf("building.yaml");
        (await CommandRun.RunAsync("init", "--fuse", "63", "--meter", "push", "-o", scenario)).Succeeded();

        // The building is nearly idle at night. By the planned load, the cars would get 60 % of the room.
        string night = $"feeder:\n  load_profile: [0.1{string.Concat(Enumerable.Repeat(", 1", 23))}]";
        File.WriteAllText(scenario, File.ReadAllText(scenario).Replace("feeder:", night, StringComparison.Ordinal));
        JsonElement json = await CommandRun.JsonAsync("simulate", scenario, "--live", "--hours", "0.5");

        Assert.Equal(("unbalanced", 0), (json.TextAt("power_flow"), json.NumberAt("hours_overloaded")));
        Assert.InRange(json.NumberAt("used_share"), 0.9, 1);
    }

    [Fact]
    public async Task Live_control_measures_a_moment_after_a_whole_day_of_warm_up()
    {
        CommandRun run = await CommandRun.RunAsync("simulate", CommandRun.Example("street.yaml"), "--live", "--hours", "0.0001");

        Assert.Contains("0.0001 h after a warm-up of 24 h", run.Succeeded().Output, StringComparison.Ordinal);
        Assert.Contains("No meter reports", run.Error, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("", "No meter reports")]
    [InlineData("--load-meter-s 89", null)]
    [InlineData("--load-meter-s 90", "raise stale_s")]
    public async Task Live_control_says_when_the_load_is_metered_too_seldom_or_never(string options, string? advice)
    {
        string log = _folder.Write("log.csv", "start,end,energy_kwh,station\n2025-03-03 00:00,2025-03-03 00:30,3,school\n");
        string[] arguments = ["simulate", CommandRun.Example("street.yaml"), "--live", "--replay", log, "--max-kw", "11"];
        CommandRun run = await CommandRun.RunAsync([.. arguments, .. options.Split(' ', StringSplitOptions.RemoveEmptyEntries)]);

        Assert.Equal(advice, Array.Find(["No meter reports", "raise stale_s"], run.Succeeded().Error.Contains));
    }

    [Fact]
    public async Task A_site_without_traffic_is_told_the_lines_that_make_it_run()
    {
        string site = CommandRun.Example("chargers.yaml");
        string[] parts = (await CommandRun.RunAsync("simulate", site, "--live")).Error.ReplaceLineEndings("").Split('`');
        string scenario = _folder.Write("site.yaml", $"{File.ReadAllText(site)}\n{parts[1]}\n{parts[3]}\n");

        JsonElement json = await CommandRun.JsonAsync("simulate", scenario, "--live", "--hours", "0.1");
        Assert.Equal("car-park", Assert.Single(json.ItemsAt("classes")).TextAt("bus"));
    }

    [Fact]
    public async Task The_intervals_of_the_two_bus_example_cover_the_exact_chain()
    {
        JsonElement json = await CommandRun.JsonAsync("simulate", TwoBus, "--hours", "2000", "--runtime", "direct");

        Assert.Equal(["1 ev", "2 ev"], json.ItemsAt("classes").Select(each => $"{each.TextAt("bus")} {each.TextAt("type")}"));
        foreach ((JsonElement each, double exact) in json.ItemsAt("classes").PairedWith([4.5336, 4.6179]))
        {
            Assert.InRange(each.NumberAt("uncharged_ci95"), 0.01, 0.25);
            Assert.Equal(exact, each.NumberAt("uncharged"), each.NumberAt("uncharged_ci95"));
        }

        // The agents keep 0.9 pu under Distflow, which leaves out the losses.
        Assert.Equal(0.9, json.NumberAt("model_min_voltage_pu"), 1e-5);
        Assert.InRange(json.NumberAt("min_voltage_pu"), 0.87, 0.895);
        Assert.True(json.GetProperty("events").GetInt64() > 2000 * 24 && json.NumberAt("wall_seconds") > 0);
    }

    [Fact]
    public async Task Actors_are_the_default_and_the_seed_fixes_the_outcome()
    {
        async Task<(string? Runtime, double Uncharged)> RunAsync(params string[] options)
        {
            JsonElement json = await CommandRun.JsonAsync(["simulate", TwoBus, "--hours", "10", .. options]);
            return (json.TextAt("runtime"), json.ItemsAt("classes")[0].NumberAt("uncharged"));
        }

        (string? runtime, double uncharged) = await RunAsync("--seed", "7");

        Assert.Equal("actors", runtime);
        Assert.Equal(uncharged, (await RunAsync("--seed", "7")).Uncharged);
        Assert.Equal(uncharged, (await RunAsync("--seed", "7", "--runtime", "direct")).Uncharged, 1e-3);
        Assert.NotEqual(uncharged, (await RunAsync("--seed", "8", "--runtime", "direct")).Uncharged, 1e-3);
    }

    // The station's 10 kW go to two EVs for two hours. One is full with 4 kWh, and the other gets the remaining 16 of its 30.
    [Fact]
    public async Task A_replay_serves_the_recorded_sessions_within_the_limits()
    {
        string scenario = OneLine.Scenario(_folder, rest: "control: {interval_s: 0}\nstations: [{bus: b, limit_kw: 10}]");
        string log = _folder.Write(
            "log.csv", "start,end,energy_kwh,station\n2025-03-03 08:00,2025-03-03 10:00,4,b\n2025-03-03 08:00,2025-03-03 10:00,30,b\n");

        JsonElement json = await CommandRun.JsonAsync("simulate", scenario, "--replay", log, "--max-kw", "22");

        Assert.Equal(0.5, json.NumberAt("success_probability"));
        Assert.Equal(20, json.GetProperty("total").NumberAt("energy_kwh"), 0.01);
    }

    [Theory]
    [InlineData("--replay log.csv --seed 3", "--seed")]
    [InlineData("--max-kw 11", "needs --replay")]
    [InlineData("--hours 1e12", "too long")]
    public async Task Options_that_cannot_be_followed_are_refused(string options, string message) =>
        (await CommandRun.RunAsync(["simulate", TwoBus, "--runtime", "direct", .. options.Split(' ')])).WasRefused(message);

    [Fact]
    public async Task Solves_that_run_out_of_rounds_exit_with_1()
    {
        string scenario = _folder.Write(
            "short.yaml", File.ReadAllText(TwoBus).Replace("control:", "control:\n  max_rounds: 1", StringComparison.Ordinal));

        CommandRun run = await CommandRun.RunAsync("simulate", scenario, "--hours", "5", "--runtime", "direct", "--json");

        Assert.Equal(1, run.ExitCode);
        Assert.True(run.Json.NumberAt("unconverged_solves") > 0);
    }

    [Fact]
    public async Task An_interruption_ends_a_long_run_without_a_result()
    {
        using var interruption = new CancellationTokenSource(TimeSpan.FromMilliseconds(200));

        CommandRun run = await CommandRun.RunUntilAsync(["simulate", TwoBus, "--hours", "1000000", "--json"], interruption.Token);

        Assert.Equal((1, "", "Interrupted."), (run.ExitCode, run.Output, run.Error.Trim()));
    }
}
