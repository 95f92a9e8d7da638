using EvAgents.Control.Tests.Virtual;
using EvAgents.Model.Grid;

namespace EvAgents.Control.Tests;

/// <summary>Cars on single phases, behind fuses in amps.</summary>
public class PhaseTests(ITestOutputHelper output)
{
    private const double AtMostA = Flats.FuseA + 1e-3;

    [Theory]
    [InlineData(25, 25, 25)]
    [InlineData(25, 18, 10)]
    [InlineData(4, 12, 22)]
    public void All_twelve_charge_within_the_fuse_and_use_the_room(double l1A, double l2A, double l3A)
    {
        Flats flats = new Flats().Load(l1A, l2A, l3A);
        flats.World.PlugIn();

        Assert.InRange(flats.PeakA(240), 0, AtMostA);

        double used = (flats.Amps.Sum() - l1A - l2A - l3A) / ((3 * Flats.FuseA) - l1A - l2A - l3A);
        output.WriteLine($"{used:P1} used: {string.Join(' ', flats.World.LimitsA)}");
        Assert.All(flats.World.Chargers, charger => Assert.InRange(charger.Charger.ToAmps(charger.DrawKw), 5.99, 16.01));
        Assert.True(used >= 0.85, $"{used:P1} used");
        Assert.Null(flats.World.Violation);
        Assert.Empty(flats.Warnings);
        Assert.Equal(["L1", "L2", "L3"], flats.World.Snapshot.Connectors.Take(3).Select(connector => connector.Phases));
    }

    [Fact]
    public void A_new_car_counts_on_every_phase_until_its_meter_has_shown_one()
    {
        Flats flats = new Flats().Load(25, 25, 55);
        flats.World.Run(5).PlugIn(1);

        Assert.Equal(8, flats.World.Run(20).LimitsA[0], tolerance: 1.0);
        Assert.Equal(16, flats.World.Run(40).LimitsA[0]);
    }

    [Fact]
    public void Learning_can_be_switched_off()
    {
        Flats flats = new Flats(settings: new ControlSettings { LearnsPhases = false }).Load(25, 25, 55);

        Assert.InRange(flats.World.Run(5).PlugIn(1).Run(200).LimitsA[0], 7, 8);
    }

    [Fact]
    public void A_car_that_spreads_to_three_phases_counts_on_all_for_the_rest_of_its_stay()
    {
        Flats flats = new Flats().Load(25, 25, 55);
        TestCharger charger = flats.World.Run(5).PlugIn(1).Run(90).Chargers[0];

        charger.CarPhases = 3;
        flats.World.Run(20);
        Assert.InRange(flats.PeakA(60), 0, AtMostA);

        charger.CarPhases = 1;
        Assert.InRange(flats.World.Run(400).LimitsA[0], 6, 8);
    }

    [Theory]
    [InlineData(nameof(Stop.Clean))]
    [InlineData(nameof(Stop.Killed))]
    [InlineData(nameof(Stop.KilledAndDiskLost))]
    public void A_restart_pauses_no_single_phase_car(string stop)
    {
        Flats flats = new Flats().Load(25, 18, 10);
        World world = flats.World.PlugIn().Run(240);
        double from = world.Time;

        world.Restart(Enum.Parse<Stop>(stop));

        Assert.InRange(flats.PeakA(120), 0, AtMostA);
        Assert.DoesNotContain(world.Chargers.SelectMany(charger => charger.Writes), write => write.Time > from && write.Grant.LimitKw == 0);
        Assert.Null(world.Violation);
    }

    [Fact]
    public void The_phases_differ_by_no_more_than_they_may_whichever_cars_stop()
    {
        var flats = new Flats(line => line with { MaxUnbalanceA = 20 });
        flats.World.PlugIn(7).Run(300);

        Assert.Null(flats.World.Violation);
        Assert.InRange(flats.World.LimitsA[0] + flats.World.LimitsA[6], 19, 20);
        Assert.StartsWith("difference between the phases", flats.World.Snapshot.Connectors[0].Why, StringComparison.Ordinal);
    }

    [Fact]
    public void A_heavier_car_pauses_no_more_others_than_its_own_rate_needs()
    {
        Flats flats = new Flats().Load(20, 20, 20);
        World world = flats.World.PlugIn().Run(240);

        world.Chargers[4].CarWeight = 4;
        world.Run(120);

        // Its phase has 43 A: 16 for it, and 6 each for four of the five other cars there.
        Assert.Equal((16, 1), (world.LimitsA[4], world.LimitsA.Count(amps => amps == 0)));
    }

    [Fact]
    public void Chargers_between_two_lines_load_both()
    {
        Connection Lines(int index) => Connection.Between((Phase)(index % 3), (Phase)((index + 1) % 3));
        Flats flats = new Flats(change: (index, charger) => charger with { NamedPhases = Lines(index), Phases = 1, NominalV = 400 })
            .Load(10, 10, 10);
        flats.World.Run(60).PlugIn(6);

        Assert.InRange(flats.PeakA(200), 0.85 * Flats.FuseA, AtMostA);
        Assert.All(flats.World.LimitsA[..6], amps => Assert.InRange(amps, 12, 16));
        Assert.Null(flats.World.Violation);
    }

    [Fact]
    public void A_charger_that_is_wired_otherwise_than_listed_is_named_and_counts_on_all_phases()
    {
        var flats = new Flats();
        flats.World.Chargers[0].TrueWiring = Sites.Rotated(1);

        flats.World.Run(30).PlugIn(1).Run(90);

        Assert.Contains("W0/1 is wired otherwise than listed: the grid meter shows its car on L2, not L1", Assert.Single(flats.Warnings));
        flats.World.PlugIn().Run(30);
        Assert.InRange(flats.PeakA(200), 0, AtMostA);
    }

    [Fact]
    public void An_outside_limit_counts_what_a_single_phase_car_can_really_draw()
    {
        World world = new Flats().World.Limit("house", kw: 9, seconds: 3600).PlugIn(3).Run(200);

        Assert.InRange(world.Chargers.Sum(charger => charger.DrawKw / 3), 8.5, 9);
        Assert.InRange(Assert.Single(world.Snapshot.Limits).EvKw, 8.5, 9);
    }
}
