using System.Text.Json.Nodes;
using EvAgents.Chargers.Journal;
using EvAgents.Control.Grants;
using EvAgents.TestSupport;

namespace EvAgents.Chargers.Tests.Ocpp;

public sealed class TransactionTests : SessionBench
{
    private const string Start = "{'connectorId':1,'idTag':'A','meterStart':100,'timestamp':'2026-01-01T10:00:00Z'}";

    [Theory]
    [InlineData("SuspendedEVSE")]
    [InlineData("Available")]
    public async Task Quirk_36_a_meter_reading_outranks_the_status(string status)
    {
        await BootAsync();
        await StatusAsync(status);
        await MeterAsync("{'measurand':'Power.Active.Import','unit':'W','value':'7000'}");
        Assert.Equal((true, 7), (Last.Plugged, Last.PowerKw));
    }

    [Fact]
    public async Task Quirk_37_status_and_transaction_may_come_in_either_order()
    {
        await BootAsync();
        await StatusAsync("Charging");
        Assert.True(Last.Plugged);
        await StartAsync();
        await StatusAsync("Preparing");
        await CallAsync("StatusNotification", $"{{'connectorId':1,'status':'Available','timestamp':'{StampOf(Now.AddSeconds(-1))}'}}");
        await GrantAsync(10);
        await StatusAsync("Finishing");
        Assert.Equal((true, 10), (Last.Plugged, LimitIn(0)));
        await StopAsync();
        Assert.False(Last.Plugged);
    }

    [Fact]
    public async Task Quirk_38_a_repeated_start_gets_the_same_answer_and_a_repeated_stop_ends_no_other_transaction()
    {
        await BootAsync();
        JsonNode first = await CallAsync("StartTransaction", Start);
        await ConnectAsync();
        AssertJson(first.ToJsonString(), await CallAsync("StartTransaction", Start));

        string stop = $"{{'transactionId':{first["transactionId"]},'meterStop':200,'timestamp':'{Stamp}'}}";
        await CallAsync("StopTransaction", stop);
        string next = await StartAsync();
        AssertJson("{}", await CallAsync("StopTransaction", stop));
        AssertJson(first.ToJsonString(), await CallAsync("StartTransaction", Start));
        await GrantAsync(10);
        Assert.Equal(next, Assert.Single(TxProfiles).TransactionId);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task Quirk_39_an_old_event_revives_nothing_and_feeds_no_reading(bool reconnect)
    {
        Speak("ocpp2.0.1");
        string id = await ChargeAsync();
        string samples = MeterValue("{'measurand':'Current.Import','value':16}");
        await EventAsync("Updated", id, seqNo: 6);
        await EventAsync("Updated", id, samples, seqNo: 5);
        await EventAsync("Updated", id, samples + ",'offline':true", seqNo: 8);
        await EventAsync("Ended", id, seqNo: 9);
        await (reconnect ? ConnectAsync() : Task.CompletedTask);
        AssertJson("{}", await EventAsync("Updated", id, samples + ",'offline':true", seqNo: 7));
        Assert.False(Last.Plugged);
        Assert.All(Link.Reports.NotEmpty(), report => Assert.Null(report.CurrentA));
    }

    [Fact]
    public async Task Quirk_40_an_evse_that_is_named_once_is_known_after_a_restart()
    {
        Speak("ocpp2.0.1");
        Charger = Charger with { Connectors = 2 };
        await BootAsync();
        await EventAsync("Started", "t");
        await EventAsync("Updated", "t", "'evse':{'id':2}");
        await ConnectAsync();
        await EventAsync("Updated", "t", MeterValue("{'measurand':'Power.Active.Import','value':7000}"));
        Assert.Equal(2, Assert.Single(Link.Reports, report => report.PowerKw == 7).Connector.Number);
        Assert.False(LastOf(1).Plugged);
    }

    [Theory]
    [InlineData("Available", true)]
    [InlineData("Occupied", false)]
    public async Task Quirk_40_without_the_journal_an_evse_is_inferred_only_where_it_can_be_no_other(string first, bool placed)
    {
        Speak("ocpp2.0.1");
        Charger = Charger with { Connectors = 2 };
        await ConnectAsync();
        await StatusAsync(first);
        await StatusAsync("Occupied", 2);
        await EventAsync("Updated", "t", MeterValue("{'measurand':'Power.Active.Import','value':7000}"));
        Assert.Equal(placed ? [2] : [], Link.Reports.Where(report => report.PowerKw == 7).Select(report => report.Connector.Number));
        Assert.Contains(Calls, call => call.Has("\"TransactionEvent\",\"evse\":{\"id\":2}"));
    }

    [Theory]
    [InlineData("ocpp1.6", true)]
    [InlineData("ocpp2.0.1", true)]
    [InlineData("ocpp1.6", false)]
    public async Task A_member_that_cannot_name_the_transaction_confirms_nothing_while_an_old_profile_may_hold(string version, bool clears)
    {
        Speak(version);
        await ChargeAsync();
        await GrantAsync(16, 6);
        (Journal, Answer) = (NewJournal(), call => call.Action == "ClearChargingProfile" && !clears ? "NotImplemented" : null);
        await ConnectAsync();
        await StatusAsync("Charging");
        Grant lower = await GrantAsync(8, 6);
        await PassAsync(10);
        Assert.Equal(clears ? (lower.Id, 8) : (null, 16), (Last.AppliedGrant, LimitIn(0)));

        await DrawAsync(16);
        Assert.Equal((lower.Id, 8, 6), (Last.AppliedGrant, LimitIn(0), LimitIn(300)));
        string id = Store.TransactionAt(1)!;
        await StopAsync();
        Assert.Equal((false, 0), (Last.Plugged, LimitIn(0)));
        Assert.NotNull((await Journal.FindAsync("CP1", id))!.Stop);
    }

    [Theory]
    [MemberData(nameof(Versions))]
    public async Task A_transaction_that_ended_through_another_member_gives_way_to_what_the_charger_says(string version)
    {
        Speak(version);
        await ChargeAsync();
        IJournal first = Journal;
        Journal = NewJournal();
        await ConnectAsync();
        await StopAsync();
        Journal = first;
        await ConnectAsync();
        Link.Reports.Clear();
        await StatusAsync("Available");
        await PassAsync(30);
        Assert.False(Assert.Single(Link.Reports).Plugged);
    }

    [Fact]
    public async Task A_replayed_transaction_that_is_already_over_gets_no_profile()
    {
        await BootAsync();
        Lag = TimeSpan.FromHours(2);
        await StartAsync();
        await GrantAsync(10);
        await PassAsync(1);
        await StopAsync();
        await PassAsync(10);
        Assert.Empty(TxProfiles);
    }

    [Theory]
    [MemberData(nameof(Versions))]
    public async Task While_the_journal_fails_no_start_or_stop_is_acknowledged_and_control_goes_on(string version)
    {
        Speak(version);
        await BootAsync();
        ((SqlJournal)Journal).Dispose();
        JsonNode start = await (Is16 ? CallAsync("StartTransaction", Start) : EventAsync("Started", "7"));
        Store.Begin(1, "7", Now);
        await GrantAsync(10);
        await PassAsync(2);
        Assert.Equal(("InternalError", 10), ((string?)start, LimitIn(0)));
        Assert.Equal("InternalError", (string?)await StopAsync());
    }

    [Fact]
    public async Task A_stop_for_a_start_that_was_never_answered_is_acknowledged()
    {
        await ChargeAsync();
        AssertJson("{}", await CallAsync("StopTransaction", $"{{'transactionId':-1,'meterStop':5,'timestamp':'{Stamp}'}}"));
        Assert.True(Last.Plugged);
    }

    [Fact]
    public async Task The_free_plug_of_an_evse_does_not_unplug_the_other()
    {
        Speak("ocpp2.0.1");
        await BootAsync();
        await CallAsync("StatusNotification", "{'evseId':1,'connectorId':2,'connectorStatus':'Occupied'}");
        await StatusAsync("Available");
        Assert.True(Last.Plugged);
        await CallAsync("StatusNotification", "{'evseId':1,'connectorId':2,'connectorStatus':'Available'}");
        Assert.False(Last.Plugged);
    }

    [Fact]
    public async Task A_connector_that_the_scenario_lacks_is_recorded_and_named_to_the_operator()
    {
        await BootAsync();
        string id = await StartAsync(connector: 2);
        Assert.Equal(2, (await Journal.FindAsync("CP1", id))!.Connector);
        Assert.True(Log.Has("connector 2, but the scenario gives it 1"));
        Assert.False(Last.Plugged);
    }

    [Theory]
    [InlineData(false, "anyone", "Accepted")]
    [InlineData(true, "04a2b3", "Accepted")]
    [InlineData(true, "anyone", "Invalid")]
    public async Task Tags_are_all_allowed_or_checked_against_a_list(bool listed, string tag, string status)
    {
        Settings = Settings with { IdTags = listed ? new HashSet<string>(["04A2B3"], StringComparer.OrdinalIgnoreCase) : null };
        await BootAsync();
        AssertJson($"{{'idTagInfo':{{'status':'{status}'}}}}", await CallAsync("Authorize", $"{{'idTag':'{tag}'}}"));
        JsonNode started = await CallAsync("StartTransaction", $"{{'connectorId':1,'idTag':'{tag}'}}");
        Assert.Equal(status, (string?)started["idTagInfo"]!["status"]);

        Speak("ocpp2.0.1");
        await BootAsync();
        string token = $"'idToken':{{'idToken':'{tag}','type':'ISO14443'}}";
        AssertJson($"{{'idTokenInfo':{{'status':'{status}'}}}}", await CallAsync("Authorize", $"{{{token}}}"));
        await EventAsync("Started", "t");
        AssertJson($"{{'idTokenInfo':{{'status':'{status}'}}}}", await EventAsync("Updated", "t", token));
        Assert.Equal(tag, (await Journal.FindAsync("CP1", "t"))!.IdTag);
    }
}
