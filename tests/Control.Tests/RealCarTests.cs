using EvAgents.Control.Sharing;
using EvAgents.Control.Snapshots;
using EvAgents.Control.Tests.Virtual;
using EvAgents.Model.Grid;

namespace EvAgents.Control.Tests;

public class RealCarTests(ITestOutputHelper output)
{
    [Theory]
    [InlineData(12.5, new[] { 1.0, 1, 1, 1, 1 })]
    [InlineData(15, new[] { 1.0, 1, 1, 1 })]
    [InlineData(12.5, new[] { 1.0, 2, 1, 2 })]
    [InlineData(20, new[] { 1.0, 3, 3 })]
    public void Cars_take_turns_so_that_their_energy_follows_their_weights(double limitA, double[] weights)
    {
        LiveSite site = Sites.BehindLine(limitA, weights.Length, change: charger => charger with { Weight = weights[charger.Id[2] - '0'] });
        var world = new World(site);
        Array.ForEach(world.Chargers, charger => charger.ReportEvery = 10);
        world.PlugIn();

        List<int[]> samples = [.. Enumerable.Range(0, 5 * 360).Select(_ => world.Run(10).LimitsA)];
        IEnumerable<ConnectorSnapshot> nextTurns = Enumerable.Range(0, 20).SelectMany(_ => world.Run(60).Snapshot.Connectors);

        foreach ((int car, double weight) in weights.Index())
        {
            double fairA = limitA * weight / weights.Sum();
            output.WriteLine($"fair {fairA:0.00} A, got {samples.Average(amps => amps[car]):0.00} A");
            Assert.InRange(samples.Average(amps => amps[car]), 0.88 * fairA, 1.08 * fairA);
            Assert.All(Spells(world.Chargers[car]), seconds => Assert.InRange(seconds, 299, double.MaxValue));
            Assert.All(world.Chargers[car].Writes.Select(write => write.Grant.LimitKw / Sites.KwPerA), amps =>
                Assert.True(Math.Abs(amps - Math.Round(amps)) < 1e-9 && amps is 0 or > 5.99, $"{amps} A"));
        }

        Assert.Contains(nextTurns, connector => connector is { LimitKw: 0, Why: "waiting for its turn" });
        Assert.Null(world.Violation);
    }

    [Fact]
    public void A_noisy_base_load_causes_few_writes()
    {
        World world = new World(Sites.BehindLine(40, 3)).PlugIn();
        for (int reading = 0; reading < 1800; reading++)
        {
            double baseKw = world.Between(9, 11) * Sites.KwPerA;
            world.ReportLoad("1", baseKw);
            world.Run(2);
        }

        // The fair rate crosses 10 A some 900 times in this hour, and renewals alone take 24 writes.
        output.WriteLine($"{world.Chargers[0].Writes.Count} writes");
        Assert.All(world.Chargers, charger => Assert.InRange(charger.Writes.Count, 24, 50));
    }

    [Theory]
    [InlineData(0, 6, 15)]
    [InlineData(4.5, 7, 14)]
    public void What_a_car_leaves_goes_to_the_others_and_it_gets_it_back(double takesA, int cappedA, int othersA)
    {
        World world = new World(Sites.BehindLine(36.5, 3)).PlugIn().Run(10);
        world.Chargers[0].CarKw = takesA * Sites.KwPerA;

        Assert.Equal([cappedA, othersA, 36 - cappedA - othersA], world.Run(40).LimitsA.Order());
        Assert.Equal("the car takes no more", world.Snapshot.Connectors[0].Why);
        Assert.All(Enumerable.Range(0, 25), _ => Assert.Equal(cappedA, world.Run(20).LimitsA[0]));

        world.Chargers[0].CarKw = double.PositiveInfinity;
        Assert.Equal([12, 12, 12], world.Run(10).LimitsA);
        Assert.Null(world.Violation);
    }

    [Theory]
    [InlineData(18.5, 0)]
    [InlineData(22.5, 6)]
    public void Cars_that_have_long_been_full_keep_only_room_that_nobody_can_use_and_are_tried_again(double limitA, int keptA)
    {
        var world = new World(Sites.BehindLine(limitA, 3));
        Array.ForEach(world.Chargers[1..], charger => charger.CarKw = 0);

        Assert.Equal([(int)limitA - 12, 6, 6], world.PlugIn().Run(100).LimitsA);
        Assert.Equal([0, keptA, 16], world.Run(50).LimitsA.Order());
        Assert.InRange(Enumerable.Range(0, 720).Average(_ => world.Run(10).LimitsA[0]), 15, 16);

        Array.ForEach(world.Chargers, charger => charger.CarKw = double.PositiveInfinity);
        Assert.All(world.Run(3 * 300 + 60).Chargers, charger => Assert.InRange(charger.DrawKw, 6 * Sites.KwPerA, 8 * Sites.KwPerA));
    }

    [Fact]
    public void A_full_car_gives_up_its_turns_but_is_tried_again()
    {
        var world = new World(Sites.BehindLine(12.5, 3));
        world.Chargers[0].CarKw = 0;
        world.PlugIn();

        double othersA = Enumerable.Range(0, 720).Average(_ => world.Run(10).LimitsA[1..].Sum());
        world.Chargers[0].CarKw = double.PositiveInfinity;
        double ownA = Enumerable.Range(0, 720).Average(_ => world.Run(10).LimitsA[0]);

        // Equal turns would leave the two others 8 A together.
        Assert.InRange(othersA, 10.5, 12);
        Assert.InRange(ownA, 3.5, 6);
    }

    [Theory]
    [InlineData(16)]
    [InlineData(32)]
    public void A_car_that_draws_an_amp_short_at_low_voltage_is_not_taken_for_a_tapering_one(int limitA)
    {
        LiveSite site = Sites.BehindLine(100, 1, change: charger => charger with { MaxA = limitA });
        var demand = new DemandEstimate(site.Connectors.ChargerOf(0), site.Settings);
        DateTimeOffset now = DateTimeOffset.UnixEpoch;

        for (int reading = 0; reading < 20; reading++)
        {
            demand.Read(0.9 * (limitA - 1) * Sites.KwPerA, limitA * Sites.KwPerA, now = now.AddSeconds(10));
        }

        Assert.Equal(double.PositiveInfinity, demand.CapKw(now));
    }

    [Fact]
    public void Where_base_load_breaks_a_line_limit_only_the_cars_behind_it_stop()
    {
        var feeder = new FeederData
        {
            BaseKv = 0.4,
            Lines = [new Line("0", "1", 0.02, 0.01), new Line("1", "2", 0.02, 0.01) { LimitKva = 10 }, new Line("1", "3", 0.02, 0.01)],
            Loads = [new Load("2", 12, 0)],
        };
        World world = new World(Sites.Site(feeder, ["2", "3"])).PlugIn().Run(5);

        Assert.Equal([0, 16], world.LimitsA);
        Assert.Equal(LimitReason.BaseLoad, world.Snapshot.Connectors[0].Reason);
        Assert.Contains(world.Snapshot.Warnings, warning => warning.Contains("breaks a limit at bus 2", StringComparison.Ordinal));
    }

    // The lengths of its completed spells on and off, from the first time that it was on.
    private static IEnumerable<double> Spells(TestCharger charger)
    {
        bool on = false;
        List<double> switches = [.. charger.Writes.Where(write => on != (on = write.Grant.LimitKw > 0)).Select(write => write.Time)];
        return switches.Zip(switches.Skip(1), (start, end) => end - start);
    }
}
