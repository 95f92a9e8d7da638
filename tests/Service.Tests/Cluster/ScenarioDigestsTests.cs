using EvAgents.Protocol.Clustering;
using EvAgents.Scenarios;
using EvAgents.Service.Cluster;

namespace EvAgents.Service.Tests.Cluster;

public sealed class ScenarioDigestsTests
{
    private const string Yaml = """
        version: 1
        feeder: {base_kv: 0.4, lines: [{from: 1, to: 2, r_ohm: 0.5, x_ohm: 0.1}], loads: [{bus: 2, p_kw: 3, q_kvar: 1}]}
        control: {grant_s: 60}
        ev_types: {car: {max_kw: 11, energy_kwh: 20, parking_hours: 4}}
        stations: [{bus: 2, spaces: 5, arrivals_per_hour: {car: 1}}]
        chargers: [{id: CP1, bus: 2, max_a: 16}]
        """;

    [Theory]
    [InlineData("r_ohm: 0.5", "r_ohm: 0.5000001", "the feeder", false)]
    [InlineData("p_kw: 3", "p_kw: 4", "the feeder", false)]
    [InlineData("grant_s: 60", "grant_s: 61", "the control settings", false)]
    [InlineData("grant_s: 60", "grant_s: 60, alpha: 2", "the control settings", false)]
    [InlineData("energy_kwh: 20", "energy_kwh: 21", "the EV types", false)]
    [InlineData("spaces: 5", "spaces: 5, limit_kw: 9", "the stations", true)]
    [InlineData("spaces: 5", "spaces: 6", "the stations", false)]
    [InlineData("stations: [", "stations: [{bus: 1, limit_kw: 4}, ", "the stations", true)]
    [InlineData("x_ohm: 0.1", "x_ohm: 0.1, limit_kva: 20", "the feeder", true)]
    [InlineData("base_kv: 0.4", "base_kv: 0.4, min_voltage_pu: 0.95", "the feeder", true)]
    [InlineData("max_a: 16", "max_a: 32", "the chargers", true)]
    [InlineData("chargers:", "meters: [{id: main, bus: 2}]\nchargers:", "the meters", true)]
    [InlineData("max_a: 16", "secret: another-one-for-now, max_a: 16.0", null, false)]
    [InlineData("{grant_s: 60}", "{method: newton, grant_s: 60}   # as it was", null, false)]
    public void Scenarios_differ_by_what_decides_a_grant_and_not_by_spelling_or_secrets(
        string before, string after, string? subject, bool reloadable)
    {
        Digest[] changed = ScenarioDigests.Of(SetupOf(Yaml.Replace(before, after, StringComparison.Ordinal)));

        Assert.Equal((subject!, reloadable), Digest.Differences(changed, ScenarioDigests.Of(SetupOf(Yaml))).SingleOrDefault());
    }

    [Fact]
    public void The_digests_are_those_of_the_first_release_so_that_upgrades_can_roll() => Assert.Equal(
        ["3a9c71c5cbe322a4", "7c876daa4704819e", "76d47b4deb4c4919", "d63f9228d4f0ef56", "6477cfac4fa51e7c"],
        ScenarioDigests.Of(SetupOf(Yaml)).Take(5).Select(digest => digest.Hash));

    private static ServiceSetup SetupOf(string yaml)
    {
        Scenario scenario = ScenarioFile.Parse(yaml);
        return new()
        {
            Scenario = scenario,
            Control = scenario.Live.Control,
            Service = scenario.Live.Service,
            Urls = [],
            DataFolder = "unused",
        };
    }
}
