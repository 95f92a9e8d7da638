using System.Text.Json;
using EvAgents.Model.Fluid;
using EvAgents.Reports;
using EvAgents.Scenarios;
using EvAgents.TestSupport;

namespace EvAgents.Cli.Tests.Planning;

public sealed class PlanningCommandTests : IDisposable
{
    // The line carries 95 kW·Ω. Each station has 40 EVs parked that want 0.6 kW, which would take 24, 48 and 72 of it.
    private const string Line = """
        version: 1
        feeder:
          base_kv: 1
          lines:
            - {from: 0, to: 1, r_ohm: 1, x_ohm: 0}
            - {from: 1, to: 2, r_ohm: 1, x_ohm: 0}
            - {from: 2, to: "<b>3", r_ohm: 1, x_ohm: 0}
        control: {power_flow: distflow, weights: path-resistance, interval_s: 600}
        ev_types:
          car: {max_kw: 11, desired_kw: 0.6, parking_hours: {gamma: {mean: 8, sd: 2}}}
        stations:
          - {bus: 1, arrivals_per_hour: {car: 5}}
          - {bus: 2, arrivals_per_hour: {car: 5}}
          - {bus: "<b>3", arrivals_per_hour: {car: 5}}
        """;

    private readonly ScratchFolder _folder = new();

    private string LineFile => _folder.Write("line.yaml", Line);

    public void Dispose() => _folder.Dispose();

    [Fact]
    public async Task A_copy_of_a_secret_gets_a_warning()
    {
        string given = _folder.Write("secret.yaml", Line + "\nchargers: [{id: a, bus: 2, secret: made-up-for-this-test}]");

        CommandRun run = await CommandRun.RunAsync("plan", "weights", given, "--output", _folder.PathOf("copy.yaml"));

        Assert.Contains("holds secrets", run.Succeeded().Error);
    }

    [Fact]
    public async Task Weights_writes_a_scenario_with_the_predicted_outcome()
    {
        string output = _folder.PathOf("plans/weighted.yaml");

        JsonElement json = await CommandRun.JsonAsync("plan", "weights", LineFile, "--output", output);

        Assert.Equal(("knapsack", "global"), (json.GetProperty("method").GetString(), json.GetProperty("optimality").GetString()));
        Assert.Equal(10, json.GetProperty("charged_per_hour").GetDouble(), 1e-9);
        Assert.Equal(5, json.GetProperty("equal_weights").GetProperty("charged_per_hour").GetDouble(), 1e-9);
        Scenario written = ScenarioFile.Load(output);
        Assert.Equal([1, 2, 0], written.Network.Stations.Select(station => station.Weight));
        Assert.Equal(10, InvariantPoint.Solve(written.Network, written.Traffic).ChargedPerHour, 1e-9);
    }

    [Fact]
    public async Task Simulation_confirms_the_gain_of_the_written_scenario()
    {
        (string given, string weighted) = (CommandRun.Example("sce47.yaml"), _folder.PathOf("weighted.yaml"));

        JsonElement plan = await CommandRun.JsonAsync("plan", "weights", given, "--output", weighted);

        // At 50 spaces the fluid model is a few points optimistic under either weights, so it is the gains that are compared.
        double predictedGain = Success(plan) - Success(plan.GetProperty("equal_weights"));
        Assert.InRange(predictedGain, 0.1, 1);
        Assert.InRange((await SimulateAsync(weighted) - await SimulateAsync(given)) / predictedGain, 0.8, 1.2);

        static double Success(JsonElement json) => json.GetProperty("success_probability").GetDouble();

        static async Task<double> SimulateAsync(string file) =>
            Success(await CommandRun.JsonAsync("simulate", file, "--hours", "200", "--runtime", "direct"));
    }

    [Fact]
    public async Task Under_exact_AC_weights_searches_and_says_that_the_optimum_is_local()
    {
        CommandRun run = (await CommandRun.RunAsync("plan", "weights", LineFile, "--power-flow", "ac")).Succeeded();

        Assert.Contains("local optimum", run.Output);
        Assert.Contains("10.00 EVs an hour", run.Output);
    }

    [Fact]
    public async Task Capacity_gives_the_factor_and_the_limit_that_binds()
    {
        JsonElement json = await CommandRun.JsonAsync("plan", "capacity", LineFile, "--fluid-only");

        Assert.Equal(95.0 / 144, json.GetProperty("factor").GetDouble(), 1e-5);
        Assert.Equal(15 * 95.0 / 144, json.GetProperty("arrivals_per_hour").GetDouble(), 1e-4);
        JsonElement limit = Assert.Single(json.GetProperty("binding_limits").EnumerateArray());
        Assert.Equal(("voltage", "<b>3"), (limit.GetProperty("kind").GetString(), limit.GetProperty("bus").GetString()));
    }

    [Theory]
    [InlineData("max_kw: 11", "max_kw: 11", "--bus 1", "The station at bus 1 cannot meet the target")]
    [InlineData("max_kw: 11", "max_kw: 0.5", "", "too soon for their maximum power")]
    [InlineData(", arrivals", ", spaces: 0, arrivals", "", "There are no spaces for them.")]
    [InlineData(", arrivals", ", spaces: 8, arrivals", "", "because the spaces admit at most 3.000 EVs an hour")]
    [InlineData(", arrivals", ", spaces: 8, arrivals", "--count-turned-away", "What binds: the number of spaces.")]
    public async Task Capacity_explains_each_outcome(string before, string after, string options, string conclusion)
    {
        string file = _folder.Write("changed.yaml", Line.Replace(before, after));

        CommandRun run = await CommandRun.RunAsync(
            ["plan", "capacity", file, "--fluid-only", .. options.Split(' ', StringSplitOptions.RemoveEmptyEntries)]);

        Assert.Contains(conclusion, run.Succeeded().Output.ReplaceLineEndings(" "));
    }

    [Theory]
    [InlineData("weights", "bus,path_resistance_ohm,weight,power_kw,success_probability,equal_success_probability")]
    [InlineData("capacity --fluid-only", "factor,arrivals_per_hour,admitted_per_hour,success_probability")]
    [InlineData("headroom", "id,kw,chargers,limit,limit_bus")]
    public async Task Each_gives_CSV_and_a_report_with_a_plot(string command, string header)
    {
        CommandRun run =
            await CommandRun.RunAsync(["plan", .. command.Split(' '), LineFile, "--report", _folder.PathOf("plan.html"), "--csv"]);

        Assert.StartsWith(header, run.Succeeded().Output);
        string page = await File.ReadAllTextAsync(_folder.PathOf("plan.html"), TestContext.Current.CancellationToken);
        Assert.Contains("<img", page);
        Assert.DoesNotContain("<b>3", page);
    }

    [Fact]
    public async Task Bad_input_is_refused_with_the_cause()
    {
        string unstable = _folder.Write("unstable.yaml", Line.Replace("desired_kw: 0.6, parking_hours:", "energy_kwh:"));

        (await CommandRun.RunAsync("plan", "weights", "sce47")).WasRefused("sce47", "No EV arrives");
        (await CommandRun.RunAsync("plan", "weights", unstable)).WasRefused("unstable.yaml", "The feeder is unstable");
        (await CommandRun.RunAsync("plan", "weights", LineFile, "--output", LineFile)).WasRefused("would overwrite");
        (await CommandRun.RunAsync("plan", "weights", LineFile, "--output", _folder.PathOf("lines.csv"))).WasRefused("a .yaml file");
        (await CommandRun.RunAsync("plan", "capacity", LineFile, "--target", "90")).WasRefused("such as 0.9");
        (await CommandRun.RunAsync("plan", "capacity", LineFile, "--bus", "7")).WasRefused("line.yaml", "no bus '7'");
    }
}
