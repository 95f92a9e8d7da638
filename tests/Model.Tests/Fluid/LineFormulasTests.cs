using EvAgents.Model.Allocation;
using EvAgents.Model.Demand;
using EvAgents.Model.Fluid;
using EvAgents.Model.Grid;
using EvAgents.TestSupport;
using static EvAgents.Model.Tests.Fluid.Cases;

namespace EvAgents.Model.Tests.Fluid;

public class LineFormulasTests
{
    private static readonly ChargingNetwork TwoBus = TwoBusLine.Network(PowerFlowModel.Distflow);

    [Fact]
    public void Path_resistance_weights_give_every_EV_the_same_rate()
    {
        // δ = 0.095, over 3·0.01 + 2·0.015.
        Assert.All(new LineFormulas(TwoBus).RatesKw([0, 3, 2]).Skip(1), kw => Assert.Equal(95 / 0.06, kw, 1e-9));
    }

    [Theory]
    [InlineData(Weighting.Equal, 1)]
    [InlineData(Weighting.Equal, 2)]
    [InlineData(Weighting.PathResistance, 0.5)]
    public void The_rates_are_those_of_the_solver_also_with_base_load(Weighting weighting, double alpha)
    {
        ChargingNetwork network = Line(300, 0.2, 0.5, 0.5, 1.1).WithStations(new Station("2") { Weight = 3 });
        network = network.With(
            network.Feeder.WithLoads([new Load("2", 90, 20)]), settings: network.Settings with { Weighting = weighting, Alpha = alpha });
        double[] counts = [0, 4, 1.5, 2, 7];
        using var allocator = new DirectAllocator(network);
        Array.ForEach([1, 2, 3, 4], bus => allocator.Plug(new Vehicle($"{bus}", $"{bus}") { Count = counts[bus] }));

        allocator.Solve();

        IReadOnlyList<double> rates = new LineFormulas(network).RatesKw(counts);
        Assert.All([1, 2, 3, 4], bus => AssertClose(rates[bus], allocator.RateKw($"{bus}"), 1e-4));
    }

    [Theory]
    [InlineData(12, 5)]
    [InlineData(2, 1)]
    public void The_steady_state_is_the_invariant_point(double first, double second)
    {
        Traffic traffic = Traffic(UnitType, first, second);

        IReadOnlyList<double> steady = new LineFormulas(TwoBus).SteadyUncharged(traffic);

        Assert.All(InvariantPoint.Solve(TwoBus, traffic).Classes.Index().NotEmpty(), each =>
            AssertClose(steady[each.Index + 1], each.Item.Uncharged, 1e-5));
    }

    [Fact]
    public void Each_formula_refuses_what_it_does_not_cover()
    {
        var formulas = new LineFormulas(TwoBus);
        Traffic traffic = Traffic(UnitType, 12, 12);
        var branched = new Feeder(new FeederData { BaseKv = 1, Lines = [new("0", "1", 1, 0), new("0", "2", 1, 0)] });
        ChargingNetwork equal = TwoBus.With(settings: TwoBus.Settings with { Weighting = Weighting.Equal });
        (Func<object> Call, string Reason)[] cases =
        [
            (() => new LineFormulas(TwoBusLine.Network(PowerFlowModel.Ac)), "not distflow"),
            (() => new LineFormulas(TwoBus.With(branched)), "not one line"),
            (() => new LineFormulas(TwoBus.WithStations(new Station("1") { LimitKw = 5 })), "power limit"),
            (() => new LineFormulas(TwoBus.With(TwoBus.Feeder.WithLoads([new("1", 900, 0), new("2", -500, 0)]))), "last bus"),
            (() => formulas.RatesKw([1, 1, 1]), "no resistance"),
            (() => formulas.SteadyUncharged(Traffic(UnitType with { MaxKw = 9 }, 1)), "no maximum"),
            (() => new LineFormulas(equal).SteadyUncharged(traffic), "not the path resistances"),
            (() => formulas.UnchargedAt(Traffic(UnitType, 1, 1), 1), "not overloaded"),
            (() => formulas.UnchargedAt(new Traffic(traffic.Arrivals, [new("1", UnitType, 3)]), 1), "not in proportion"),
        ];
        Assert.All(cases, each => Assert.Contains(each.Reason, Assert.Throws<InvalidInputException>(each.Call).Message));
    }

    [Fact]
    public void On_a_tree_one_more_EV_can_raise_the_rate_of_another()
    {
        var tree = new Feeder(
            new FeederData { BaseKv = 1, Lines = [new("0", "1", 0.01, 0), new("1", "2", 0.01, 0), new("1", "3", 0.05, 0)] });

        Assert.Equal(308.4, RateAtBus3(2, 3, 2), 0.06);
        Assert.Equal(323.9, RateAtBus3(2, 4, 2), 0.06);

        double RateAtBus3(params double[] counts)
        {
            using var allocator = new DirectAllocator(new ChargingNetwork(tree, settings: new() { PowerFlow = PowerFlowModel.Distflow }));
            Array.ForEach([1, 2, 3], bus => allocator.Plug(new Vehicle($"{bus}", $"{bus}") { Count = counts[bus - 1] }));
            allocator.Solve();
            return allocator.RateKw("3");
        }
    }
}
