using EvAgents.Control.Connectors;
using EvAgents.Control.Grants;

namespace EvAgents.Chargers.Tests.Ocpp;

public sealed class ProfileTests : SessionBench
{
    [Fact]
    public async Task The_profiles_of_ocpp_16_are_these()
    {
        Charger = Charger with { StartA = 6 };
        string id = await ChargeAsync();
        await GrantAsync(16, 8);
        SentCall[] sent = [.. Calls.Where(call => call.Profile is not null)];
        AssertJson(
            """
            {'connectorId':0,'csChargingProfiles':{'chargingProfileId':1,'stackLevel':0,'chargingProfilePurpose':'TxDefaultProfile',
             'chargingProfileKind':'Relative',
             'chargingSchedule':{'chargingRateUnit':'A','chargingSchedulePeriod':[{'startPeriod':0,'limit':6,'numberPhases':3}]}}}
            """,
            sent[0].Payload);
        AssertJson(
            $$"""
            {'connectorId':1,'csChargingProfiles':{'chargingProfileId':2,'transactionId':{{id}},'stackLevel':0,
             'chargingProfilePurpose':'TxProfile','chargingProfileKind':'Absolute',
             'chargingSchedule':{'startSchedule':'2026-01-01T09:59:00Z','chargingRateUnit':'A','chargingSchedulePeriod':
              [{'startPeriod':0,'limit':16,'numberPhases':3},{'startPeriod':360,'limit':8,'numberPhases':3}] } } }
            """,
            sent[1].Payload);
    }

    [Theory]
    [MemberData(nameof(Versions))]
    public async Task Each_connector_has_its_own_profiles_and_falls_back_by_itself(string version)
    {
        Speak(version);
        Charger = Charger with { Connectors = 3, StartA = 6 };
        await ChargeAsync();
        await StartAsync(2);
        await GrantAsync(16, 7);
        await GrantAsync(10, 0, connector: 2, seconds: 100);
        Assert.Equal((16, 10, 6), (LimitIn(99), LimitIn(99, 2), LimitIn(99, 3)));
        Assert.Equal((7, 0, 6), (LimitIn(1e7), LimitIn(100, 2), LimitIn(1e7, 3)));
    }

    [Fact]
    public async Task A_grant_is_applied_only_once_it_is_accepted_and_only_the_newest_waits()
    {
        await ChargeAsync();
        Answer = _ => Silence;
        Grant first = await GrantAsync(16);
        Grant skipped = await GrantAsync(12);
        Grant newest = await GrantAsync(8);
        Session.Apply(1, skipped);
        Assert.Null(Last.AppliedGrant);

        await ReplyAsync(Calls[^1], Accepted);
        Assert.DoesNotContain(Link.Reports, report => report.AppliedGrant > first.Id);
        await ReplyAsync(Calls[^1], Accepted);
        Assert.Equal(newest.Id, Last.AppliedGrant);
        Assert.Equal([16, 8], TxProfiles.Select(profile => profile.Limits[0]));
    }

    [Fact]
    public async Task An_unanswered_grant_is_sent_again_with_its_first_end_and_a_late_answer_confirms_nothing()
    {
        await ChargeAsync();
        Answer = _ => Silence;
        Grant grant = await GrantAsync(16, 6);
        SentCall unanswered = Calls[^1];
        await PassAsync(4);
        await ReplyAsync(unanswered, Accepted);
        Assert.Equal((null, ConnectorFault.None), (Last.AppliedGrant, Last.Fault));
        await ReplyAsync(Calls[^1], Accepted);
        Assert.Equal((grant.Id, 16, 6), (Last.AppliedGrant, LimitIn(295), LimitIn(296)));
    }

    [Fact]
    public async Task Reductions_go_before_rises()
    {
        Charger = Charger with { Connectors = 2 };
        await ChargeAsync();
        await StartAsync(2);
        await GrantAsync(16, connector: 2);
        Session.Apply(1, new Grant(10, Charger.ToKw(8), Now.AddMinutes(5), 0));
        Session.Apply(2, new Grant(11, Charger.ToKw(8), Now.AddMinutes(5), 0));
        await AdvanceAsync();
        Assert.Equal([2, 2, 1], TxProfiles.Select(profile => profile.Connector));
    }

    [Fact]
    public async Task A_grant_for_a_car_that_has_left_is_never_sent()
    {
        await ChargeAsync();
        await StopAsync();
        await GrantAsync(16);
        await StartAsync();
        await PassAsync(10);
        Assert.Equal(0, LimitIn(0));
        Assert.Empty(TxProfiles);
    }

    [Fact]
    public async Task No_car_is_reported_only_once_the_start_level_is_in_place()
    {
        Answer = call => call.Profile is null ? null : Silence;
        await BootAsync();
        Assert.Empty(Link.Reports);
        await ReplyAsync(Calls[^1], Accepted);
        Assert.Equal((false, true, ConnectorFault.None), (Last.Plugged, Last.Supervised, Last.Fault));
    }

    [Theory]
    [MemberData(nameof(Versions))]
    public async Task A_charger_that_opens_no_transaction_at_0_A_has_its_default_lifted_and_put_back(string version)
    {
        Speak(version);
        Charger = Charger with { Connectors = 2 };
        await BootAsync();
        await StatusAsync("Preparing");
        Grant grant = await GrantAsync(10, 6);
        await PassAsync(2);
        Assert.Equal((grant.Id, 10, 0, 0), (Last.AppliedGrant, LimitIn(0), LimitIn(298), LimitIn(0, 2)));

        await StartAsync();
        Assert.Equal((grant.Id, 10, 6), (Last.AppliedGrant, LimitIn(0), LimitIn(298)));
        Store.End(1);
        Assert.Equal(0, LimitIn(0));
    }

    [Fact]
    public async Task A_car_counts_as_there_until_its_lifted_default_is_put_back()
    {
        await BootAsync();
        await StatusAsync("Preparing");
        await GrantAsync(10);
        await PassAsync(2);
        Answer = _ => Silence;
        await StatusAsync("Available");
        Assert.True(Last.Plugged);
        await ReplyAsync(Calls[^1], Accepted);
        Assert.Equal((false, 0), (Last.Plugged, LimitIn(0)));
    }

    [Theory]
    [MemberData(nameof(Versions))]
    public async Task With_room_for_one_period_the_schedule_ends_over_the_default(string version)
    {
        Speak(version);
        Answer = Stating("ChargingScheduleMaxPeriods", "PeriodsPerSchedule", "1");
        await ChargeAsync();
        await GrantAsync(16, 6);
        Assert.Equal([16], TxProfiles[0].Limits);
        Assert.Equal((16, 0), (LimitIn(299), LimitIn(300)));
    }

    [Theory]
    [MemberData(nameof(Versions))]
    public async Task Observing_sets_and_clears_no_profile(string version)
    {
        Speak(version);
        (ObserveOnly, Settings) = (true, Settings with { ClearProfiles = true });
        await BootAsync();
        Assert.False(Last.Plugged);
        await StartAsync();
        await GrantAsync(8);
        await DrawAsync(16);
        Assert.Equal((true, true, ConnectorFault.None), (Last.Plugged, Last.CurrentA > 0, Last.Fault));
        await PassAsync(60);
        Assert.DoesNotContain(Calls, call => call.Action.Contains("Profile", StringComparison.Ordinal));
    }
}
