using System.Text.Json;
using EvAgents.Model.Allocation;
using EvAgents.Model.Demand;
using EvAgents.TestSupport;

namespace EvAgents.Scenarios.Tests.Files;

public sealed class ScenarioWritingTests : IDisposable
{
    private readonly ScratchFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public void Every_key_survives_a_move_to_another_folder() => AssertLoadsBack(ScenarioFile.Load(Fixture.EveryKey));

    [Fact]
    public void Changed_weights_and_settings_are_written()
    {
        Scenario scenario = ScenarioFile.Load(Fixture.EveryKey);
        AssertLoadsBack(scenario.With(
            [.. scenario.Network.Stations.Select(station => station with { Weight = 1 / 3e7 })], new AllocationSettings()));
    }

    [Fact]
    public void New_traffic_brings_its_types_and_stations()
    {
        var type = new EvType("fitted", new ObservedDemand([new Visit(1.234, 0.1), new Visit(20, 8)])) { MaxKw = 7.4 };
        var profile = new DailyProfile(Enumerable.Range(0, 24).Select(hour => hour / 11.5));
        var traffic = new Traffic([new Arrivals("12", type, 2) { Profile = profile }, new Arrivals("30", type, 0.5)]);
        Scenario scenario = ScenarioFile.Load(Fixture.EveryKey).With(traffic: traffic);
        Assert.Equal(["12", "depot", "30"], scenario.Network.Stations.Select(station => station.Bus));
        AssertLoadsBack(scenario);
    }

    [Theory]
    [InlineData("null")]
    [InlineData("007")]
    [InlineData("<<")]
    [InlineData("- a: [b], 'c' #\"d\" \\ *e")]
    [InlineData("Süd 🚗")]
    public void Any_name_is_written_as_text(string name)
    {
        string quoted = JsonSerializer.Serialize(name);
        AssertLoadsBack(ScenarioFile.Parse($$$"""
            feeder: {base_kv: 1, lines: [{from: 0, to: {{{quoted}}}, r_ohm: 1, x_ohm: 0}]}
            ev_types: { {{{quoted}}}: {energy_kwh: 1}}
            stations: [{bus: {{{quoted}}}, arrivals_per_hour: 1}]
            """));
    }

    [Fact]
    public void Paths_stay_relative_between_neighbouring_folders()
    {
        Directory.CreateDirectory(_folder.PathOf("my data"));
        string lines = _folder.Write("my data/lines.csv", "from,to,r_ohm,x_ohm\n1,2,0.1,0.1\n");
        string loads = _folder.Write("my data/loads.csv", "bus,p_kw\n2,10\n");
        string text = AssertLoadsBack(FeederFile.Load(lines, new FeederOptions { BaseKv = 0.4, Loads = loads }));
        Assert.Contains("source: \"../my data/lines.csv\"", text, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("chargers: [{id: a, bus: 2, Secret: only-a-fixture}]", "(secret)")]
    [InlineData("service: {operator_token: only-a-fixture, postgres: 'Host=db'}", "(operator_token, postgres)")]
    [InlineData("service: {mqtt: {broker: 'mqtt://broker', username: u, password: only-a-fixture}}", "(password)")]
    [InlineData("service: {operator_token_env: TOKEN}\nev_types: {secret: {energy_kwh: 1}}", "version: 1")]
    public void A_copy_says_which_secrets_it_holds(string sections, string firstLine)
    {
        string text = ScenarioFile.ToYaml(ScenarioFile.Parse("feeder: {source: sce47}\n" + sections), folder: "");
        Assert.Contains(firstLine, text.Split('\n')[0], StringComparison.Ordinal);
    }

    private string AssertLoadsBack(Scenario scenario)
    {
        string path = Path.Combine(Directory.CreateDirectory(_folder.PathOf("out")).FullName, "copy.yaml");
        ScenarioFile.Save(scenario, path);
        Scenario copy = ScenarioFile.Load(path);
        Assert.Equal(scenario.Network.Feeder.Data.Lines, copy.Network.Feeder.Data.Lines);
        Assert.Equal(scenario.Voltages(), copy.Voltages());
        Assert.Equal(scenario.Network.Feeder.Data.MinVoltagePu, copy.Network.Feeder.Data.MinVoltagePu);
        Assert.Equal(scenario.Network.Stations, copy.Network.Stations);
        Assert.Equal(scenario.Network.Settings, copy.Network.Settings);
        Assert.Equal((scenario.Interval, scenario.Admission), (copy.Interval, copy.Admission));
        Assert.Equal(scenario.EvTypes, copy.EvTypes);
        Assert.Equal(scenario.Traffic.Arrivals, copy.Traffic.Arrivals);
        Assert.Equal(scenario.Traffic.Initial, copy.Traffic.Initial);
        Assert.Equal(scenario.Traffic.BaseLoadProfile, copy.Traffic.BaseLoadProfile);
        Assert.Equal(scenario.Live.Chargers, copy.Live.Chargers);
        return File.ReadAllText(path);
    }
}
