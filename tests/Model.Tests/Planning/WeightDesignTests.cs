using EvAgents.Model.Allocation;
using EvAgents.Model.Demand;
using EvAgents.Model.Fluid;
using EvAgents.Model.Grid;
using EvAgents.Model.Planning;
using EvAgents.Model.Tests.Demand;
using static EvAgents.Model.Tests.Fluid.Cases;

namespace EvAgents.Model.Tests.Planning;

public class WeightDesignTests
{
    // The paper gives no parameters. These are the ones that its weights imply.
    private static readonly ChargingNetwork PaperLine =
        Line(0.19, 0.01, 0.015, 0.0182, 0.0208, 0.0228, 0.0244, 0.0258, 0.027, 0.0282, 0.0292);

    [Fact]
    public void The_knapsack_gives_the_papers_weights()
    {
        WeightPlan plan = Optimize(PaperLine, Wanting(new FixedDistribution(1)));

        Assert.Equal((WeightMethod.Knapsack, Optimality.Global), (plan.Method, plan.Optimality));
        Assert.Equal(8, plan.Prediction.ChargedPerHour, 1e-9);
        AssertShares([0.0610, 0.0915, 0.1110, 0.1268, 0.1390, 0.1488, 0.1573, 0.1646, 0, 0], plan, units: 1);
    }

    [Fact]
    public void The_Pareto_program_gives_the_papers_weights()
    {
        WeightPlan plan = Optimize(PaperLine, Wanting(new ParetoDistribution(3, 2)));

        Assert.Equal((WeightMethod.ParetoProgram, Optimality.Global), (plan.Method, plan.Optimality));
        Assert.Equal(9.51, plan.Prediction.ChargedPerHour, 0.005);
        AssertShares([0.1293, 0.1173, 0.1093, 0.1033, 0.0985, 0.0945, 0.0911, 0.0881, 0.0854, 0.0830], plan, units: 5);
    }

    [Fact]
    public void With_a_very_heavy_tail_all_but_a_few_are_charged()
    {
        WeightPlan plan = Optimize(PaperLine, Wanting(new ParetoDistribution(1.1, 0.1)));

        Assert.Equal(WeightMethod.ParetoProgram, plan.Method);
        Assert.Equal(10.0, plan.Prediction.ChargedPerHour, 0.005);
    }

    [Theory]
    [InlineData("fixed", 1, double.PositiveInfinity)]
    [InlineData("fixed", 2, 3)]
    [InlineData("pareto", 1, double.PositiveInfinity)]
    [InlineData("pareto", 2, 1.5)]
    public void The_search_comes_close_to_the_exact_optimum(string desired, double alpha, double maxKw)
    {
        Traffic traffic = Wanting(Samples.Named(desired), maxKw);
        ChargingNetwork line = Line(0.1, [.. Enumerable.Range(1, 10).Select(bus => PaperLine.Feeder.PathResistanceOhm(bus))]);
        line = line.With(settings: line.Settings with { Alpha = alpha });

        // A limit that never binds rules out the exact methods.
        WeightPlan searched = Optimize(line.WithStations(new Station("1") { LimitKw = 1e3 }), traffic);

        WeightPlan exact = Optimize(line, traffic);
        Assert.Equal((WeightMethod.Search, Optimality.Local, Optimality.Global), (searched.Method, searched.Optimality, exact.Optimality));
        Assert.InRange(searched.Prediction.ChargedPerHour / exact.Prediction.ChargedPerHour, 0.999, 1.00001);
        Assert.True(exact.Prediction.ChargedPerHour > exact.EqualWeights.ChargedPerHour);
    }

    [Fact]
    public void For_exponential_demand_the_search_serves_the_nearest_stations_first()
    {
        // Success is then the share of the energy delivered, so the 25 kW·Ω go 10 to bus 1 and 15 to bus 2.
        var type = new EvType("car", new IndependentDemand(new ExponentialDistribution(1), new ExponentialDistribution(1)));

        WeightPlan plan = Optimize(Line(25, 1, 2, 3), Traffic(type, 10, 10, 10));

        AssertClose(10 + 7.5, plan.Prediction.ChargedPerHour, 1e-3);
    }

    [Fact]
    public void On_random_trees_the_plan_is_never_worse_and_no_single_change_improves_it() => Assert.All(Enumerable.Range(0, 12), seed =>
    {
        (ChargingNetwork network, Traffic traffic) = Random(seed, mayStay: false);

        WeightPlan plan = Optimize(network, traffic);

        double best = plan.Prediction.ChargedPerHour;
        Assert.Equal(best, InvariantPoint.Solve(plan.Network, traffic).ChargedPerHour);
        Assert.InRange(best, plan.EqualWeights.ChargedPerHour, plan.Prediction.AdmittedPerHour * (1 + 1e-12));
        Assert.InRange(InvariantPoint.Solve(network, traffic).ChargedPerHour, 0, best * (1 + 1e-4));
        Assert.NotEqual(Optimality.Unfinished, plan.Optimality);
        foreach ((Station changed, double factor) in plan.Network.Stations.SelectMany(_ => new[] { 0, 1.05, 1 / 1.05 }, (a, b) => (a, b)))
        {
            ChargingNetwork other = network.With(
                stations: [.. plan.Network.Stations.Select(each => each == changed ? each with { Weight = each.Weight * factor } : each)],
                settings: plan.Network.Settings);
            Assert.InRange(InvariantPoint.Solve(other, traffic).ChargedPerHour, 0, best * (1 + 1e-4));
        }
    });

    [Fact]
    public void A_station_whose_EVs_stay_until_charged_keeps_a_weight()
    {
        var stayer = new EvType("stayer", Samples.Demand("gamma")) { MaxKw = 5 };
        var traffic = new Traffic([.. Traffic(new EvType("car", Samples.Demand("gamma+lognormal")), 10, 10).Arrivals, new("3", stayer, 2)]);

        WeightPlan plan = Optimize(Line(20, 1, 2, 3), traffic);

        Assert.True(plan.Weights[2].Weight > 0);
        Assert.True(plan.Prediction.ChargedPerHour > plan.EqualWeights.ChargedPerHour);
    }

    [Fact]
    public void Where_nothing_binds_the_weights_stay_equal()
    {
        ChargingNetwork network = Line(1e3, 1, 2).With(settings: new AllocationSettings { PowerFlow = PowerFlowModel.Ac });

        WeightPlan plan = Optimize(network, Traffic(new EvType("car", Samples.Demand("gamma+fixed")) { MaxKw = 2 }, 3, 3));

        Assert.Equal(WeightMethod.NothingBinds, plan.Method);
        Assert.Equal([("1", 1), ("2", 1)], plan.Weights);
        Assert.Contains("No EVs arrive", Assert.Throws<InvalidInputException>(() => Optimize(network, new Traffic([]))).Message);
    }

    [Fact]
    public void The_knapsack_matches_a_search_of_all_sets() => Assert.All(Enumerable.Range(0, 100), seed =>
    {
        var random = new Random(seed);
        double[] values = [.. Enumerable.Range(0, 10).Select(_ => seed % 2 == 0 ? random.Next(1, 4) : random.NextDouble())];
        double[] costs = [.. values.Select(value => value * (0.5 + random.NextDouble()))];
        double capacity = costs.Sum() * random.NextDouble();
        static double Total(double[] numbers, int set) => numbers.Where((_, item) => ((set >> item) & 1) == 1).Sum();

        int chosen = Knapsack.Choose(values, costs, capacity)!.Select((taken, item) => taken ? 1 << item : 0).Sum();

        Assert.InRange(Total(costs, chosen), 0, capacity);
        double best = Enumerable.Range(0, 1024).Where(set => Total(costs, set) <= capacity).Max(set => Total(values, set));
        Assert.Equal(best, Total(values, chosen), 1e-9);
    });

    private static Traffic Wanting(Distribution desiredKw, double maxKw = double.PositiveInfinity) => Traffic(
        new EvType("car", new DesiredPowerDemand(desiredKw, new ExponentialDistribution(1))) { MaxKw = maxKw },
        [.. Enumerable.Repeat(1.0, 10)]);

    private static WeightPlan Optimize(ChargingNetwork network, Traffic traffic) =>
        WeightDesign.Optimize(network, traffic, Admission.Erlang, Cancellation);

    // The paper prints four decimals, so the comparison is in units of the last one.
    private static void AssertShares(double[] expected, WeightPlan plan, int units) => Assert.All(expected.Index(), each =>
        Assert.Equal(Math.Round(1e4 * each.Item), Math.Round(1e4 * plan.Weights[each.Index].Weight / expected.Length), (double)units));
}
