using EvAgents.Control.Snapshots;
using EvAgents.Control.Tests.Virtual;
using EvAgents.Simulation.Live;

namespace EvAgents.Control.Tests;

public class ReloadTests
{
    [Theory]
    [InlineData((int)ChargerKind.Ocpp)]
    [InlineData((int)ChargerKind.Polling)]
    [InlineData((int)ChargerKind.Bare)]
    public void Reloads_that_add_a_charger_and_move_a_limit_pause_no_car(int kind)
    {
        var world = new World(Sites.BehindLine(48, 4), (ChargerKind)kind);
        world.Reload(Sites.BehindLine(36, 3));
        foreach (TestCharger charger in world.Chargers[..3])
        {
            charger.SetPlugged(true);
            charger.Connect(world.Loop.Members[0]);
        }

        Assert.Equal([12, 12, 12, 0], world.Run(60).LimitsA);
        double from = world.Time;
        int pauses = 0;
        world.Loop.Changed += connector => pauses += connector is { Index: < 3, LimitKw: 0 } ? 1 : 0;

        for (int again = 0; again < 20; again++)
        {
            world.Reload(Sites.BehindLine(36, 4)).Run(0.37);
        }

        Assert.All(world.Chargers, charger => Assert.Equal(0, charger.ChangesSince(from)));
        world.Chargers[3].SetPlugged(true);
        world.Chargers[3].Connect(world.Loop.Members[1]);
        Assert.Equal([9, 9, 9, 9], world.Run(90).LimitsA);
        Assert.Equal([7, 7, 7, 7], world.Reload(Sites.BehindLine(28, 4)).Run(60).LimitsA);
        Assert.Equal([12, 12, 12, 12], world.Reload(world.Site).Run(60).LimitsA);
        Assert.Equal((0, null), (pauses, world.Violation));
    }

    [Theory]
    [InlineData(null)]
    [InlineData((int)Stop.Clean)]
    [InlineData((int)Stop.Killed)]
    public void A_removed_charger_counts_at_its_grant_and_then_at_its_fallback_level(int? restart)
    {
        World world = new World(Sites.BehindLine(20, 2)).PlugIn().Run(30);
        world.Chargers[1].SilentUntil = double.PositiveInfinity;
        if (restart is { } stop)
        {
            world.Loop.Scenario = Sites.BehindLine(20, 1);
            world.Restart((Stop)stop);
        }
        else
        {
            world.Reload(Sites.BehindLine(20, 1));
        }

        Assert.Equal([10, 10], world.Run(200).LimitsA);
        Assert.Equal(LimitReason.Removed, world.Snapshot.Connectors[1].Reason);
        Assert.Equal([14, 6], world.Run(150).LimitsA);
        Assert.Equal([14, 6], world.Restart(Stop.Killed).Run(400).LimitsA);
        Assert.Null(world.Violation);

        world.Chargers[1].SetPlugged(false);
        VirtualTime.Clock[] clocks =
            [.. world.Loop.Members.Select(member => member.Clock), world.Coordinator.Clock, world.Loop.Chargers[0].Clock];
        foreach (VirtualTime.Clock clock in clocks)
        {
            clock.AheadSeconds = TimeSpan.FromHours(24).TotalSeconds;
        }

        Assert.Equal([16, 0], world.Run(60).LimitsA);
        Assert.Single(world.Snapshot.Connectors);
    }

    [Fact]
    public void A_removed_charger_without_a_car_is_gone_at_once()
    {
        World world = new World(Sites.BehindLine(20, 2)).PlugIn(1).Run(30);
        world.Chargers[1].SilentUntil = double.PositiveInfinity;

        Assert.Single(world.Reload(Sites.BehindLine(20, 1)).Snapshot.Connectors);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void A_lower_rating_and_fallback_level_free_nothing_until_the_charger_confirms_them(bool afterACrash)
    {
        LiveSite Site(double maxA, double minA) =>
            Sites.BehindLine(40, 2, change: one => one.Id == "CP0" ? one with { MaxA = maxA, MinA = minA } : one with { MaxA = 40 });
        World world = new World(Site(32, 6)).Reload(Site(32, 12)).PlugIn().Run(30);
        world.Chargers[0].SilentUntil = world.Time + 600;

        world.Reload(Site(8, 6)).Run(5);
        _ = afterACrash ? world.Restart(Stop.Killed) : world;

        Assert.Equal([20, 20], world.Run(200).LimitsA);
        Assert.Equal([12, 28], world.Run(300).LimitsA);
        Assert.Equal([8, 32], world.Run(200).LimitsA);
        Assert.Equal(6 * Sites.KwPerA, world.Chargers[0].Writes[^1].Grant.ThenKw, 1e-9);
        Assert.Null(world.Violation);
    }

    [Fact]
    public void A_charger_gets_no_grant_through_a_member_whose_file_gives_it_other_phases()
    {
        World world = new World(Sites.BehindLine(40, 2)).PlugIn().Run(30);
        LiveSite changed = Sites.BehindLine(40, 2, change: charger => charger with { Phases = charger.Id == "CP0" ? 1 : 3 });
        int writes = world.Chargers[0].Writes.Count;

        world.Coordinator.Controller.Reload(changed, world.Coordinator.Now);
        Assert.Equal(writes, world.Run(200).Chargers[0].Writes.Count);

        world.Loop.Members[0].Gateway.Reload(changed);
        Assert.Equal(16 * 0.23, world.Run(20).LimitsKw[0], 1e-9);
    }

    [Fact]
    public void A_measured_load_outlasts_a_reload()
    {
        World world = new World(Sites.BehindLine(30, 2)).PlugIn();
        world.ReportLoad("1", 10 * Sites.KwPerA);
        Assert.Equal([10, 10], world.Run(30).LimitsA);
        double from = world.Time;

        world.Reload(Sites.BehindLine(30, 3)).Run(200);

        Assert.All(world.Chargers, charger => Assert.Equal(0, charger.ChangesSince(from)));
    }
}
