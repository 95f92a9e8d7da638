using EvAgents.Model;
using EvAgents.Scenarios.Live;
using EvAgents.TestSupport;

namespace EvAgents.Scenarios.Tests.Live;

public sealed class LiveSectionTests
{
    private const string Feeder = "feeder: {base_kv: 0.4, lines: [{from: 1, to: 2, r_ohm: 0.1, x_ohm: 0}]}\n";

    [Fact]
    public void A_secret_comes_from_the_scenario_a_variable_or_a_file_also_in_a_copy_elsewhere()
    {
        using ScratchFolder scratch = new(), elsewhere = new();
        scratch.Write("c.txt", "\uFEFFfrom a file\r\n");
        Environment.SetEnvironmentVariable("LIVE_SECTION_TEST_SECRET", "from a variable");
        Scenario scenario = ScenarioFile.Load(scratch.Write("s.yaml", Feeder + """
            chargers:
              - {id: A, bus: 2, secret: 0012e3}
              - {id: B, bus: 2, secret_env: LIVE_SECTION_TEST_SECRET}
              - {id: C, bus: 2, secret_file: c.txt}
            """));
        ScenarioFile.Save(scenario, elsewhere.PathOf("s.yaml"));

        foreach (LiveSection live in new[] { scenario.Live, ScenarioFile.Load(elsewhere.PathOf("s.yaml")).Live })
        {
            Assert.Equal(["0012e3", "from a variable", "from a file"], live.Access.Select(access => access.Secret?.Reveal()));
            Assert.DoesNotContain("0012e3", live.Access[0].ToString());
        }
    }

    [Theory]
    [InlineData("operator_token_env")]
    [InlineData("operator_token_file")]
    public void A_missing_secret_stops_only_what_needs_it(string key)
    {
        Secret token = ScenarioFile.Parse(Feeder + $"service: {{{key}: hunter2}}").Live.Service.OperatorToken!;
        string message = Assert.ThrowsAny<InvalidInputException>(token.Reveal).Message;
        Assert.Matches($"^scenario.yaml:2:.*'{key}' names does not exist", message);
        Assert.DoesNotContain("hunter2", message);
    }

    [Fact]
    public void Times_and_the_broker_are_read()
    {
        LiveSection live = ScenarioFile.Parse(Feeder + """
            control: {grant_s: 60, settle_s: 5, turn_s: 600, stale_s: 30, clock_margin_s: 0.5}
            service:
              mqtt: {broker: "mqtts://broker.example", topic_prefix: site/north/}
            """).Live;
        TimeSpan[] times =
            [live.Control.GrantTime, live.Control.SettleTime, live.Control.Turn, live.Control.StaleAfter, live.Control.ClockMargin];
        Assert.Equal([60, 5, 600, 30, 0.5], times.Select(time => time.TotalSeconds));
        Assert.Equal(new MqttSettings("broker.example", 8883) { UsesTls = true, TopicPrefix = "site/north" }, live.Service.Mqtt);
    }

    [Theory]
    [InlineData("chargers: [{id: A, bus: 2, secret: hunter2, secret_env: B}]", "only one of")]
    [InlineData("chargers: [{id: A, bus: 2, secrt: hunter2}]", "Did you mean 'secret'")]
    [InlineData("chargers: [{id: A, bus: 2, secret: ''}]", "has no value")]
    [InlineData("chargers: [{id: 'A:1', bus: 2, secret: hunter2}]", "cannot hold a colon")]
    [InlineData("chargers: [{id: A, bus: 2, protocol: mqtt}]", "needs a broker")]
    [InlineData("chargers: [{id: A, bus: 2, protocol: mqtt, secret: hunter2}]\nservice: {mqtt: {broker: 'mqtt://b'}}", "the broker checks")]
    [InlineData("chargers: [{id: 'A/+', bus: 2, protocol: mqtt}]\nservice: {mqtt: {broker: 'mqtt://b'}}", "part of a topic")]
    [InlineData("service: {mqtt: {broker: 'mqtt://me:hunter2@b'}}", "keys of their own")]
    [InlineData("service: {mqtt: {broker: 'b:1883'}}", "mqtt://HOST:PORT")]
    [InlineData("service: {mqtt: {broker: 'mqtt://b', ca_file: ca.pem}}", "mqtts://")]
    [InlineData("service: {mqtt: {broker: 'mqtt://b', password: hunter2}}", "needs a 'username'")]
    [InlineData("service: {mqtt: {broker: 'mqtt://b', topic_prefix: '#'}}", "without + or #")]
    public void A_mistake_is_named_with_its_line_and_without_the_secret(string yaml, string cause)
    {
        string message = Assert.ThrowsAny<InvalidInputException>(() => ScenarioFile.Parse(Feeder + yaml)).Message;
        Assert.StartsWith("scenario.yaml:2:", message);
        Assert.Contains(cause, message);
        Assert.DoesNotContain("hunter2", message);
    }
}
