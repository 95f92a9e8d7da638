using EvAgents.Control.Tests.Virtual;
using EvAgents.Model.Grid;

namespace EvAgents.Control.Tests;

public class FeedbackTests(ITestOutputHelper output)
{
    [Theory]
    [InlineData(4, 13, 10)]
    [InlineData(16, 7, 7)]
    public void A_measured_base_load_counts_while_fresh_and_then_the_larger_one_does(double measuredA, int freshA, int staleA)
    {
        var feeder = new FeederData
        {
            BaseKv = 0.4,
            Lines = [new Line("0", "1", 0, 0) { LimitKva = 30.5 * Sites.KwPerA }],
            Loads = [new Load("1", 10 * Sites.KwPerA, 0)],
        };
        World world = new World(Sites.Site(feeder, ["1", "1"])).PlugIn().Run(20);
        Assert.Equal([10, 10], world.LimitsA);

        world.ReportLoad("1", measuredA * Sites.KwPerA);

        Assert.Equal([freshA, freshA], world.Run(2).LimitsA);
        Assert.Equal([staleA, staleA], world.Run(90).LimitsA);
        Assert.Contains(world.Snapshot.Warnings, warning => warning.Contains("is stale", StringComparison.Ordinal));
        Assert.Equal([10, 10], world.Run(3600).LimitsA);
    }

    [Theory]
    [InlineData(6, 0, 1)]
    [InlineData(0, 0, 2)]
    [InlineData(6, 0.002, 3)]
    [InlineData(0, 0.002, 4)]
    public void On_a_feeder_30_percent_weaker_than_its_data_the_voltage_settles_within_its_limit(double minA, double noisePu, int seed)
    {
        var world = new World(Sites.WeakCable(charger => charger with { MinA = minA }), seed: seed, impedanceFactor: 1.3);
        foreach (TestCharger charger in world.Chargers)
        {
            (charger.ReportEvery, charger.Reaction) = (world.Between(8, 12), world.Between(1, 5));
            charger.VoltageMeter = pu => pu + world.Between(-noisePu, noisePu);
        }

        Assert.InRange(world.PlugIn().Run(8).Feeder.LowestVoltagePu, 0.8, 0.88);
        world.Run(52);
        double[] voltagesPu = [.. Enumerable.Range(0, 1800).Select(_ => world.Run(1).Feeder.LowestVoltagePu)];

        output.WriteLine($"{voltagesPu.Min():0.0000} to {voltagesPu.Max():0.0000} pu");
        Assert.All(voltagesPu, pu => Assert.InRange(pu, 0.9, 0.915));
        Assert.All(voltagesPu.Zip(voltagesPu.Skip(1)), pair => Assert.True(pair.Second >= pair.First - 1e-9, "The voltage swung back."));
    }

    [Fact]
    public void Voltages_that_agree_with_the_model_change_nothing()
    {
        var world = new World(Sites.WeakCable());
        Array.ForEach(world.Chargers, charger => charger.VoltageMeter = pu => pu);

        Assert.Equal(new World(Sites.WeakCable()).PlugIn().Run(10).LimitsA, world.PlugIn().Run(200).LimitsA);
        Assert.Empty(world.Snapshot.Warnings);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(0.1)]
    [InlineData(0.78)]
    [InlineData(1.74)]
    public void One_faulty_meter_is_ignored_and_named(double stuckPu)
    {
        var world = new World(Sites.WeakCable());
        Array.ForEach(world.Chargers, charger => charger.VoltageMeter = pu => pu);
        world.Chargers[5].VoltageMeter = _ => stuckPu;

        Assert.Equal(new World(Sites.WeakCable()).PlugIn().Run(10).LimitsA, world.PlugIn().Run(200).LimitsA);
        Assert.StartsWith("The voltage from CP5/1 is ignored", Assert.Single(world.Snapshot.Warnings), StringComparison.Ordinal);
    }

    [Fact]
    public void A_lone_meter_is_believed_with_a_warning_and_its_correction_outlasts_its_readings()
    {
        var world = new World(Sites.WeakCable(), impedanceFactor: 1.3);
        world.Chargers[5].VoltageMeter = pu => pu;
        int[] correctedA = world.PlugIn().Run(100).LimitsA;
        world.Chargers[5].VoltageMeter = null;

        Assert.Equal(correctedA, world.Run(3000).LimitsA);
        Assert.InRange(world.Feeder.LowestVoltagePu, 0.9, 0.915);
        Assert.Contains(world.Snapshot.Warnings, warning => warning.StartsWith("CP5/1 measures a lower", StringComparison.Ordinal));
    }
}
