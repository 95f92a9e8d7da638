using EvAgents.Control.Connectors;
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

    [Fact]
    public async Task A_fast_clock_is_reported_and_a_grant_ends_on_time_once_it_is_set_right()
    {
        Lag = TimeSpan.FromHours(-1);
        await ChargeAsync();
        await GrantAsync(16, 6);
        Assert.True(Log.Has("3600 s ahead"));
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
