using System.Text.Json;
using EvAgents.Model.Fluid;
using EvAgents.Reports;
using EvAgents.Scenarios;
using EvAgents.TestSupport;

namespace EvAgents.Cli.Tests.Inputs;

public sealed class InitCommandTests : IDisposable
{
    private readonly ScratchFolder _folder = new();

    private string Output => _folder.PathOf("new/scenario.yaml");

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData("sce47")]
    [InlineData("sce56")]
    [InlineData("matpower/case16ci.m")]
    [InlineData("matpower/case533mt_hi.m")]
    [InlineData("pandapower/kerber_dorfnetz.json")]
    [InlineData("pandapower/mv_oberrhein.json")]
    public async Task The_scenario_runs_as_it_is_with_traffic_that_the_feeder_mostly_serves(string feeder)
    {
        string source = Path.HasExtension(feeder) ? Outside.SharedFile($"feeders/{feeder}") : feeder;
        JsonElement result = await CommandRun.JsonAsync("init", source, "--output", Output);
        Assert.Equal(6, result.GetProperty("stations").GetArrayLength());
        Assert.Equal(ScenarioFile.JsonSchema, File.ReadAllText(result.GetProperty("schema").GetString()!));

        Scenario scenario = ScenarioFile.Load(Output);
        Assert.Empty(scenario.Warnings);
        Assert.Equal(FeederFile.Load(source).Network.Feeder.Data.Loads, scenario.Network.Feeder.Data.Loads);
        Assert.InRange(InvariantPoint.Solve(scenario.Network, scenario.Traffic).SuccessProbability, 0.5, 1);
    }

    [Fact]
    public async Task Tables_are_found_from_the_scenarios_folder_and_an_overload_gets_a_warning()
    {
        string lines = _folder.Write("lines.csv", "from,to,r_ohm,x_ohm\n\"#1: end\",trafo,0.1,0.1\n");
        string loads = _folder.Write("loads.csv", "bus,p_kw\n#1: end,200\n");
        CommandRun run = await CommandRun.RunAsync("init", lines, "--base-kv", "0.4", "--loads", loads, "--root", "trafo", "-o", Output);
        Assert.Contains("Base load alone breaks a limit", run.Succeeded().Error, StringComparison.Ordinal);
        Assert.Equal((await CommandRun.RunAsync("feeder", Output)).Error, run.Error);
        Assert.Contains("source: ../lines.csv", File.ReadAllText(Output), StringComparison.Ordinal);
        Assert.Equal("#1: end", Assert.Single(ScenarioFile.Load(Output).Network.Stations).Bus);
    }

    [Fact]
    public async Task Nothing_is_replaced_unasked()
    {
        string mine = _folder.Write("mine.yaml", "feeder: {source: sce47}");
        (await CommandRun.RunAsync("init", "sce56", "-o", mine)).WasRefused("exists already", "--force");
        (await CommandRun.RunAsync("init", mine, "-o", Output)).WasRefused("a scenario already");
        (await CommandRun.RunAsync("init", "sce56", "-o", _folder.PathOf("lines.csv"), "--force")).WasRefused(".yaml");
        Assert.Equal("feeder: {source: sce47}", File.ReadAllText(mine));

        (await CommandRun.RunAsync("init", "sce56", "-o", mine, "--force")).Succeeded();
        Assert.Equal(56, ScenarioFile.Load(mine).Network.Feeder.BusCount);
    }
}
