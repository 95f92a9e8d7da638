using System.Text;
using EvAgents.Chargers.Telemetry;
using EvAgents.Control.Connectors;
using EvAgents.Control.Grants;
using EvAgents.Model;

namespace EvAgents.Chargers.Tests.Telemetry;

public sealed class TelemetryMessageTests
{
    private const string Full = """
        {"connector":2,"plugged":true,"power_kw":7.4,"current_a":32,"voltage_v":229,
         "applied_grant":9007199254740991,"timestamp":"2026-03-01T10:00:00Z"}
        """;

    private static readonly Charger Charger = new("CP1", "2") { Connectors = 2 };
    private static readonly DateTimeOffset Ten = new(2026, 3, 1, 10, 0, 0, TimeSpan.Zero);

    [Fact]
    public void Every_key_is_read()
    {
        var report = new ConnectorReport(new("CP1", 2), true) { PowerKw = 7.4, CurrentA = 32, VoltageV = 229 };
        report = report with { AppliedGrant = (1L << 53) - 1 };
        Assert.Equal(new TelemetryMessage(report) { Timestamp = Ten }, Parse(Full));
    }

    [Theory]
    [InlineData("""{"plugged": true}""")]
    [InlineData("\uFEFF{\"plugged\": true}\r\n")]
    [InlineData("""{"plugged": true, "connector": 1.0, "power_kw": null, "applied_grant": null}""")]
    [InlineData("""{"plugged": true, "firmware": {"version": 3}, "plugged_since": 5}""")]
    public void Only_plugged_is_required(string json) => Assert.Equal(new TelemetryMessage(new(new("CP1", 1), true)), Parse(json));

    [Theory]
    [InlineData("\"2026-03-01T10:00:00\"")]
    [InlineData("\"2026-03-01T12:00:00.000+02:00\"")]
    [InlineData("1772359200")]
    public void A_time_has_one_meaning_in_every_form(string time) =>
        Assert.Equal(Ten, Parse($$"""{"plugged": true, "timestamp": {{time}}}""").Timestamp);

    [Theory]
    [InlineData("", "valid JSON")]
    [InlineData("""{"plugged": true, "plugged": false}""", "no key repeated")]
    [InlineData("null", "JSON object")]
    [InlineData("{}", "'plugged' is missing")]
    [InlineData("""{"plugged": "false"}""", "true or false")]
    [InlineData("""{"plugged": true, "power_w": 7400}""", "Did you mean 'power_kw'")]
    [InlineData("""{"plugged": true, "power_kw": "7"}""", "without quotes")]
    [InlineData("""{"plugged": true, "power_kw": -5}""", "'power_kw' must be between")]
    [InlineData("""{"plugged": true, "voltage_v": 1e999}""", "'voltage_v' must be")]
    [InlineData("""{"plugged": true, "connector": 3}""", "between 1 and 2")]
    [InlineData("""{"plugged": true, "connector": 1.5}""", "whole number")]
    [InlineData("""{"plugged": true, "timestamp": "01/03/2026"}""", "must be a time")]
    [InlineData("""{"plugged": true, "timestamp": "\ud800"}""", "must be")]
    public void What_is_wrong_is_named(string json, string message) =>
        Assert.Contains(message, Assert.Throws<InvalidInputException>(() => Parse(json)).Message);

    [Fact]
    public void Damaged_bytes_are_read_or_refused_but_never_crash()
    {
        var random = new Random(5);
        int refused = 0;
        for (int attempt = 0; attempt < 5000; attempt++)
        {
            byte[] bytes = Encoding.UTF8.GetBytes(Full);
            for (int change = random.Next(3); change >= 0; change--)
            {
                bytes[random.Next(bytes.Length)] = random.Next(2) == 0 ? (byte)random.Next(256) : "09e-.\\u\"{["u8[random.Next(10)];
            }

            Exception? error = Record.Exception(() => TelemetryMessage.Parse(bytes, Charger));
            Assert.True(error is null or InvalidInputException, $"{Convert.ToHexString(bytes)}: {error}");
            refused += error is null ? 0 : 1;
        }

        Assert.InRange(refused, 1, 4999);
    }

    [Theory]
    [InlineData(100.0005, """{"connector":2,"grant":7,"limit_kw":11,"valid_for_s":199.999,"then_kw":4}""")]
    [InlineData(301, """{"connector":2,"grant":7,"limit_kw":4,"valid_for_s":0,"then_kw":4}""")]
    public void A_grant_never_promises_more_time_than_is_left(double secondsLater, string json)
    {
        var message = GrantMessage.Of(new("CP1", 2), new Grant(7, 11, Ten.AddSeconds(300), 4), Ten.AddSeconds(secondsLater));
        Assert.Equal(json, Encoding.UTF8.GetString(message.ToJson()));
    }

    private static TelemetryMessage Parse(string json) => TelemetryMessage.Parse(Encoding.UTF8.GetBytes(json), Charger);
}
