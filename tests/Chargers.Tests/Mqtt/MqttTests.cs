using System.Text.Json;
using EvAgents.Control.Connectors;
using EvAgents.Control.Grants;
using EvAgents.Scenarios.Live;
using EvAgents.TestSupport;

namespace EvAgents.Chargers.Tests.Mqtt;

/// <summary>Messages arrive in order, so a test proves that one was dropped by waiting for a good one that it sent afterwards.</summary>
public sealed class MqttTests : IDisposable
{
    private const string Plugged = """{"plugged": true}""";

    private readonly MosquittoBroker _broker = new();

    private MqttSettings Settings => new("localhost", _broker.TlsPort)
    {
        UsesTls = true,
        AuthorityPath = _broker.Certificate.AuthorityPath,
        Username = MosquittoBroker.User,
        Password = new Secret(MosquittoBroker.Password),
    };

    [Fact]
    public async Task A_report_is_journalled_and_answered_and_later_grants_follow_unasked_but_never_out_of_order()
    {
        using MqttPeer peer = await StartAsync();
        await using MqttMember member = await JoinAsync();
        await peer.ReportAsync("A", """{"plugged": true, "power_kw": 3.5, "voltage_v": 228, "applied_grant": 4}""");
        await peer.WaitForGrantsAsync(1);

        var connector = new ConnectorId("A", 1);
        Assert.Equal([new ConnectorReport(connector, true) { PowerKw = 3.5, VoltageV = 228, AppliedGrant = 4 }], member.Reports);
        JsonElement grant = peer.Grants.Single().Json;
        Assert.Equal((7, 2), (grant.GetProperty("limit_kw").GetDouble(), grant.GetProperty("then_kw").GetDouble()));
        Assert.InRange(grant.GetProperty("valid_for_s").GetDouble(), 3000, 3600);
        Assert.Equal("mqtt", Assert.Single(await member.Journal.OpenTransactionsAsync("A")).Protocol);

        Array.ForEach([7, 6, 8], id => member.Receivers["A"].Apply(connector, member.Answer! with { Id = id }));
        await peer.WaitForGrantsAsync(3);
        member.Answer = new Grant(Grant.StartLevelId, 0, MqttMember.Now, 0);
        await peer.ReportAsync("A", """{"plugged": false}""");
        await peer.WaitForGrantsAsync(4);
        member.Receivers["A"].Apply(connector, member.Answer with { Id = 9 });
        await peer.ReportAsync("A", """{"plugged": false}""");
        await peer.WaitForGrantsAsync(5);
        Assert.Equal([5, 7, 8, 0, 0], peer.Grants.Select(sent => sent.Json.GetProperty("grant").GetInt32()));
    }

    [Fact]
    public async Task Retained_and_replayed_messages_are_not_taken_as_fresh()
    {
        using MqttPeer peer = await StartAsync();
        await peer.ReportAsync("B", """{"plugged": true, "power_kw": 99}""", retain: true);
        await using MqttMember member = await JoinAsync();
        (string Time, int Kw)[] messages = [("09:50:00", 99), ("09:59:58", 1), ("09:59:58", 99), ("09:59:57", 99), ("10:10:00", 99)];
        foreach ((string time, int kw) in messages)
        {
            await peer.ReportAsync("A", $$"""{"plugged": true, "power_kw": {{kw}}, "timestamp": "2026-03-01T{{time}}Z"}""");
        }

        // A charger that always sets the retain flag is still heard live.
        await peer.ReportAsync("A", """{"plugged": true, "power_kw": 2, "timestamp": "2026-03-01T10:00:00Z"}""", retain: true);
        await Poll.UntilAsync(() => member.Reports.Any(report => report.PowerKw == 2), "the last report");
        Assert.Equal([1, 2], member.Reports.Select(report => report.PowerKw));
    }

    [Fact]
    public async Task Rubbish_floods_and_other_chargers_ids_disturb_nobody()
    {
        using MqttPeer peer = await StartAsync();
        await using MqttMember member = await JoinAsync();
        await Task.WhenAll("SECRET,WS,unknown,".Split(',').Select(id => peer.ReportAsync(id, Plugged)));
        await Task.WhenAll(new[] { "", "{", "[]", """{"plugged": true, "connector": 2}""" }.Select(json => peer.ReportAsync("A", json)));
        await peer.ReportAsync("A", Plugged + new string(' ', 16_384));
        await peer.ReportAsync("A", Plugged + new string(' ', 1_000_000));
        await Task.WhenAll(Enumerable.Range(0, 300).Select(_ => peer.ReportAsync("A", """{"plugged": false}""")));
        await peer.ReportAsync("B", Plugged);

        await Poll.UntilAsync(() => peer.Grants.Any(grant => grant.Charger == "B"), "B's grant");
        Assert.Equal("B", Assert.Single(member.Reports, report => report.Plugged).Connector.Charger);
        Assert.InRange(member.Reports.Count, 190, 201);
        Assert.Single(member.LogLines);
    }

    [Fact]
    public async Task A_lost_broker_takes_its_chargers_offline_until_it_is_back()
    {
        using MqttPeer peer = await StartAsync();
        await using MqttMember member = await JoinAsync();
        await peer.ReportAsync("A", Plugged);
        await peer.WaitForGrantsAsync(1);

        _broker.Stop();
        await Poll.UntilAsync(() => !member.Adapter.IsConnected && member.Receivers.IsEmpty, "the loss to be noticed");
        using MqttPeer again = await StartAsync();
        await member.ConnectedAsync();
        await again.ReportAsync("B", Plugged);
        await again.WaitForGrantsAsync(1);
        Assert.Equal("B", Assert.Single(again.Grants).Charger);
    }

    [Fact]
    public async Task Of_two_members_only_the_coordinators_answers_and_its_successor_knows_what_is_old()
    {
        const string First = """{"plugged": true, "timestamp": "2026-03-01T10:00:00Z"}""";
        using MqttPeer peer = await StartAsync();
        await using MqttMember one = await JoinAsync(), other = await JoinAsync();
        other.RunsCoordinator = false;
        await peer.ReportAsync("A", First);
        await Poll.UntilAsync(() => other.Heard == 1 && peer.Grants.Count == 1, "both to hear it");

        (one.RunsCoordinator, other.RunsCoordinator) = (false, true);
        await peer.ReportAsync("A", First);
        await peer.ReportAsync("A", """{"plugged": true, "power_kw": 1, "timestamp": "2026-03-01T10:00:01Z"}""");
        await Poll.UntilAsync(() => one.Receivers.IsEmpty && peer.Grants.Count == 2, "the handover");
        Assert.Equal((null, 1), (Assert.Single(one.Reports).PowerKw, Assert.Single(other.Reports).PowerKw));
    }

    [Fact]
    public async Task An_observer_publishes_nothing()
    {
        using MqttPeer peer = await StartAsync();
        await using MqttMember member = await JoinAsync();
        (Grant? grant, member.Answer) = (member.Answer, null);
        await peer.ReportAsync("A", Plugged);
        await Poll.UntilAsync(() => member.Reports.Count == 1, "the report");
        await member.Journal.OpenTransactionsAsync("A");

        member.Answer = grant;
        await peer.ReportAsync("B", Plugged);
        await peer.WaitForGrantsAsync(1);
        Assert.Equal("B", Assert.Single(peer.Grants).Charger);
    }

    [Theory]
    [InlineData("password", "NotAuthorized")]
    [InlineData("authority", "certificate")]
    [InlineData("system's authorities", "certificate")]
    [InlineData("name", "certificate")]
    public async Task A_wrong_password_or_certificate_gives_no_connection_and_a_reason(string wrong, string reason)
    {
        await _broker.StartAsync();
        using var scratch = new ScratchFolder();
        await using var member = new MqttMember(wrong switch
        {
            "password" => Settings with { Password = new Secret($"{MosquittoBroker.Password}x") },
            "authority" => Settings with { AuthorityPath = new TestCertificate(scratch, "other").AuthorityPath },
            "name" => Settings with { Host = "127.0.0.1" },
            _ => Settings with { AuthorityPath = null },
        });
        await Poll.UntilAsync(() => !member.LogLines.IsEmpty, "the first attempt");
        Assert.Contains(reason, member.LogLines.First());
        Assert.DoesNotContain(MosquittoBroker.Password, member.LogLines.First());
        Assert.False(member.Adapter.IsConnected);
    }

    public void Dispose() => _broker.Dispose();

    private async Task<MqttPeer> StartAsync()
    {
        await _broker.StartAsync();
        return await MqttPeer.ConnectAsync(_broker);
    }

    private async Task<MqttMember> JoinAsync()
    {
        var member = new MqttMember(Settings);
        await member.ConnectedAsync();
        return member;
    }
}
