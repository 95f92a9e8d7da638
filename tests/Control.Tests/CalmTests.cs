using EvAgents.Control.Connectors;
using EvAgents.Control.Tests.Virtual;
using EvAgents.Model.Grid;

namespace EvAgents.Control.Tests;

/// <summary>Room is used, and limits stay still, whatever one meter or one charger does.</summary>
public class CalmTests(ITestOutputHelper output)
{
    [Theory]
    [InlineData(98, 3, 0)]
    [InlineData(75, 100, 0)]
    [InlineData(75, 100, 0.5)]
    public void After_a_peak_in_the_load_the_room_is_in_use_again_within_a_minute(double peakKw, int seconds, double noiseKw)
    {
        var park = new CarPark(cars: 17, plannedKw: 30);
        Action<int> Reporting(double kw) => _ => park.Meter(kw + noiseKw * park.Noise());

        park.Run(50, Reporting(30)).Run(seconds, Reporting(peakKw)).Run(50, Reporting(30)).StartMeasuring().Run(10, Reporting(30));

        Assert.InRange(park.UsedShare, 0.85, 1);
    }

    [Theory]
    [InlineData(18, 5, 1)]
    [InlineData(18, 5, 2)]
    [InlineData(9, 5, 3)]
    [InlineData(12, 2, 4)]
    public void Noisy_load_gets_a_margin(int cars, double deviationKw, int seed)
    {
        CarPark park = new CarPark(cars, plannedKw: 35, seed: seed).Meter(35).Run(50).StartMeasuring();

        park.Run(430, _ => park.Meter(35 + deviationKw * park.Noise()));

        output.WriteLine($"{park}");
        Assert.InRange(park.SecondsOver, 0, 0.03 * 430);
        Assert.InRange(park.WritesPerChargerHour, 0, 60);
        Assert.InRange(park.UsedShare, 0.75, 1);
    }

    [Fact]
    public void A_load_that_keeps_switching_on_is_left_room_for()
    {
        var park = new CarPark(cars: 10, plannedKw: 20);
        void Lift(int second) => park.Meter(second % 50 < 5 ? 45 : 20);

        park.Run(200, Lift).StartMeasuring().Run(600, Lift);

        Assert.Equal((0, 0), (park.SecondsOver, park.Pauses));
        Assert.InRange(park.WritesPerChargerHour, 0, 15);
    }

    [Fact]
    public void A_margin_that_holds_cars_back_is_explained()
    {
        var park = new CarPark(cars: 8, plannedKw: 20);
        bool IsExplained() => park.World.Snapshot.Warnings.Any(warning => warning.Contains("high peaks", StringComparison.Ordinal));

        park.Run(100, second => park.Meter(second % 30 is 20 or 21 ? 90 : 20));
        Assert.True(IsExplained());

        park.Run(330, _ => park.Meter(20));
        Assert.False(IsExplained());
    }

    [Theory]
    [InlineData(7, 4)]
    [InlineData(9, 6)]
    public void Full_cars_do_not_fight_over_the_last_minimum_and_give_up_their_room(int cars, int full)
    {
        World world = new World(Sites.BehindLine(37.5, cars)).PlugIn().Run(30);
        TestCharger[] filled = [.. world.Chargers.Where(charger => charger.LimitKw > 0).Take(full)];

        Array.ForEach(filled, charger => charger.CarKw = 0);
        world.Run(360);

        Assert.All(world.Chargers, charger => Assert.InRange(charger.ChangesSince(30), 0, 4));
        Assert.Equal(37 * Sites.KwPerA, world.Chargers.Sum(charger => charger.DrawKw), 1e-6);
    }

    [Theory]
    [InlineData("plug", 0.02)]
    [InlineData("plug", 4)]
    [InlineData("plug", 12)]
    [InlineData("fault", 1)]
    [InlineData("start", 2)]
    public void One_flapping_charger_costs_each_other_at_most_four_writes(string what, double everySeconds)
    {
        World world = new CarPark(cars: 11, plannedKw: 0).Run(60).World;
        (TestCharger flapping, double from) = (world.Chargers[what == "plug" ? 19 : 10], world.Time);
        for (; world.Time < from + 80; world.Run(everySeconds))
        {
            Action flap = what switch
            {
                "plug" => () => flapping.SetPlugged(!flapping.Plugged),
                "fault" => () => flapping.Fault ^= ConnectorFault.Refused,
                _ => () => flapping.AwaitsStart = !flapping.AwaitsStart,
            };
            flap();
            flapping.Connector.Report();
        }

        Assert.All(world.Chargers[..10], charger => Assert.InRange(charger.Writes.Count(write => write.Time >= from), 0, 4));
        Assert.Contains(world.Snapshot.Warnings, warning => warning.Contains("keep changing", StringComparison.Ordinal));
    }

    [Theory]
    [InlineData(12, 41.3)]
    [InlineData(7, 23.9)]
    public void Turns_leave_no_room_idle_and_change_no_other_limit(int cars, double limitA)
    {
        World world = new World(Sites.BehindLine(limitA, cars)).PlugIn().Run(30);

        List<int[]> samples = [.. Enumerable.Range(0, 1500).Select(_ => world.Run(1).LimitsA)];

        // Five turns end in this time. The room is then idle for 4 s: delivery, the car's reaction, its next reading, delivery.
        Assert.InRange(samples.Average(amps => amps.Sum()), (int)limitA * (1 - 5 * 4 / 1500.0), limitA);
        Assert.All(world.Chargers, charger => Assert.InRange(charger.ChangesSince(30), 1, 2 * 5));
        Assert.Null(world.Violation);
    }

    [Fact]
    public void A_car_that_was_just_paused_starts_again_when_another_leaves()
    {
        World world = new World(Sites.BehindLine(12.5, 3)).PlugIn().Run(320);

        world.Chargers.First(charger => charger.LimitKw > 0).SetPlugged(false);

        Assert.Equal([0, 6, 6], world.Run(3).LimitsA.Order());
    }

    [Fact]
    public void A_far_car_is_not_paused_for_the_fair_rates_of_near_ones()
    {
        var feeder = new FeederData { BaseKv = 0.4, Lines = [new Line("0", "near", 0.2, 0), new Line("near", "far", 1.6, 0)] };
        World world =
            new World(Sites.Site(feeder, ["near", "near", "far"], change: charger => charger with { MaxA = 63 })).PlugIn().Run(10);

        Assert.InRange(world.Snapshot.Connectors[2].FairKw, 1, 5.5 * Sites.KwPerA);
        Assert.All(Enumerable.Range(0, 100), _ => Assert.Equal(6, world.Run(10).LimitsA[2]));
        Assert.Null(world.Violation);
    }

    [Theory]
    [InlineData(41.3, 100, 16)]
    [InlineData(41.3, 3, 8)]
    [InlineData(6.5, 10, 6)]
    public void A_much_heavier_newcomer_does_not_wait_for_a_turn(double limitA, double weight, int leastA)
    {
        World world = new World(Sites.BehindLine(limitA, 13)).PlugIn(12).Run(30);
        world.Chargers[12].CarWeight = weight;

        world.Chargers[12].SetPlugged(true);

        Assert.InRange(world.Run(5).LimitsA[12], leastA, 16);
        Assert.Null(world.Violation);
    }

    [Theory]
    [InlineData(22.5, 16, 6, 11)]
    [InlineData(11.5, 11, 0, 0)]
    public void A_cable_without_a_start_keeps_only_a_minimum_that_nobody_waits_for(double limitA, int carA, int cableA, int startedA)
    {
        var world = new World(Sites.BehindLine(limitA, 2));
        world.Chargers[1].AwaitsStart = true;

        Assert.Equal([carA, cableA], world.PlugIn().Run(30).LimitsA);
        world.Chargers[1].AwaitsStart = false;
        Assert.Equal(startedA, world.Run(8).LimitsA[1]);
        Assert.InRange(world.Run(300).Chargers[1].Writes.Max(write => write.Grant.LimitKw), 6 * Sites.KwPerA, 16 * Sites.KwPerA);
    }

    [Fact]
    public void What_is_reserved_for_a_charger_that_takes_no_default_its_car_may_use()
    {
        World world = new World(Sites.BehindLine(24.5, 2)).PlugIn(1).Run(30);
        world.Chargers[1].Fault = ConnectorFault.Uncontrolled;

        world.Chargers[1].SetPlugged(true);

        Assert.Equal([8, 16], world.Run(10).LimitsA);
        Assert.Null(world.Violation);
    }
}
