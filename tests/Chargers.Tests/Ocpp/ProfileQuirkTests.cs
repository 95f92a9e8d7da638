using EvAgents.Control.Connectors;
using EvAgents.Control.Grants;
using EvAgents.Scenarios.Live;
using EvAgents.TestSupport;

namespace EvAgents.Chargers.Tests.Ocpp;

public sealed class ProfileQuirkTests : SessionBench
{
    [Fact]
    public async Task Quirk_17_only_stack_level_0_is_used()
    {
        Answer = call => call.Profile is { } profile && (int)profile.Json["stackLevel"]! > 0
            ? Rejected
            : Stating("ChargeProfileMaxStackLevel", "ProfileStackLevel", "3")(call);
        await AssertControlledAsync();
    }

    [Theory]
    [InlineData("ocpp1.6", true)]
    [InlineData("ocpp2.0.1", true)]
    [InlineData("ocpp1.6", false)]
    public async Task Quirk_18_leftovers_are_cleared_with_consent_and_after_our_default_is_in_place(string version, bool consent)
    {
        Speak(version);
        (Settings, Answer) = (Settings with { ClearProfiles = consent }, Stating("ChargeProfileMaxStackLevel", "ProfileStackLevel", "2"));
        await BootAsync();
        string[] expected = Is16
            ? ["{'chargingProfilePurpose':'ChargePointMaxProfile'}", "{'stackLevel':1}", "{'stackLevel':2}"]
            : ["{'chargingProfilePurpose':'ChargingStationMaxProfile'}", "{'stackLevel':1}", "{'stackLevel':2}"];
        Assert.Equal(
            consent ? expected : [],
            Calls.SkipWhile(call => call.Profile is null).Where(call => call.Action == "ClearChargingProfile")
                .Select(call => (call.Payload["chargingProfileCriteria"] ?? call.Payload).ToJsonString().Replace('"', '\'')));
    }

    [Fact]
    public async Task Quirk_19_and_31_a_profile_is_replaced_by_its_id_and_never_cleared()
    {
        await ChargeAsync();
        await GrantAsync(7);
        await GrantAsync(10);
        await StopAsync();
        await StartAsync();
        await GrantAsync(8);
        Assert.Equal([2, 2, 2], TxProfiles.Select(profile => profile.Id));
        Assert.DoesNotContain(Calls, call => call.Action == "ClearChargingProfile");
    }

    [Fact]
    public async Task Quirk_20_no_cap_on_the_whole_charger_is_needed()
    {
        Answer = call => call.Has("MaxProfile") ? Rejected : null;
        await AssertControlledAsync();
    }

    [Fact]
    public async Task Quirk_21_an_error_is_no_acceptance_and_a_relative_default_gives_way_to_an_absolute_one()
    {
        Answer = call => call.Profile?.Kind == "Relative" ? "PropertyConstraintViolation" : null;
        await AssertControlledAsync();
        await PassAsync(2);
        Answer = _ => "InternalError";
        Grant grant = await GrantAsync(6);
        Assert.Equal(ConnectorFault.Refused, Last.Fault);
        Assert.DoesNotContain(Link.Reports, report => report.AppliedGrant == grant.Id);
    }

    [Fact]
    public async Task Quirk_22_a_relative_schedule_allows_for_the_time_already_charged_also_after_a_reconnect()
    {
        Settings = Settings with { ProfileKind = ProfileKind.Relative };
        await ChargeAsync();
        await PassAsync(600);
        await ConnectAsync();
        await DrawAsync(0);
        await GrantAsync(16, 6);
        Assert.All(Profiles.NotEmpty(), profile => Assert.Equal("Relative", profile.Kind));
        Assert.Equal((16, 6), (LimitIn(299), LimitIn(300)));
    }

    [Fact]
    public async Task Quirk_24_a_transactions_profile_names_it_and_follows_the_reply_that_gives_the_id()
    {
        await BootAsync();
        await StatusAsync("Preparing");
        await GrantAsync(10);
        string id = await StartAsync();
        Assert.Equal(id, Assert.Single(TxProfiles).TransactionId);
        Assert.Equal([3, 2], Frames[^2..].Select(frame => (int)frame[0]!));
    }

    [Theory]
    [InlineData(null, false, 10)]
    [InlineData(Rejected, true, 0)]
    public async Task Quirk_24_a_rejection_right_after_the_start_is_named_only_if_it_is_repeated(
        string? secondAnswer, bool refused, double limit)
    {
        await ChargeAsync();
        Answer = _ => Rejected;
        await GrantAsync(10);
        Assert.Equal((null, ConnectorFault.None), (Last.AppliedGrant, Last.Fault));
        Answer = _ => secondAnswer;
        await PassAsync(2);
        Assert.Equal((refused, limit), (Last.Notice is not null, LimitIn(0)));
    }

    [Theory]
    [InlineData("ocpp1.6", "Power", "W", 6900)]
    [InlineData("ocpp1.6", "Power, Current", "A", 10)]
    [InlineData("ocpp2.0.1", "W", "W", 6900)]
    [InlineData("ocpp2.0.1", "A", "A", 10)]
    public async Task Quirk_25_the_unit_is_one_that_the_charger_names(string version, string stated, string unit, double limit)
    {
        Speak(version);
        Answer = Stating("ChargingScheduleAllowedChargingRateUnit", "RateUnit", stated);
        await ChargeAsync();
        await GrantAsync(10);
        Assert.All(Profiles.NotEmpty(), profile => Assert.Equal(unit, profile.Unit));
        Assert.Equal(limit, LimitIn(0));
    }

    [Fact]
    public async Task Quirk_25_a_unit_that_is_not_named_is_found_by_trying_and_then_kept()
    {
        Answer = call => call.Profile?.Unit == "A" ? Rejected : null;
        await ChargeAsync();
        await GrantAsync(10);
        Assert.Equal(["A", "A", "W", "W"], Profiles.Select(profile => profile.Unit));
        Assert.All(Link.Reports.NotEmpty(), report => Assert.Equal(ConnectorFault.None, report.Fault));
    }

    [Fact]
    public async Task Quirk_26_watts_are_for_the_phases_that_the_car_loads()
    {
        Settings = Settings with { RateUnit = RateUnit.Watts };
        await ChargeAsync();
        await GrantAsync(10);
        await MeterAsync(string.Join(',', new[] { ("L1", 16), ("L2", 0), ("L3", 0) }
            .Select(phase => $"{{'measurand':'Current.Import','phase':'{phase.Item1}','value':{phase.Item2}}}")));
        Assert.Equal((2300, 1), (LimitIn(0), (int)TxProfiles[^1].Periods[0]!["numberPhases"]!));

        await StopAsync();
        await StartAsync();
        await GrantAsync(10);
        Assert.Equal(6900, LimitIn(0));
    }

    [Theory]
    [InlineData(6, 8.95, "8")]
    [InlineData(6, 5.9, "0")]
    [InlineData(0, 8.15, "8.1")]
    [InlineData(0, 8.1, "8.1")]
    public async Task Quirk_27_limits_are_rounded_down_to_whole_amps_or_to_one_decimal(double minA, double amps, string written)
    {
        (Charger, Settings) = (Charger with { MinA = minA }, Settings with { RateUnit = RateUnit.Amps });
        await ChargeAsync();
        await GrantAsync(amps);
        Assert.Equal(written, TxProfiles[0].Periods[0]!["limit"]!.ToJsonString());
    }

    [Fact]
    public async Task Quirk_28_control_hears_of_a_limit_that_is_ignored_on_resuming_and_can_have_it_written_again()
    {
        await ChargeAsync();
        await GrantAsync(0);
        await GrantAsync(6);
        await DrawAsync(16);
        Assert.Equal(16, Last.CurrentA);
        await GrantAsync(6);
        Assert.Equal([0, 6, 6], TxProfiles.Select(profile => profile.Limits[0]));
    }

    [Fact]
    public async Task Quirk_29_a_pause_is_0_A_and_a_car_that_is_slow_to_resume_keeps_its_grant()
    {
        await ChargeAsync();
        await GrantAsync(0);
        await StatusAsync("SuspendedEVSE");
        Assert.Equal(0, LimitIn(0));
        Grant grant = await GrantAsync(10);
        await PassAsync(200);
        await DrawAsync(0);
        Assert.Equal((true, grant.Id, 10), (Last.Plugged, Last.AppliedGrant, LimitIn(0)));
        Assert.DoesNotContain(Calls, call => call.Action.Contains("Stop", StringComparison.Ordinal));
    }

    [Fact]
    public async Task Quirk_30_control_hears_the_true_draw_under_an_accepted_limit()
    {
        await ChargeAsync();
        await GrantAsync(16);
        Grant grant = await GrantAsync(6);
        await DrawAsync(16);
        Assert.Equal((grant.Id, 16), (Last.AppliedGrant, Last.CurrentA));
    }

    [Theory]
    [MemberData(nameof(Versions))]
    public async Task Quirk_32_a_charger_that_rejects_everything_is_uncontrolled_and_is_tried_rarely(string version)
    {
        Speak(version);
        Answer = call => call.Profile is null ? null : Rejected;
        await BootAsync();
        Assert.Equal((false, ConnectorFault.Uncontrolled), (Last.Plugged, Last.Fault));
        await StartAsync();
        await GrantAsync(10);
        await PassAsync(3600);
        Assert.All(Link.Reports.NotEmpty(), report =>
            Assert.Equal((ConnectorFault.Uncontrolled, null), (report.Fault, report.AppliedGrant)));
        Assert.InRange(Profiles.Count, 6, 100);
        Assert.Single(Log.Lines, line => line.Contains("smart charging", StringComparison.Ordinal));

        Answer = _ => null;
        await PassAsync(600);
        Assert.Equal(ConnectorFault.None, Last.Fault);
    }

    [Fact]
    public async Task Quirk_33_a_profile_is_written_once_for_each_grant_and_the_default_once_in_all()
    {
        await ChargeAsync();
        Grant grant = await GrantAsync(10, seconds: 3600);
        for (int minute = 0; minute < 30; minute++)
        {
            Session.Apply(1, grant);
            await DrawAsync(10);
            await PassAsync(60);
        }

        await StopAsync();
        await StatusAsync("Available");
        Assert.Equal([true, false], Profiles.Select(profile => profile.IsDefault));
    }

    [Fact]
    public async Task Quirk_34_nothing_rests_on_the_composite_schedule()
    {
        await AssertControlledAsync();
        await PassAsync(60);
        Assert.DoesNotContain(Calls, call => call.Action == "GetCompositeSchedule");
    }

    [Theory]
    [InlineData(7, 0)]
    [InlineData(8, 8)]
    public async Task Quirk_35_no_limit_lies_between_0_and_the_chargers_own_minimum(double amps, double written)
    {
        Charger = Charger with { MinA = 8 };
        await ChargeAsync();
        await GrantAsync(amps, 6);
        Assert.Equal([written, 0], TxProfiles[0].Limits);
    }

    private async Task AssertControlledAsync()
    {
        await BootAsync();
        Assert.Equal(0, LimitIn(0));
        await StartAsync();
        Grant grant = await GrantAsync(10, 6);
        Assert.Equal((grant.Id, ConnectorFault.None, 10, 6), (Last.AppliedGrant, Last.Fault, LimitIn(0), LimitIn(300)));
    }
}
