using System.Text.Json.Nodes;
using EvAgents.Chargers.Journal;
using EvAgents.Control.Connectors;
using EvAgents.Control.Grants;
using EvAgents.Control.Snapshots;

namespace EvAgents.Chargers.Tests.Ocpp;

/// <summary>One message neither makes a car nor removes one against other evidence.</summary>
public sealed class EvidenceTests : SessionBench
{
    [Theory]
    [InlineData("ocpp1.6", "Available", false)]
    [InlineData("ocpp1.6", "Available", true)]
    [InlineData("ocpp1.6", "Finishing", false)]
    [InlineData("ocpp2.0.1", "Available", false)]
    [InlineData("ocpp2.0.1", "Available", true)]
    public async Task A_wrong_status_frees_no_share_and_the_charger_is_asked(string version, string status, bool reconnect)
    {
        Speak(version);
        await ChargeAt16Async();
        await (reconnect ? ConnectAsync() : Task.CompletedTask);
        Calls.Clear();
        Link.Reports.Clear();
        await StatusAsync(status);
        await PassAsync(10);
        Assert.True(ReadingsAskedFor > 0);
        await DrawForAsync(100, () => 16);
        Assert.All(Link.Reports, report => Assert.True(report.Plugged));
        Assert.Equal((16, 16), (LimitIn(0), Last.CurrentA));
    }

    [Fact]
    public async Task A_paused_car_is_idle_anyway_so_its_meter_does_not_confirm_a_wrong_status()
    {
        await ChargeAt16Async();
        await GrantAsync(0);
        await StatusAsync("Available");
        await DrawForAsync(100, () => 0);
        await GrantAsync(10);
        Assert.Equal((true, 10), (Last.Plugged, LimitIn(0)));
    }

    [Fact]
    public async Task A_member_without_the_journal_takes_controls_word_that_a_car_was_there()
    {
        await ChargeAt16Async();
        Link.Snapshot = new FeederSnapshot { TakenAt = Now, Connectors = [new(new ConnectorId("CP1", 1), "2") { Plugged = true }] };
        Journal = NewJournal();
        await ConnectAsync();
        Link.Reports.Clear();
        await StatusAsync("Available");
        await PassAsync(10);
        await DrawAsync(16);
        Assert.True(Assert.Single(Link.Reports).Plugged);
    }

    [Theory]
    [InlineData("ocpp1.6", true)]
    [InlineData("ocpp2.0.1", true)]
    [InlineData("ocpp1.6", false)]
    public async Task A_lost_stop_frees_the_share_once_the_meter_or_its_silence_agrees_and_the_profile_is_gone(string version, bool meter)
    {
        Speak(version);
        await ChargeAt16Async();
        await StatusAsync("Available");
        await PassAsync(1);
        Assert.True(Last.Plugged);
        await (meter ? DrawAsync(0) : PassAsync(29));
        Assert.Equal((false, 0), (Last.Plugged, LimitIn(0)));
    }

    [Theory]
    [InlineData("ocpp1.6", false)]
    [InlineData("ocpp1.6", true)]
    [InlineData("ocpp2.0.1", true)]
    public async Task An_old_id_in_an_idle_reading_makes_no_car_and_displaces_no_transaction(string version, bool beforeAnyStatus)
    {
        Speak(version);
        await (beforeAnyStatus ? ConnectAsync() : BootAsync());
        await OldIdAsync(0);
        await StatusAsync("Available");
        for (int second = 0; second < 40; second++)
        {
            await PassAsync(1);
            await OldIdAsync(0);
        }

        Assert.DoesNotContain(Link.Reports, report => report.Plugged);
        string id = await StartAsync();
        await StatusAsync("Charging");
        await GrantAsync(10);
        await OldIdAsync(10);
        Assert.Equal((id, 10), (Assert.Single(TxProfiles).TransactionId, Last.CurrentA));

        Task<JsonNode> OldIdAsync(double amps)
        {
            string samples = MeterValue($"{{'measurand':'Current.Import','value':{amps}}}");
            return Is16
                ? CallAsync("MeterValues", $"{{'connectorId':1,'transactionId':3,{samples}}}")
                : EventAsync("Updated", "3", samples);
        }
    }

    [Fact]
    public async Task A_transaction_that_the_journal_has_open_is_over_once_the_charger_disowns_it()
    {
        await ChargeAsync();
        await ConnectAsync();
        await StatusAsync("Available");
        await DrawAsync(0);
        Answer = call => call.Profile is { IsDefault: false } ? Rejected : null;
        await GrantAsync(10);
        await DrawForAsync(10, () => 0);
        Assert.Equal((false, ConnectorFault.None), (Last.Plugged, Last.Fault));
        Assert.InRange(TxProfiles.Count, 0, 1);
    }

    [Fact]
    public async Task A_last_reading_that_follows_the_stop_makes_no_car()
    {
        await ChargeAt16Async();
        await StopAsync();
        await DrawAsync(16);
        Assert.False(Last.Plugged);
    }

    [Theory]
    [InlineData(0, 1, false)]
    [InlineData(-1, 1, true)]
    [InlineData(77, 1, false)]
    [InlineData(0, 2, true)]
    [InlineData(0, 2, false)]
    public async Task A_stop_with_a_wrong_id_completes_the_record_and_frees_the_share(int wrongId, int connectors, bool statusFirst)
    {
        Charger = Charger with { Connectors = connectors };
        await BootAsync();
        List<string> ids = [];
        foreach (ConnectorId connector in Charger.ConnectorIds)
        {
            ids.Add(await StartAsync(connector.Number));
            await StatusAsync("Charging", connector.Number);
        }

        await PassAsync(20);
        await (statusFirst ? StatusAsync("Finishing", connectors) : Task.CompletedTask);
        await CallAsync("StopTransaction", $"{{'transactionId':{wrongId},'meterStop':500,'timestamp':'{Stamp}'}}");
        Assert.Equal(!statusFirst, LastOf(connectors).Plugged);
        await StatusAsync("Finishing", connectors);

        Assert.False(LastOf(connectors).Plugged);
        Assert.Equal(500, (await Journal.FindAsync("CP1", ids[^1]))!.Stop?.MeterWh);
        Assert.Equal(ids[..^1], (await Journal.OpenTransactionsAsync("CP1")).Select(record => record.TransactionId));
        ChargingRecord? stray = await Journal.FindAsync("CP1", wrongId > 0 ? $"{wrongId}" : $"none-{Now.ToUnixTimeSeconds()}-500");
        Assert.Equal(connectors == 2 && !statusFirst, stray is not null);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(4)]
    public async Task The_free_plugs_of_an_evse_do_not_hide_the_car_on_another_or_its_old_profile(int secondsBetween)
    {
        Speak("ocpp2.0.1");
        await ChargeAt16Async();
        Journal = NewJournal();
        await ConnectAsync();
        await PlugAsync(1, "Available");
        Assert.Contains(Calls, call => call.Has("\"connectorId\":2"));
        await PassAsync(secondsBetween);
        await PlugAsync(2, "Occupied");
        await PlugAsync(3, "Unavailable");
        await PlugAsync(1, "Available");
        Grant grant = await GrantAsync(8);
        await PassAsync(2);
        Assert.Equal((true, grant.Id, 8, null), (Last.Plugged, Last.AppliedGrant, LimitIn(0), Last.Notice));

        Task<JsonNode> PlugAsync(int plug, string status) =>
            CallAsync("StatusNotification", $"{{'evseId':1,'connectorId':{plug},'connectorStatus':'{status}'}}");
    }

    [Fact]
    public async Task A_status_may_come_as_an_event()
    {
        Speak("ocpp2.0.1");
        Charger = Charger with { Connectors = 2 };
        await BootAsync();
        await CallAsync("NotifyEvent", $"{{'eventData':[{Event("Connector", 2)},{Event("EVSE", 1)}]}}");
        Assert.Equal((false, true), (LastOf(1).Plugged, LastOf(2).Plugged));

        static string Event(string component, int evse) => "{'actualValue':'Occupied','variable':{'name':'AvailabilityState'}," +
            $"'component':{{'name':'{component}','evse':{{'id':{evse},'connectorId':1}}}}}}";
    }

    [Theory]
    [InlineData("ocpp1.6", 0, false)]
    [InlineData("ocpp2.0.1", 15, false)]
    [InlineData("ocpp1.6", 1, true)]
    public async Task A_flapping_status_is_not_believed_until_it_is_steady(string version, int secondsBetween, bool charging)
    {
        Speak(version);
        await (charging ? ChargeAt16Async() : BootAsync());
        Link.Reports.Clear();
        for (int change = 0; change < 60; change++)
        {
            await StatusAsync(change % 2 == 0 ? "Preparing" : "Available");
            await PassAsync(secondsBetween);
        }

        Assert.Equal(charging ? 0 : 1, Link.Reports.Count(report => !report.Plugged));
        Assert.Equal((true, !charging), (Last.Plugged, Last.AwaitingStart));
        Assert.Contains("keeps changing", Last.Notice, StringComparison.Ordinal);
        await PassAsync(90);
        Assert.Equal((false, null), (Last.Plugged, Last.Notice));
    }

    [Theory]
    [InlineData("ocpp1.6", true)]
    [InlineData("ocpp1.6", false)]
    [InlineData("ocpp2.0.1", true)]
    [InlineData("ocpp2.0.1", false)]
    public async Task After_a_restart_a_running_car_is_asked_for_a_reading_and_nothing_lowers_it(string version, bool restsOnDefault)
    {
        Speak(version);
        Answer = call => restsOnDefault && call.Profile is { IsDefault: false } ? Rejected : null;
        await ChargeAt16Async();
        Memory = new();
        await ConnectAsync();
        Calls.Clear();
        Link.OnReport = _ => Assert.Equal(16, LimitIn(0));
        await StatusAsync("Charging");
        Assert.Equal(1, ReadingsAskedFor);
        await DrawForAsync(20, () => 16);
        Grant grant = await GrantAsync(16, 6);
        await DrawForAsync(20, () => 16);
        Assert.Equal(grant.Id, Last.AppliedGrant);

        int asked = ReadingsAskedFor;
        Session.Refresh();
        await AdvanceAsync();
        Assert.Equal(asked + 1, ReadingsAskedFor);
    }

    [Theory]
    [InlineData(8, 1)]
    [InlineData(16, 2)]
    public async Task After_a_reduction_a_reading_is_asked_for_once_the_car_has_had_time_and_again_if_it_is_slow(double amps, int asks)
    {
        await ChargeAt16Async();
        Calls.Clear();
        await GrantAsync(8);
        await PassAsync(3);
        Assert.Equal(0, ReadingsAskedFor);
        await PassAsync(1);
        await DrawAsync(amps);
        await PassAsync(6);
        Assert.Equal(asks, ReadingsAskedFor);
    }
}
