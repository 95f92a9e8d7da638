using System.Text.Json;
using EvAgents.Model.Demand;
using EvAgents.Reports;
using EvAgents.Scenarios;
using EvAgents.TestSupport;

namespace EvAgents.Cli.Tests.Simulation;

public sealed class FitCommandTests : IDisposable
{
    private readonly ScratchFolder _folder = new();
    private readonly string _log;

    public FitCommandTests() => _log = _folder.Write("log.csv", """
        Site;Plug in;Plug out;Energy (Wh)
        North;01/03/2024 08:00;01/03/2024 12:00;10000
        North;02/03/2024 08:30;02/03/2024 10:30;6000
        =South;02/03/2024 17:00;02/03/2024 23:00;20000
        North;02/03/2024 18:00;;
        """);

    public void Dispose() => _folder.Dispose();

    [Fact]
    public async Task A_copy_of_a_secret_gets_a_warning()
    {
        string given = _folder.Write("secret.yaml", "feeder: {source: sce47}\nchargers: [{id: a, bus: 2, secret: made-up-for-this-test}]");

        CommandRun run = await CommandRun.RunAsync(
            "fit", _log, "--date-order", "day-first", "--scenario", given, "--output", _folder.PathOf("copy.yaml"));

        Assert.Contains("holds secrets", run.Succeeded().Error);
    }

    [Fact]
    public async Task It_says_what_it_chose_and_what_it_skipped()
    {
        JsonElement json = await CommandRun.JsonAsync("fit", _log, "--date-order", "day-first");

        Assert.Equal((4, 3), (json.GetProperty("rows").GetInt32(), json.GetProperty("used").GetInt32()));
        Assert.Equal(1, json.GetProperty("skipped").GetProperty("missing_end").GetInt32());
        Assert.Equal((12, 4), (json.GetProperty("mean_energy_kwh").GetDouble(), json.GetProperty("mean_parking_hours").GetDouble()));
        Assert.Equal("wh", json.GetProperty("columns").GetProperty("energy_unit").GetString());
        Assert.Equal(1, json.GetProperty("arrivals_by_hour")[8].GetDouble(), 1e-9);
    }

    [Fact]
    public async Task It_writes_a_scenario_with_the_logs_traffic()
    {
        string output = _folder.PathOf("fitted.yaml");
        (await CommandRun.RunAsync(
            "fit", _log, "--date-order", "day-first", "--scenario", CommandRun.Example("street.yaml"), "--place", "North=farm", "--max-kw",
            "11", "-o", output))
            .Succeeded();
        Scenario fitted = ScenarioFile.Load(output);
        Arrivals atFarm = Assert.Single(fitted.Traffic.Arrivals, stream => stream.Bus == "farm");

        Assert.Equal([new(10, 4), new(6, 2), new(20, 6)], ((ObservedDemand)atFarm.Type.Demand).Visits);
        Assert.Equal((11, 0), (atFarm.Type.MaxKw, atFarm.PerHourAt(12)));
        Assert.Equal(2.0 / 48, atFarm.MeanPerHour, 1e-5);
        Assert.NotNull(fitted.Traffic.BaseLoadProfile);
    }

    [Fact]
    public async Task Without_a_scenario_it_writes_one_that_simulates()
    {
        string output = _folder.PathOf("new/fitted.yaml");
        (await CommandRun.RunAsync("fit", _log, "--date-order", "day-first", "--output", output)).Succeeded();

        Assert.InRange((await CommandRun.JsonAsync("simulate", output, "--runtime", "direct")).GetProperty("events").GetInt32(), 1, 200);
    }

    [Fact]
    public async Task Bad_input_is_refused_and_nothing_is_overwritten()
    {
        (await CommandRun.RunAsync("fit", _log)).WasRefused("log.csv:2", "01/03/2024 is ambiguous", "--date-order");
        (await CommandRun.RunAsync("fit", _log, "--output", _log)).WasRefused("would overwrite");
        (await CommandRun.RunAsync("fit", _log, "--output", _folder.PathOf("lines.csv"))).WasRefused("a .yaml file");
        (await CommandRun.RunAsync("fit", _log, "--place", "North=3")).WasRefused("--place needs");
        (await CommandRun.RunAsync("fit", _log, "--date-order", "day-first", "--scenario", "sce47", "--place", "North"))
            .WasRefused("STATION=BUS");
        (await CommandRun.RunAsync("fit", _folder.PathOf("absent.json"))).WasRefused("no such file");
    }
}
