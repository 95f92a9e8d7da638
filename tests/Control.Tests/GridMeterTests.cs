using EvAgents.Control.Estimation;
using EvAgents.Control.Tests.Virtual;

namespace EvAgents.Control.Tests;

/// <summary>A grid meter sees the chargers too, and sooner than they report.</summary>
public class GridMeterTests(ITestOutputHelper output)
{
    private const double AtMostA = Flats.FuseA + 1e-3;

    [Theory]
    [InlineData(0, 22, 8, 8)]
    [InlineData(1, 8, 40, 8)]
    [InlineData(2, 30, 30, 30)]
    [InlineData(3, 11, 8, 55)]
    public void After_a_step_in_the_buildings_load_every_phase_is_back_under_its_fuse_within_five_seconds(
        int seed, double l1A, double l2A, double l3A)
    {
        Flats flats = new Flats(seed: seed).Load(8, 8, 8);
        flats.World.PlugIn().Run(240 + (0.3 * seed));

        double peakA = flats.Load(l1A, l2A, l3A).PeakA(1);
        int quarters = 4 + Enumerable.Range(0, 16).Count(_ => flats.PeakA(0.25) > AtMostA);

        output.WriteLine($"Over for {quarters / 4.0} s.");
        Assert.True(peakA > Flats.FuseA);
        Assert.InRange(flats.Amps.Max(), 0, AtMostA);
        Assert.InRange(flats.PeakA(120), 0, AtMostA);
    }

    [Theory]
    [InlineData(10)]
    [InlineData(60)]
    public void Late_readings_of_the_chargers_invent_no_load_and_nothing_swings(double reportEverySeconds)
    {
        Flats flats = new Flats().Load(12, 12, 12);
        Array.ForEach(flats.World.Chargers, charger => charger.ReportEvery = reportEverySeconds);
        flats.World.Run(100).PlugIn();

        Assert.InRange(Enumerable.Range(0, 600).Max(_ => flats.World.Run(1).Snapshot.Buses[1].BaseKw), 8.2, 8.6);
        flats.World.Run(600);
        Assert.All(flats.World.Chargers, charger => Assert.Equal(0, charger.ChangesSince(700)));
    }

    [Theory]
    [InlineData(nameof(Stop.Clean))]
    [InlineData(nameof(Stop.Killed))]
    public void No_car_counts_on_the_margin_that_peaks_leave_on_the_other_phases(string stop)
    {
        Flats flats = new Flats(line => line with { MaxUnbalanceA = 20 }).Load(20, 10, 10);
        World world = flats.World.Run(60).PlugIn(1).Run(90);
        Assert.InRange(world.LimitsA[0], 9, 10);

        for (int peak = 0; peak < 4; peak++)
        {
            flats.Load(20, 16, 16).World.Run(3);
            flats.Load(20, 10, 10).World.Run(15);
        }

        world.Restart(Enum.Parse<Stop>(stop)).Run(20);
        Assert.Null(world.Violation);
        Assert.InRange(world.LimitsA[0], 9, 10);
    }

    [Fact]
    public void Export_is_room()
    {
        Flats flats = new Flats().Load(-20, -20, -20);
        flats.World.PlugIn();

        Assert.InRange(flats.PeakA(300), 0.95 * Flats.FuseA, AtMostA);
        Assert.Empty(flats.Warnings);
    }

    [Theory]
    [InlineData("silent", "has fallen silent")]
    [InlineData("frozen", "is frozen")]
    [InlineData("tenfold", "is not plausible")]
    public void A_meter_that_fails_means_the_planned_load_and_a_warning(string fault, string warning)
    {
        Flats flats = new Flats().Load(5, 5, 5);
        PhaseReading[] last = flats.World.PlugIn().Run(240).ReadPhases("house");

        flats.Meter = phases => fault switch
        {
            "silent" => null,
            "frozen" => last,
            _ => [.. phases.Select(phase => phase with { VoltageV = 10 * phase.VoltageV })],
        };
        flats.World.Run(150);

        Assert.StartsWith($"Meter main {warning}", Assert.Single(flats.Warnings), StringComparison.Ordinal);
        Assert.InRange(flats.Load(25, 25, 25).PeakA(60), 55, AtMostA);

        flats.Load(5, 5, 5).Meter = phases => phases;
        flats.World.Run(120);
        Assert.InRange(flats.Amps.Max(), 60, AtMostA);
        Assert.Empty(flats.Warnings);
    }

    [Theory]
    [InlineData(-1, 3, "falls when the cars draw more")]
    [InlineData(-1, 12, "shows more generation")]
    [InlineData(0, 12, "does not see the cars")]
    public void A_meter_that_is_fitted_wrongly_is_found_out(double carsSeen, int cars, string warning)
    {
        var flats = new Flats();
        const double BuildingKw = 25 * 0.231;
        double Seen(double kw) => carsSeen < 0 ? -kw : BuildingKw;
        flats.Meter = phases => [.. phases.Select(phase => new PhaseReading(Seen(phase.ActiveKw), null, phase.VoltageV))];
        flats.World.PlugIn(0).Run(40);

        foreach (TestCharger charger in flats.World.Chargers[..cars])
        {
            charger.SetPlugged(true);
            flats.World.Run(60);
        }

        Assert.StartsWith($"Meter main {warning}", Assert.Single(flats.Warnings), StringComparison.Ordinal);
        Assert.InRange(flats.PeakA(60), 0, AtMostA);
    }

    [Theory]
    [InlineData(0, 1, 200, "shows no current on L2")]
    [InlineData(0, 3, 200, "shows no current on L1")]
    [InlineData(0, 1, 0, "shows no current on L2")]
    [InlineData(-1, 1, 200, "shows more generation on L2")]
    [InlineData(-1, 1, 0, "shows more generation on L2")]
    public void An_open_or_reversed_clamp_makes_no_room_and_is_believed_again_once_mended(
        double factor, int clamps, double afterSeconds, string warning)
    {
        Flats flats = new Flats().Load(20, 20, 20);
        void Spoil() => flats.Meter = phases => [.. phases.Select((phase, index) => clamps == 3 || index == 1
            ? phase with { ActiveKw = factor * phase.ActiveKw, CurrentA = Math.Abs(factor) * phase.CurrentA }
            : phase)];
        flats.World.After(afterSeconds, Spoil);
        flats.World.Run(60).PlugIn();

        int quartersOver = Enumerable.Range(0, 4 * 400).Count(_ => flats.PeakA(0.25) > AtMostA);

        // A reversed clamp looks like export until the cars draw.
        Assert.InRange(quartersOver / 4.0, 0, factor < 0 && afterSeconds == 0 ? 5 : 0);
        Assert.StartsWith($"Meter main {warning}", Assert.Single(flats.Warnings), StringComparison.Ordinal);
        Assert.InRange(flats.Amps.Max(), 55, 58.01);

        flats.Meter = phases => phases;
        Assert.InRange(flats.PeakA(90), 0, AtMostA);
        Assert.Empty(flats.Warnings);
        Assert.InRange(flats.Amps.Max(), 60, AtMostA);
    }

    [Fact]
    public void Cars_that_stop_in_an_empty_building_are_no_open_clamp_and_the_next_get_all_of_the_fuse()
    {
        Flats flats = new Flats().Load(0, 0, 0);
        flats.World.Run(60).PlugIn().Run(300);
        Assert.InRange(flats.Amps.Max(), 60, AtMostA);

        Array.ForEach(flats.World.Chargers, charger => charger.CarKw = 0);
        Assert.All(Enumerable.Range(0, 30), _ => Assert.Empty(flats.World.Run(1).Snapshot.Warnings));
    }

    [Fact]
    public void When_the_building_itself_fills_the_allowed_unbalance_the_cars_on_its_phase_stop()
    {
        Flats flats = new Flats(line => line with { MaxUnbalanceA = 20 }).Load(12, 12, 12);
        flats.World.Run(60).PlugIn().Run(240);

        flats.Load(24, 5, 5).World.Run(25);

        Assert.InRange(flats.Amps.Max() - flats.Amps.Min(), 0, 20.01);
    }

    [Fact]
    public void An_overload_is_told_as_the_meter_shows_it()
    {
        Flats flats = new Flats().Load(90, 5, 5);
        flats.World.Run(10);
        flats.Load(5, 70, 5).World.Run(2);

        Assert.Contains("At the present load, the line to bus house carries 70.0 A on L2, above its limit of 63 A.", flats.Warnings);
    }

    [Fact]
    public void A_meter_of_the_total_alone_leaves_room_for_all_of_a_rise_on_any_phase()
    {
        Flats flats = new Flats().Load(25, 25, 37);
        flats.Meter = phases => [new PhaseReading(phases.Sum(phase => phase.ActiveKw), null, null)];
        flats.World.Run(5).PlugIn();

        Assert.InRange(flats.PeakA(300), 55, AtMostA);
    }
}
