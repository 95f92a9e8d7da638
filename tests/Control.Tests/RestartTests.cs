using EvAgents.Control.Gateways;
using EvAgents.Control.Tests.Virtual;
using EvAgents.Model.Grid;

namespace EvAgents.Control.Tests;

public class RestartTests
{
    public static TheoryData<string> Stops => [.. Enum.GetNames<Stop>()];

    [Theory]
    [MemberData(nameof(Stops))]
    public void A_measured_load_survives_and_losing_it_raises_no_limit(string stop)
    {
        CarPark park = new CarPark(cars: 10, plannedKw: 10).Meter(50).Run(60).Meter(50).Run(3).StartMeasuring();

        park.World.Restart(Enum.Parse<Stop>(stop));
        park.Run(55).Meter(50).Run(60);

        Assert.Equal((0, 0), (park.SecondsOver, park.Pauses));
        Assert.InRange(park.UsedShare, 0.95, 1);
    }

    [Fact]
    public void A_load_that_was_lost_holds_cars_back_only_until_a_meter_could_have_spoken()
    {
        CarPark park = new CarPark(cars: 10, plannedKw: 10).Meter(50).Run(60);
        park.LoadKw = 10;
        park.World.Restart(Stop.KilledAndDiskLost).Run(60);

        Assert.Contains(park.World.Snapshot.Warnings, warning =>
            warning.StartsWith("The base load that the last run", StringComparison.Ordinal));
        Assert.InRange(park.Run(45).StartMeasuring().Run(10).UsedShare, 0.98, 1);
    }

    [Theory]
    [InlineData(nameof(Stop.Clean), nameof(ChargerKind.Ocpp), 12, 0.5)]
    [InlineData(nameof(Stop.Clean), nameof(ChargerKind.Polling), 3, 0.5)]
    [InlineData(nameof(Stop.Killed), nameof(ChargerKind.Ocpp), 12, 0.5)]
    [InlineData(nameof(Stop.Killed), nameof(ChargerKind.Polling), 15, 0)]
    [InlineData(nameof(Stop.KilledAndDiskLost), nameof(ChargerKind.Ocpp), 12, 0)]
    [InlineData(nameof(Stop.KilledAndDiskLost), nameof(ChargerKind.Polling), 3, 0)]
    public void Dead_chargers_pause_and_lower_no_running_car(string stop, string kind, int cars, double jitterKw)
    {
        var park = new CarPark(cars, plannedKw: 10, dead: 5, kind: Enum.Parse<ChargerKind>(kind));
        void Jitter(int second) => _ = second % 10 == 0 ? park.Meter(10, jitterKw * park.World.Between(-1, 1)) : null;
        park.Meter(10, jitterKw).Run(20, Jitter).StartMeasuring().Run(60, Jitter);
        double beforeKw = park.World.Chargers.Sum(charger => charger.DrawKw);
        park.StartMeasuring().World.Restart(Enum.Parse<Stop>(stop));

        park.Run(420, Jitter);

        // The margin for a meter's jitter can cost an amp, with or without a restart.
        Assert.Equal((0, 0), (park.SecondsOver, park.Pauses));
        Assert.InRange(park.Lowered.Count(), 0, jitterKw > 0 ? 1 : 0);
        Assert.InRange(park.World.Chargers.Sum(charger => charger.DrawKw), beforeKw - 1, CarPark.LimitKw);
    }

    [Theory]
    [InlineData(3)]
    [InlineData(8)]
    public void After_a_kill_a_newcomer_gets_its_minimum_from_the_cars_of_its_own_branch(int newcomer)
    {
        World world = TwoBranches().Run(25).Restart(Stop.Killed).Run(25);
        int[] beforeA = world.LimitsA;

        world.Chargers[newcomer].SetPlugged(true);
        world.Run(15);

        Assert.InRange(world.LimitsA[newcomer], 6, 32);
        Assert.InRange(world.LimitsA.Sum(), beforeA.Sum() - 1, beforeA.Sum());
        Assert.Null(world.Violation);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(1)]
    [InlineData(2)]
    public void After_a_kill_nobody_is_lowered_for_room_that_no_car_gets(int seed)
    {
        World world = TwoBranches(seed);
        (world.Chargers[2].Kind, world.Chargers[2].ReportEvery) = (ChargerKind.Polling, 10);
        world.Chargers[5].ReportEvery = 60;
        world.Chargers[6].HasMeter = false;
        world.Run(45).Chargers[7].SilentUntil = double.PositiveInfinity;
        world.Run(5).Restart(Stop.Clean).Run(2).Chargers[3].SetPlugged(true);
        int[] beforeA = world.Run(25).LimitsA;

        world.Restart(Stop.Killed).Run(60);

        Assert.Equal(beforeA, world.LimitsA);
    }

    [Fact]
    public void After_a_kill_a_rise_in_load_lowers_nobody_for_chargers_that_were_dead_before()
    {
        CarPark park = new CarPark(cars: 3, plannedKw: 10, dead: 5).Meter(10).Run(60).StartMeasuring();

        park.World.Restart(Stop.Killed);
        park.Run(20).Meter(30).Run(60);

        Assert.Empty(park.Lowered);
    }

    [Theory]
    [InlineData(nameof(Stop.Killed))]
    [InlineData(nameof(Stop.KilledAndDiskLost))]
    public void A_rise_in_load_is_met_although_cars_that_are_cut_off_draw_on(string stop)
    {
        CarPark park = new CarPark(cars: 10, plannedKw: 10).Meter(10).Run(60);
        Array.ForEach(park.World.Chargers[..3], charger => charger.SilentUntil = double.PositiveInfinity);
        park.World.Restart(Enum.Parse<Stop>(stop));

        park.Run(20).Meter(35).Run(5).StartMeasuring().Run(60);

        Assert.Equal(0, park.SecondsOver);
    }

    [Theory]
    [InlineData(0, 1)]
    [InlineData(12, 1)]
    [InlineData(12, 1200)]
    public void After_a_clean_stop_a_new_car_is_served_within_15_s_beside_dead_chargers(int cars, double downSeconds)
    {
        CarPark park = new CarPark(cars, plannedKw: 10, dead: 5).Run(60);
        park.World.Restart(Stop.Clean, downSeconds).Chargers[14].SetPlugged(true);

        Assert.InRange(park.StartMeasuring().Run(15).World.Chargers[14].DrawKw, 6 * Sites.KwPerA, 22.1);
        Assert.Equal((0, 0), (park.SecondsOver, park.Pauses));
    }

    [Fact]
    public void After_a_kill_a_new_car_on_a_full_site_shares_what_the_running_cars_had()
    {
        CarPark park = new CarPark(cars: 12, plannedKw: 10, dead: 5).Run(60);
        park.World.Restart(Stop.Killed).Chargers[14].SetPlugged(true);

        Assert.InRange(park.StartMeasuring().Run(50).World.Chargers[14].DrawKw, 6 * Sites.KwPerA, 22.1);
        Assert.Equal((0, 0), (park.SecondsOver, park.Pauses));
    }

    [Theory]
    [InlineData(nameof(ChargerKind.Ocpp))]
    [InlineData(nameof(ChargerKind.Polling))]
    public void Restart_after_restart_pauses_no_car_even_without_meters(string kind)
    {
        var park = new CarPark(cars: 15, plannedKw: 0, kind: Enum.Parse<ChargerKind>(kind));
        Array.ForEach(park.World.Chargers, charger => charger.HasMeter = false);
        park.Run(60).StartMeasuring();

        foreach (Stop stop in (Stop[])[Stop.Clean, Stop.Killed, Stop.Clean, Stop.Killed])
        {
            park.World.Restart(stop);
            park.Run(65);
        }

        Assert.Equal((0, 0), (park.Run(400).SecondsOver, park.Pauses));
    }

    [Fact]
    public void A_final_handover_from_a_backup_is_found_out()
    {
        World world = new World(Sites.BehindLine(32.5, 3)).PlugIn(0).Run(20);
        long backedUpEpoch = world.Coordinator.Controller.Epoch;
        List<object> backup = [.. world.Coordinator.Controller.HandOver(world.Coordinator.Now)];
        world.Restart(Stop.Clean).Run(5).PlugIn(2).Run(20);

        world.Coordinator.Dead = true;
        world.Chargers[1].SilentUntil = double.PositiveInfinity;
        foreach (var member in world.Loop.Members)
        {
            backup.ForEach((member.Start(new GatewayMemory()), member.Memory).Memory.Keep);
        }

        world.StartCoordinator(backedUpEpoch);
        world.Run(5).Chargers[2].SetPlugged(true);

        Assert.Null(world.Run(100).Violation);
        Assert.Contains(world.Snapshot.Warnings, warning => warning.Contains("is not relied on", StringComparison.Ordinal));
    }

    [Fact]
    public void Doubt_on_one_branch_holds_up_no_car_on_another()
    {
        Line[] lines = [new("0", "1", 0, 0) { LimitKva = 12 }, new("0", "2", 0, 0) { LimitKva = 12 }];
        var world = new World(Sites.Site(new FeederData { BaseKv = 0.4, Lines = lines }, ["1", "2", "2", "2"]), firstEver: false);
        Array.ForEach(world.Chargers[2..], charger => charger.SilentUntil = double.PositiveInfinity);

        Assert.Equal([16, 0, 0, 0], world.PlugIn(2).Run(10).LimitsA);
    }

    // On each branch three cars, a free charger and a dead one. The trunk binds.
    private static World TwoBranches(int seed = 0)
    {
        static Line Cable(string from, string to, double kva) => new(from, to, 0.002, 0.001) { LimitKva = kva };
        var feeder = new FeederData
        {
            BaseKv = 0.4,
            Lines = [Cable("0", "m", 110), Cable("m", "a", 45), Cable("m", "b", 60)],
            Loads = [new Load("m", 20, 0)],
        };
        var world =
            new World(Sites.Site(feeder, [.. "aaaaabbbbb".Select(bus => $"{bus}")], change: one => one with { MaxA = 32 }), seed: seed);
        foreach ((int index, TestCharger charger) in world.Chargers.Index())
        {
            charger.SilentUntil = index % 5 == 4 ? double.PositiveInfinity : 0;
            charger.SetPlugged(index % 5 < 3);
            charger.Connect(world.Loop.Members[0]);
        }

        return world;
    }
}
