using System.Globalization;
using EvAgents.Model.Grid;
using EvAgents.TestSupport;

namespace EvAgents.Scenarios.Tests.Feeders;

public sealed class BuiltInFeederTests
{
    [Fact]
    public void Sce47_at_peak_load_is_weakest_at_bus_22()
    {
        var flow = new PowerFlow(FeederFile.Load("sce47").Network.Feeder);
        Assert.Equal(47, flow.Feeder.BusCount);
        Assert.Equal(0.9606, flow.MinVoltagePu, 5e-5);
        Assert.Equal(flow.MinVoltagePu, flow.VoltagePu(flow.Feeder.IndexOf("22")), 1e-12);
    }

    [Fact]
    public void At_1_kV_without_load_the_ohms_of_sce47_are_per_unit_values()
    {
        Feeder feeder = ScenarioFile.Parse("feeder: {source: sce47, base_kv: 1, load_scale: 0}").Network.Feeder;
        var flow = new PowerFlow(feeder, PowerFlowModel.Distflow);
        Assert.Equal(1, flow.MinVoltagePu);

        var evKw = new double[feeder.BusCount];
        evKw[feeder.IndexOf("2")] = 100;
        flow.Solve(evKw);
        Assert.Equal(Math.Sqrt(1 - (2 * 0.259 * 0.1)), flow.MinVoltagePu, 1e-12);
    }

    [Theory]
    [InlineData("sce47", 12.35)]
    [InlineData("sce56", 12)]
    public void The_figures_are_the_published_ones(string name, double baseKv)
    {
        FeederData data = ScenarioFile.Parse($"feeder: {{source: {name}, pv_scale: 1}}").Network.Feeder.Data;
        Assert.Equal(baseKv, data.BaseKv);
        Assert.Equal(Table(name, "lines").Select(row => new Line($"{row[0]}", $"{row[1]}", row[2], row[3])), data.Lines);

        (double Bus, double Kw, double Kvar)[] expected =
        [
            .. Table(name, "loads").Select(row => (row[0], 900 * row[1], 435.88989 * row[1])),
            .. Table(name, "capacitors").Select(row => (row[0], 0.0, -1000 * row[1])),
            .. Table(name, "pv").Select(row => (row[0], -1000 * row[1], 0.0)),
        ];
        Assert.Equal(
            expected.Where(load => load.Bus != 1).Select(load => $"{load.Bus} {load.Kw:F2} {load.Kvar:F2}"),
            data.Loads.Select(load => $"{load.Bus} {load.ActiveKw:F2} {load.ReactiveKvar:F2}"));
    }

    [Fact]
    public void Solar_is_scaled_apart_from_the_load()
    {
        FeederData data = ScenarioFile.Parse("feeder: {source: sce56, load_scale: 0, pv_scale: 0.5}").Network.Feeder.Data;
        Assert.Equal(new Load("45", -2500, 0), Assert.Single(data.Loads, load => load.ActiveKw != 0 || load.ReactiveKvar != 0));
    }

    private static IEnumerable<double[]> Table(string feeder, string part) => File
        .ReadLines(Outside.SharedFile($"feeders/sce/{feeder}-{part}.csv")).Skip(1)
        .Select(line => line.Split(',').Select(cell => double.Parse(cell, CultureInfo.InvariantCulture)).ToArray());
}
