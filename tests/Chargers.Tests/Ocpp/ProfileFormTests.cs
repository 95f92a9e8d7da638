using EvAgents.Control.Connectors;
using EvAgents.Control.Grants;
using EvAgents.Scenarios.Live;

namespace EvAgents.Chargers.Tests.Ocpp;

/// <summary>When one way to set a limit is refused or has no effect, the others are tried, and what worked is remembered.</summary>
public sealed class ProfileFormTests : SessionBench
{
    private static readonly Dictionary<string, Func<SentProfile, bool>> Dislikes = new()
    {
        ["transaction profiles"] = profile => !profile.IsDefault,
        ["amps"] = profile => profile.Unit == "A",
        ["absolute schedules"] = profile => profile.Kind == "Absolute",
        ["two periods"] = profile => profile.Periods.Count > 1,
        ["three phases"] = profile => (int?)profile.Periods[0]!["numberPhases"] == 3,
        ["all but one phase"] = profile => (int?)profile.Periods[0]!["numberPhases"] != 1,
        ["connector 0"] = profile => profile.Connector == 0,
        ["amps, or two periods"] = profile => profile.Unit == "A" || profile.Periods.Count > 1,
    };

    public static TheoryData<string, string> Refusals => new(
        from version in (string[])["ocpp1.6", "ocpp2.0.1"] from dislike in Dislikes.Keys select (version, dislike));

    [Theory]
    [MemberData(nameof(Refusals))]
    public async Task A_form_that_is_taken_is_found_and_remembered_across_a_boot(string version, string dislike)
    {
        Speak(version);
        Answer = call => call.Profile is { } profile && Dislikes[dislike](profile) ? Rejected : null;
        await ChargeAsync();
        Grant grant = await GrantAsync(10, 6);
        await PassAsync(2);
        Assert.Equal((grant.Id, 10), (Last.AppliedGrant, AmpsIn(0)));
        Assert.InRange(AmpsIn(298), 0, 6);
        Assert.All(Link.Reports, report => Assert.Equal((ConnectorFault.None, null), (report.Fault, report.Notice)));

        await StopAsync();
        Assert.Equal((false, 0), (Last.Plugged, AmpsIn(0)));
        Calls.Clear();
        await ChargeAsync();
        await GrantAsync(12, 6);
        Assert.Equal(12, AmpsIn(0));
        Assert.DoesNotContain(Profiles, profile => Dislikes[dislike](profile));
    }

    [Theory]
    [InlineData("ocpp1.6", "transaction profiles", 0)]
    [InlineData("ocpp2.0.1", "transaction profiles", 6)]
    [InlineData("ocpp1.6", "amps", 0)]
    [InlineData("ocpp2.0.1", "absolute schedules", 0)]
    [InlineData("ocpp1.6", "two periods", 0)]
    public async Task A_form_that_is_accepted_and_ignored_gives_way_to_one_that_the_meter_shows(string version, string dislike, int startA)
    {
        Speak(version);
        Charger = Charger with { StartA = startA };
        const string AcceptedAndIgnored = "{'status':'Accepted','ignored':true}";
        Answer = call => call.Profile is { } profile && Dislikes[dislike](profile) ? AcceptedAndIgnored : null;
        await ChargeAsync();
        await GrantAsync(10, 6);
        await DrawForAsync(70, () => AmpsIn(0));
        Assert.Equal((10, null), (AmpsIn(0), Last.Notice));

        await StopAsync();
        await ChargeAsync();
        await GrantAsync(12, 6);
        Assert.Equal(12, AmpsIn(0));
    }

    [Theory]
    [InlineData(0, 1)]
    [InlineData(10, 0)]
    public async Task A_reading_is_asked_for_until_the_meter_has_shown_that_a_form_works(double amps, int asks)
    {
        await ChargeAsync();
        await GrantAsync(10, 6);
        await DrawForAsync(2, () => amps);
        await PassAsync(8);
        Assert.Equal(asks, ReadingsAskedFor);
    }

    [Fact]
    public async Task A_form_on_which_the_charger_hangs_gives_way_too()
    {
        Answer = call => call.Profile is { IsDefault: false } ? Silence : null;
        await ChargeAsync();
        Grant grant = await GrantAsync(10, 6);
        await PassAsync(12);
        Assert.Equal((grant.Id, 10), (Last.AppliedGrant, LimitIn(0)));
    }

    [Theory]
    [MemberData(nameof(Versions))]
    public async Task A_charger_that_answers_no_profile_is_said_to_do_so_across_connections_until_it_answers(string version)
    {
        Speak(version);
        await ChargeAt16Async();
        Answer = call => call.Profile is null ? null : Silence;
        await GrantAsync(10, 6);
        await PassAsync(5);
        Assert.Null(Last.Notice);
        await PassAsync(15);
        Assert.Matches("does not answer.*Restart the charger", Last.Notice);

        Answer = _ => null;
        await ConnectAsync();
        await StatusAsync("Charging");
        await DrawAsync(10);
        Assert.Matches("does not answer", Last.Notice);
        await GrantAsync(10, 6);
        Assert.Null(Last.Notice);
    }

    [Fact]
    public async Task A_charger_that_follows_no_form_is_named_and_then_left_in_peace()
    {
        await ChargeAsync();
        await GrantAsync(8, 6);
        await DrawForAsync(280, () => 16);
        Assert.Contains("follows them in no form", Last.Notice, StringComparison.Ordinal);
        Assert.InRange(Profiles.Count, 6, 10);
        Assert.Equal((8, "Absolute"), (LimitIn(0), TxProfiles[^1].Kind));
    }

    [Theory]
    [InlineData("SuspendedEV", 0)]
    [InlineData("Charging", 12)]
    public async Task A_car_that_is_full_makes_no_search(string status, int secondsDrawn)
    {
        await ChargeAsync();
        await StatusAsync(status);
        await GrantAsync(10, 6);
        await DrawForAsync(secondsDrawn, () => 10);
        await DrawForAsync(100, () => 0);
        Assert.Equal((2, null), (Profiles.Count, Last.Notice));
    }

    [Fact]
    public async Task A_charger_that_is_busy_for_a_moment_keeps_the_best_form()
    {
        await ChargeAt16Async();
        int refusals = 7;
        Answer = call => call.Profile is not null && refusals-- > 0 ? Rejected : null;
        await GrantAsync(10, 6);
        await GrantAsync(12, 6);
        Assert.Equal((12, 6), (LimitIn(0), LimitIn(300)));
        Assert.Equal((false, "A", "Absolute"), (Profiles[^1].IsDefault, Profiles[^1].Unit, Profiles[^1].Kind));
        Assert.Equal(3, (int?)Profiles[^1].Periods[0]!["numberPhases"]);
    }

    [Theory]
    [MemberData(nameof(Versions))]
    public async Task A_charger_that_takes_no_default_counts_at_its_rating_and_its_car_gets_its_grants(string version)
    {
        Speak(version);
        Answer = call => call.Profile is { IsDefault: true } ? (Is16 ? Silence : Rejected) : null;
        await BootAsync();
        await PassAsync(15);
        Assert.Equal((false, ConnectorFault.Uncontrolled), (Last.Plugged, Last.Fault));
        await StartAsync();
        await GrantAsync(16);
        await PassAsync(4);
        Assert.Equal(16, LimitIn(0));
        Assert.Contains("smart charging", Last.Notice, StringComparison.Ordinal);
    }

    [Fact]
    public async Task Connectors_that_can_only_share_a_default_are_held_by_it_and_it_is_never_lifted()
    {
        Charger = Charger with { Connectors = 2 };
        Answer = call => call.Profile is { IsDefault: true, Connector: > 0 } ? Rejected : null;
        await BootAsync();
        await StatusAsync("Preparing");
        await GrantAsync(10);
        await PassAsync(5);
        Assert.Equal((0, 0, ConnectorFault.None), (LimitIn(0), LimitIn(0, 2), LastOf(2).Fault));
        await StartAsync();
        Assert.Equal((10, 0), (LimitIn(0), LimitIn(0, 2)));
    }

    [Theory]
    [InlineData(8, 0)]
    [InlineData(15, 15)]
    public async Task A_car_that_starts_on_fewer_phases_is_not_held_to_them(int firstA, int secondA)
    {
        Settings = Settings with { RateUnit = RateUnit.Watts };
        await ChargeAsync();
        await GrantAsync(16);
        await MeterAsync(string.Join(',', new[] { ("L1", firstA), ("L2", secondA), ("L3", 0) }
            .Select(phase => $"{{'measurand':'Current.Import','phase':'{phase.Item1}','value':{phase.Item2}}}")));
        await GrantAsync(15);
        Assert.All(TxProfiles, profile => Assert.Equal(3, (int?)profile.Periods[0]!["numberPhases"]));
    }

    /// <summary>What a three-phase car of 16 A draws.</summary>
    private double AmpsIn(double seconds) => Math.Min(16, LimitIn(seconds) is > 100 and var watts ? watts / 690 : LimitIn(seconds));
}
