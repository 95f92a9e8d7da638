using EvAgents.Model;
using EvAgents.Scenarios.Live;

namespace EvAgents.Scenarios.Tests.Live;

public sealed class UpstreamSettingsTests
{
    [Fact]
    public void A_charger_inherits_the_credentials_only_with_the_host()
    {
        IReadOnlyDictionary<string, OcppSettings> read = Read(
            "{upstream: 'wss://a.test/ocpp/?site=1', upstream_password: hunter2, upstream_ca_file: ca.pem, offline_tags: all}",
            "{id: 'Bay 4/1', bus: 2}",
            "{id: OTHER, bus: 2, ocpp: {upstream: 'ws://b.test'}}",
            "{id: FREE, bus: 2, ocpp: {upstream: none}}",
            "{id: POLLS, bus: 2, protocol: http}");

        UpstreamSettings usual = read["Bay 4/1"].Upstream, other = read["OTHER"].Upstream;
        Assert.Equal("wss://a.test/ocpp/Bay%204%2F1?site=1", usual.UrlOf("Bay 4/1").AbsoluteUri);
        Assert.Equal(("wss://a.test/ocpp", "hunter2"), (usual.Name, usual.Password?.Reveal()));
        Assert.Equal("ws://b.test/OTHER", other.UrlOf("OTHER").AbsoluteUri);
        Assert.Equal((null, new UpstreamTls(), OfflineTags.All), (other.Password, other.Tls, other.OfflineTags));
        Assert.False(read["FREE"].IsRelayed || read["POLLS"].IsRelayed);
    }

    [Theory]
    [InlineData("A", "ocpp: {upstream: 'https://a.test'}", "wss://HOST/PATH")]
    [InlineData("A", "ocpp: {upstream: 'wss://A:hunter2@a.test'}", "upstream_password")]
    [InlineData("A", "ocpp: {upstream: 'ws://a.test', upstream_ca_file: ca.pem}", "must start with wss://")]
    [InlineData("A", "ocpp: {upstream: 'wss://a.test', upstream_key_file: a.key}", "needs an 'upstream_cert_file'")]
    [InlineData("A:1", "ocpp: {upstream: 'wss://a.test', upstream_password: hunter2}", "colon")]
    [InlineData("A", "protocol: http, ocpp: {upstream: 'wss://a.test'}", "Only an OCPP charger")]
    [InlineData("A", "ocpp: {upstream_wait_s: 60}", "25")]
    public void A_mistake_is_named_with_its_line_and_without_the_password(string id, string keys, string cause)
    {
        string message = Assert.ThrowsAny<InvalidInputException>(() => Read("{}", $"{{id: '{id}', bus: 2, {keys}}}")).Message;
        Assert.Matches(@"site\.yaml\D+5", message);
        Assert.Contains(cause, message, StringComparison.Ordinal);
        Assert.DoesNotContain("hunter2", message, StringComparison.Ordinal);
    }

    private static IReadOnlyDictionary<string, OcppSettings> Read(string forAll, params string[] chargers) => ScenarioFile.Parse(
        $$"""
        version: 1
        feeder: {base_kv: 0.4, lines: [{from: 1, to: 2, r_ohm: 0.1, x_ohm: 0.1}]}
        ocpp: {{forAll}}
        chargers:
          - {{string.Join("\n  - ", chargers)}}
        """,
        "site.yaml").Live.Ocpp;
}
