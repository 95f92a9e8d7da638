using System.Text.Json;
using EvAgents.Scenarios;
using EvAgents.TestSupport;

namespace EvAgents.Cli.Tests.Planning;

public sealed class PlannerAnswerTests : IDisposable
{
    private const string CarPark = """
        feeder:
          base_kv: 0.4
          lines: [{from: grid, to: gate, r_ohm: 0, x_ohm: 0, limit_kva: 66}, {from: gate, to: park, r_ohm: 0.3, x_ohm: 0}]
        ev_types:
          car: {max_kw: 11, energy_kwh: {gamma: {mean: 14, sd: 7}}, parking_hours: {gamma: {mean: 4, sd: 2}}}
        stations:
          - {bus: park, spaces: 18, arrivals_per_hour: 2}
        """;

    private static readonly string Street = CommandRun.Example("street.yaml");

    private readonly ScratchFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public async Task Capacity_gives_both_figures_and_says_how_many_are_turned_away()
    {
        (string written, string report) = (_folder.PathOf("full.yaml"), _folder.PathOf("report.html"));

        CommandRun run = await CommandRun.RunAsync(
            "plan", "capacity", _folder.Write("park.yaml", CarPark), "--target", "0.8", "-o", written, "--report", report, "--json");

        JsonElement json = run.Succeeded().Json, simulation = json.GetProperty("simulation");
        double perHour = json.NumberAt("arrivals_per_hour");
        Assert.InRange(perHour, simulation.NumberAt("arrivals_per_hour_low"), simulation.NumberAt("arrivals_per_hour_high"));
        Assert.InRange(simulation.NumberAt("arrivals_per_hour_high"), 0, json.GetProperty("fluid").NumberAt("arrivals_per_hour"));
        Assert.Equal(perHour, ScenarioFile.Load(written).Traffic.Arrivals.Single().PerHour, 1e-9);

        // Erlang's loss formula, by its recursion.
        double lost = Enumerable.Range(1, 18).Aggregate(1.0, (last, spaces) => 4 * perHour * last / (spaces + 4 * perHour * last));
        Assert.Equal(lost, json.NumberAt("turned_away_share"), 0.015);
        Assert.Contains(
            $"{100 * json.NumberAt("turned_away_share"):0.0} % find no space and are turned away", File.ReadAllText(report));
    }

    [Theory]
    [InlineData(18, true)]
    [InlineData(17, false)]
    public async Task Made_up_spaces_are_named_until_the_user_changes_them(int madeUp, bool named)
    {
        string file = _folder.Write("park.yaml", CarPark + $"\nmade_up_spaces: {{park: {madeUp}, gone: 3}}");

        CommandRun run = await CommandRun.RunAsync("plan", "capacity", file, "--target", "0.8", "--fluid-only");

        string said = run.Succeeded().Output.ReplaceLineEndings(" ");
        Assert.Equal(named, said.Contains("The spaces that init made up decide this answer."));
        Assert.Equal(named, said.Contains("With a space for every EV there, the capacity is "));
    }

    [Fact]
    public async Task A_fitted_scenario_still_knows_that_init_made_its_spaces_up()
    {
        (string first, string fitted) = (_folder.PathOf("first.yaml"), _folder.PathOf("fitted.yaml"));

        (await CommandRun.RunAsync("init", CommandRun.Example("street-lines.csv"), "--base-kv", "0.4", "-o", first)).Succeeded();
        (await CommandRun.RunAsync("fit", CommandRun.Example("street-log.csv"), "--scenario", first, "-o", fitted)).Succeeded();

        Scenario scenario = ScenarioFile.Load(fitted);
        Assert.Equal(scenario.Network.Stations.NotEmpty(), scenario.StationsWithMadeUpSpaces);
    }

    [Fact]
    public async Task A_bus_without_a_station_hosts_what_it_would_with_the_same_traffic_listed()
    {
        string[] options = ["--bus", "gate", "--target", "0.8", "--fluid-only"];
        string listed = _folder.Write("listed.yaml", CarPark + "\n  - {bus: gate, arrivals_per_hour: 0.3}");

        JsonElement json = await CommandRun.JsonAsync(["plan", "capacity", _folder.Write("park.yaml", CarPark), .. options]);

        Assert.True(json.GetProperty("new_station").GetBoolean());
        Assert.Equal(0, json.GetProperty("present").NumberAt("arrivals_per_hour"));
        JsonElement expected = await CommandRun.JsonAsync(["plan", "capacity", listed, .. options]);
        Assert.Equal(expected.NumberAt("arrivals_per_hour"), json.NumberAt("arrivals_per_hour"), 1e-4);
    }

    [Theory]
    [InlineData("grid", "unlimited")]
    [InlineData("gate", "found")]
    public async Task Traffic_too_vast_to_simulate_gets_the_fluid_answer(string bus, string outcome)
    {
        string vast = CarPark.Replace("limit_kva: 66", "limit_kva: 1e6") + $"\n  - {{bus: {bus}, arrivals_per_hour: 50}}";

        JsonElement json = await CommandRun.JsonAsync("plan", "capacity", _folder.Write("vast.yaml", vast), "--target", "0.8");

        Assert.Equal((outcome, JsonValueKind.Null), (json.GetProperty("outcome").GetString(), json.GetProperty("simulation").ValueKind));
    }

    [Fact]
    public async Task Headroom_counts_whole_chargers_and_names_the_limit()
    {
        JsonElement json = await CommandRun.JsonAsync("plan", "headroom", _folder.Write("park.yaml", CarPark), "--charger-kw", "22");

        JsonElement[] buses = [.. json.ItemsAt("buses")];
        Assert.Equal(JsonValueKind.Null, buses[0].GetProperty("kw").ValueKind);
        Assert.Equal([("gate", 66, 3, "line"), ("park", 48, 2, "voltage")], buses[1..].Select(bus => (
            $"{bus.GetProperty("id")}",
            Math.Round(bus.NumberAt("kw"), 2),
            bus.NumberAt("chargers"),
            $"{bus.GetProperty("limit").GetProperty("kind")}")));
    }

    [Fact]
    public async Task A_replay_gives_each_policy_the_sessions_that_simulate_plays()
    {
        string log = CommandRun.Example("street-log.csv");

        JsonElement json = await CommandRun.JsonAsync("plan", "compare", Street, "--replay", log);

        JsonElement Policy(string name) => json.ItemsAt("policies").Single(each => each.GetProperty("policy").GetString() == name);
        JsonElement alone = (await CommandRun.JsonAsync("simulate", Street, "--replay", log, "--runtime", "direct")).GetProperty("total");
        Assert.Equal(alone.NumberAt("energy_kwh"), Policy("fair-equal").NumberAt("energy_kwh"), 0.01);
        Assert.Equal(alone.NumberAt("arrivals"), Policy("uncontrolled").NumberAt("arrivals"));
        Assert.InRange(Policy("uncontrolled").NumberAt("hours_below_voltage_limit"), 1, 72);
        (await CommandRun.RunAsync("plan", "compare", Street, "--replay", log, "--seed", "2")).WasRefused("--replay plays the whole log");
        (await CommandRun.RunAsync("plan", "compare", Street, "--max-kw", "7")).WasRefused("needs --replay");
    }

    [Fact]
    public async Task Predict_gives_the_means_of_the_repeating_day_and_its_lowest_voltage()
    {
        JsonElement json = await CommandRun.JsonAsync("predict", Street);

        Assert.Equal(json.ItemsAt("day").Average(point => point.NumberAt("uncharged")), json.NumberAt("uncharged"), 1e-9);
        Assert.Equal(0.94, json.NumberAt("min_voltage_pu"), 1e-5);
        Assert.Empty(json.ItemsAt("warnings"));
    }
}
