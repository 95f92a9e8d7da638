using EvAgents.Service.Dashboard;

namespace EvAgents.Service.Tests;

public sealed class RecentPastTests
{
    private const long Minute = 60_000;
    private const long Hour = 60 * Minute;

    private readonly RecentPast _past = new();

    [Fact]
    public void A_minute_keeps_the_mean_power_and_the_highest_current_of_each_phase()
    {
        Record(Minute - 1000, 100, 99, 99, 99);
        Record(Minute, 2, 10, 70, 10);
        Record(Minute + 1000, 4, 30, 20, 10);
        Record(Minute + 1000, 4, 30, 20, 10);
        Record((2 * Minute) - 1, 9, 20, 20, 5);

        PowerSample minute = Assert.Single(_past.MinutesFrom(Minute));
        Assert.Equal((Minute, 5), (minute.At, minute.EvKw));
        Assert.Equal([30, 70, 10], minute.Fuse!.Amps);
    }

    [Fact]
    public void It_keeps_an_hour_of_samples_and_a_day_of_minutes()
    {
        for (long at = 0; at <= 30 * Hour; at += Minute / 2)
        {
            Record(at, 1, 1, 1, 1);
        }

        Assert.Equal((29 * Hour, 121), (_past.SamplesAfter(0)[0].At, _past.SamplesAfter(0).Count));
        Assert.Equal((6 * Hour, 1441), (_past.MinutesFrom(0)[0].At, _past.MinutesFrom(0).Count));
    }

    [Fact]
    public void A_clock_that_is_set_back_leaves_the_times_in_order()
    {
        Record(Minute, 1, 1, 1, 1);
        Record(5 * Minute, 1, 1, 1, 1);
        Record(3 * Minute, 1, 1, 1, 1);

        Assert.Equal([Minute, 3 * Minute], _past.MinutesFrom(0).Select(minute => minute.At));
    }

    private void Record(long at, double evKw, params double[] amps) =>
        _past.Record(new PowerSample(at, evKw, LimitKw: 0, BaseKw: 0, new FuseSample(Bus: 1, LimitA: 63, amps)));
}
