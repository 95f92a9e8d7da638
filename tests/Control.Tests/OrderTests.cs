using EvAgents.Control.Connectors;
using EvAgents.Control.Orders;
using EvAgents.Control.Snapshots;
using EvAgents.Control.Tests.Virtual;
using EvAgents.Model.Grid;

namespace EvAgents.Control.Tests;

public class OrderTests
{
    private static readonly ConnectorId First = new("CP0", 1);

    [Fact]
    public void An_outside_limit_is_shared_by_weight_until_it_ends()
    {
        var world = new World(Sites.BehindLine(100, 3));
        world.Chargers[0].CarWeight = 2;
        world.PlugIn().Run(20);

        world.Limit("0", 28 * Sites.KwPerA, seconds: 100).Run(30);

        Assert.Equal([14, 7, 7], world.LimitsA);
        Assert.All(world.Snapshot.Connectors, connector => Assert.Equal("outside limit at bus 0", connector.Why));
        LimitSnapshot shown = Assert.Single(world.Snapshot.Limits);
        Assert.True(shown.Met);
        Assert.Equal(28 * Sites.KwPerA, shown.EvKw, 1e-6);
        Assert.Equal([16, 16, 16], world.Run(80).LimitsA);
        Assert.Empty(world.Snapshot.Limits);
    }

    [Fact]
    public void Nested_limits_leave_base_load_out_and_what_they_free_goes_to_other_cars()
    {
        var feeder = new FeederData
        {
            BaseKv = 0.4,
            Lines = [new Line("0", "1", 0, 0) { LimitKva = 40 }, new Line("1", "2", 0, 0), new Line("2", "3", 0, 0)],
            Loads = [new Load("3", 10, 0)],
        };
        World world = new World(Sites.Site(feeder, ["1", "2", "3", "3"], change: charger => charger with { MinA = 0, MaxA = 32 })).PlugIn();

        world.Limit("2", 12, seconds: 600).Limit("3", 4, seconds: 600).Run(40);

        Assert.All(world.LimitsKw.Zip<double, double>([18, 8, 2, 2]), pair => Assert.Equal(pair.Second, pair.First, 0.05));
    }

    [Fact]
    public void The_last_check_keeps_a_limit_without_the_solver_and_no_grant_falls_back_above_it()
    {
        World world = new World(Sites.BehindLine(100, 4)).PlugIn().Run(20);
        world.Coordinator.SolverDown = true;

        world.Limit("1", 13 * Sites.KwPerA, seconds: 3600).Run(30);
        Assert.InRange(world.LimitsA.Sum(), 12, 13);

        world.Coordinator.Dead = true;
        Assert.Equal(12, world.Run(400).LimitsA.Sum());
    }

    [Fact]
    public void A_limit_that_a_silent_charger_may_break_stops_the_others_and_is_warned_of()
    {
        World world = new World(Sites.BehindLine(100, 2)).PlugIn().Run(20);
        world.Chargers[0].SilentUntil = double.PositiveInfinity;

        world.Limit("1", 3, seconds: 3600).Run(60);

        Assert.Equal([16, 0], world.LimitsA);
        Assert.False(world.Snapshot.Limits[0].Met);
        Assert.Contains(world.Snapshot.Warnings, warning => warning.StartsWith("The outside limit at bus 1", StringComparison.Ordinal));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void Orders_outlast_a_restart_and_the_member_that_took_them(bool killed)
    {
        World world = new World(Sites.BehindLine(100, 3)).PlugIn().Run(20);
        Book(world).SetCar(First, priority: null, paused: true, world.Coordinator.Now);
        world.Limit("1", 20 * Sites.KwPerA, seconds: 3600).Run(40);
        world.Loop.Members[1].Start(new Gateways.GatewayMemory());
        double from = world.Time;

        world.Restart(killed ? Stop.Killed : Stop.Clean).Run(400);

        Assert.Equal([0, 10, 10], world.LimitsA);
        Assert.All(world.Chargers, charger => Assert.Equal(0, charger.ChangesSince(from)));
    }

    [Fact]
    public void Priority_pause_and_resume_hold_for_one_stay()
    {
        World world = new World(Sites.BehindLine(30, 3)).PlugIn().Run(20);
        int[] After(bool? priority, bool? paused)
        {
            Book(world).SetCar(First, priority, paused, world.Coordinator.Now);
            return world.Run(40).LimitsA;
        }

        Assert.Equal([16, 7, 7], After(priority: true, paused: null));
        Assert.Equal([0, 15, 15], After(priority: null, paused: true));
        Assert.Equal("paused by the operator; it has priority", world.Snapshot.Connectors[0].Why);
        Assert.Equal([16, 7, 7], After(priority: null, paused: false));

        After(priority: null, paused: true);
        world.Chargers[0].SetPlugged(false);
        world.Chargers[0].SetPlugged(true);

        Assert.Equal([10, 10, 10], world.Run(40).LimitsA);
        Assert.Equal([10, 10, 10], world.Restart(Stop.Killed).Run(60).LimitsA);
        Assert.Null(world.Violation);
    }

    [Fact]
    public void A_car_that_came_during_an_outage_does_not_inherit_a_pause()
    {
        var world = new World(Sites.BehindLine(30, 1));
        world.Chargers[0].Connector.Wording = report => report with { Transaction = world.Time < 41 ? "7" : "8" };
        world.PlugIn().Run(20);
        Book(world).SetCar(First, priority: null, paused: true, world.Coordinator.Now);
        Assert.Equal([0], world.Run(20).LimitsA);

        Assert.Equal([16], world.Restart(Stop.Killed).Run(30).LimitsA);
    }

    [Fact]
    public void The_later_order_wins_though_its_member_has_a_slow_clock()
    {
        var (one, other, now) = (new OrderBook(), new OrderBook(), DateTimeOffset.UnixEpoch.AddYears(60));
        one.SetLimit("1", 5, TimeSpan.FromHours(1), now);
        other.Merge(one.All);
        other.LiftLimit("1", now.AddSeconds(-1));

        other.Merge(one.All);
        one.Merge(other.All);

        Assert.True(Assert.Single(one.All.Limits).Until < now);
        one.Forget(now.AddDays(32));
        Assert.Empty(one.All.Limits);
    }

    private static OrderBook Book(World world) => world.Loop.Members[1].Memory.Orders;
}
