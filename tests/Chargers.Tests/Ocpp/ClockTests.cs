using EvAgents.Control.Connectors;
using EvAgents.Scenarios.Live;
using EvAgents.TestSupport;

namespace EvAgents.Chargers.Tests.Ocpp;

public sealed class ClockTests : SessionBench
{
    [Theory]
    [InlineData("2026-01-01T10:00:00")]
    [InlineData("2026-01-01T11:00:00.000000000+01:00")]
    [InlineData("last Tuesday")]
    public async Task Quirk_14_a_time_without_a_zone_is_utc_and_an_unreadable_one_is_now(string stamp)
    {
        await BootAsync();
        await CallAsync("StartTransaction", $"{{'connectorId':1,'idTag':'A','meterStart':0,'timestamp':'{stamp}'}}");
        Assert.Equal(Now, Assert.Single(await Journal.OpenTransactionsAsync("CP1")).Start!.At);
    }

    [Fact]
    public async Task Quirk_15_a_clock_in_1970_is_flagged_until_it_is_seen_to_be_set()
    {
        Settings = Settings with { ProfileKind = ProfileKind.Absolute };
        await ConnectAsync();
        await CallAsync("BootNotification", "{}");
        Lag = Now - DateTimeOffset.UnixEpoch.AddSeconds(1);
        AssertJson("{}", await StatusAsync("Preparing"));
        Assert.Equal((true, ConnectorFault.ClockOff), (Last.Plugged, Last.Fault));
        Assert.Contains(Calls, call => call.Has("Heartbeat"));

        await StartAsync();
        await GrantAsync(16, 6);
        await PassAsync(5);
        Assert.Equal((16, 6), (LimitIn(0), LimitIn(296)));

        Lag = TimeSpan.Zero;
        Assert.Equal(6, LimitIn(0));
        await DrawAsync(6);
        Assert.Equal((ConnectorFault.None, 16, 6), (Last.Fault, LimitIn(0), LimitIn(295)));
    }

    [Fact]
    public async Task Quirk_16_we_write_whole_seconds_and_a_z()
    {
        Time.Advance(TimeSpan.FromMicroseconds(123_456));
        await ConnectAsync();
        AssertJson("{'status':'Accepted','currentTime':'2026-01-01T10:00:00Z','interval':60}", await CallAsync("BootNotification", "{}"));
        AssertJson("{'currentTime':'2026-01-01T10:00:00Z'}", await CallAsync("Heartbeat", "null"));
    }

    [Fact]
    public async Task Quirk_23_a_schedule_is_in_force_on_arrival_although_the_clock_has_slipped_unseen()
    {
        await ChargeAsync();
        await GrantAsync(16, 6);
        Assert.Equal((16, 16, 6), (LimitIn(-30), LimitIn(299), LimitIn(300)));
    }

    [Theory]
    [InlineData(30)]
    [InlineData(600)]
    public async Task A_slow_clock_does_not_lengthen_a_grant(int seconds)
    {
        Lag = TimeSpan.FromSeconds(seconds);
        await ChargeAsync();
        await GrantAsync(16, 6);
        await DrawAsync(15);
        Assert.Equal((16, 16, 6), (LimitIn(0), LimitIn(299), LimitIn(300)));
        Assert.NotNull(Last.CurrentA);
    }

    [Fact]
    public async Task A_clock_that_steps_back_has_its_profile_written_again()
    {
        await ChargeAsync();
        await GrantAsync(16, 6);
        Lag = TimeSpan.FromMinutes(10);
        await DrawAsync(15);
        await PassAsync(10);
        await DrawAsync(15);
        Assert.Equal((16, 6), (LimitIn(0), LimitIn(290)));
    }

    [Theory]
    [InlineData("ocpp1.6", -60)]
    [InlineData("ocpp2.0.1", -7)]
    [InlineData("ocpp1.6", 120)]
    public async Task A_clock_that_is_far_off_gets_a_schedule_that_needs_none(string version, int lagMinutes)
    {
        Speak(version);
        Lag = TimeSpan.FromMinutes(lagMinutes);
        await ChargeAt16Async();
        Assert.Equal((16, 6, ConnectorFault.None, null), (LimitIn(287), LimitIn(288), Last.Fault, Last.Notice));
        Assert.Equal(16, Last.CurrentA);
    }

    [Theory]
    [InlineData(0, false)]
    [InlineData(0, true)]
    [InlineData(600, false)]
    public async Task One_stamp_from_the_future_costs_no_reading_and_no_write(int lagSeconds, bool firstOfAll)
    {
        Lag = TimeSpan.FromSeconds(lagSeconds);
        await ChargeAt16Async();
        await (firstOfAll ? ConnectAsync() : Task.CompletedTask);
        int writes = Profiles.Count;
        Lag = TimeSpan.FromDays(-400);
        await StatusAsync("Charging");
        for (int amps = 7; amps < 15; amps++)
        {
            Lag = TimeSpan.FromSeconds(lagSeconds + (amps % 2 * 4));
            await DrawAsync(amps);
            Assert.Equal((amps, null), (Last.CurrentA, Last.Notice));
        }

        Assert.Equal(writes, Profiles.Count);
    }

    [Fact]
    public async Task A_fast_clock_that_must_be_used_is_named_and_a_grant_ends_on_time_once_it_is_set_right()
    {
        Settings = Settings with { ProfileKind = ProfileKind.Absolute };
        Lag = TimeSpan.FromHours(-1);
        await ChargeAsync();
        await GrantAsync(16, 6);
        Assert.True(Log.Has("3600 s ahead"));
        Assert.Contains("clock", Last.Notice, StringComparison.Ordinal);
        Assert.Equal(6, LimitIn(0));
        Lag = TimeSpan.Zero;
        Assert.Equal((16, 6), (LimitIn(299), LimitIn(300)));
    }

    [Fact]
    public async Task A_replayed_queue_of_meter_values_is_acknowledged_and_kept_from_control()
    {
        await ChargeAsync();
        Time.Advance(TimeSpan.FromHours(1));
        await ConnectAsync();
        for (int minutes = 59; minutes > 1; minutes--)
        {
            Lag = TimeSpan.FromMinutes(minutes);
            AssertJson("{}", await DrawAsync(3));
            await PassAsync(1);
        }

        Assert.All(Link.Reports.NotEmpty(), report => Assert.Null(report.CurrentA));
        Lag = TimeSpan.Zero;
        await DrawAsync(9);
        Assert.Equal((true, ConnectorFault.None), (Last.CurrentA > 0, Last.Fault));
    }
}
