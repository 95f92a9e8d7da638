using EvAgents.Model.Allocation;
using EvAgents.Model.Demand;
using EvAgents.Model.Fluid;
using EvAgents.Model.Grid;
using EvAgents.Model.Tests.Demand;
using EvAgents.TestSupport;
using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.OdeSolvers;
using static EvAgents.Model.Tests.Fluid.Cases;

namespace EvAgents.Model.Tests.Fluid;

public class TrajectoryTests
{
    private static readonly ChargingNetwork TwoBus = TwoBusLine.Network(PowerFlowModel.Distflow);

    [Theory]
    [InlineData(12, 12, 0)]
    [InlineData(20, 3, 0)]
    [InlineData(5, 5, 0)]
    [InlineData(12, 6, 0.1)]
    [InlineData(12, 6, 3)]
    public void It_matches_the_explicit_solution_to_a_thousandth(double first, double second, double startPerArrival)
    {
        InitialEvs[] initial = [new("1", UnitType, startPerArrival * first), new("2", UnitType, startPerArrival * second)];
        var traffic = new Traffic(Traffic(UnitType, first, second).Arrivals, initial);

        Trajectory trajectory = Solve(TwoBus, traffic, hours: 6, intervals: 60);

        Assert.Equal((0, 6), (trajectory.Points[0].Hour, trajectory.Points[^1].Hour));
        Assert.All(trajectory.Points.NotEmpty(), point => Assert.All([1, 2], bus =>
            AssertClose(new LineFormulas(TwoBus).UnchargedAt(traffic, point.Hour)[bus], point.UnchargedByClass[bus - 1], 1e-3)));
    }

    [Fact]
    public void No_EV_waits_where_nothing_limits_the_rate() =>
        Assert.All(Solve(TwoBus, Traffic(UnitType, 1, 1), hours: 2, intervals: 4).Points, point => Assert.Equal(0, point.Uncharged));

    [Fact]
    public void The_error_follows_the_tolerance()
    {
        Traffic traffic = Traffic(UnitType, 12, 12);

        Assert.All([1e-2, 1e-3, 1e-5], tolerance => Assert.All(Solve(TwoBus, traffic, 2, 4, tolerance).Points, point =>
            AssertClose(new LineFormulas(TwoBus).UnchargedAt(traffic, point.Hour).Sum(), point.Uncharged, 3 * tolerance)));
    }

    [Theory]
    [InlineData("lognormal+gamma", null)]
    [InlineData("fixed+uniform", null)]
    [InlineData("weibull+fixed", null)]
    [InlineData("lognormal*uniform", null)]
    [InlineData("discrete*gamma", null)]
    [InlineData("observed", null)]
    [InlineData("exponential+exponential", 30)]
    [InlineData("pareto+lognormal", 30)]
    [InlineData("gamma*exponential", 30)]
    [InlineData("gamma", 30)]
    public void It_tends_to_the_invariant_point(string demand, int? spaces)
    {
        ChargingNetwork network = Line(40, 0.5, 1, 1.5).WithStations([.. "123".Select(bus => new Station($"{bus}") { Spaces = spaces })]);
        network = network.With(settings: new AllocationSettings());
        var other = new EvType("other", Samples.Demand("uniform+lognormal")) { MaxKw = 2, Weight = 2 };
        var traffic = new Traffic([.. Traffic(new EvType("car", Samples.Demand(demand)), 40, 25, 35).Arrivals, new("2", other, 10)]);

        TrajectoryPoint end = Solve(network, traffic, hours: 40).Points[^1];

        Prediction steady = InvariantPoint.Solve(network, traffic, Admission.Fluid);
        Assert.All(steady.Classes.Index().NotEmpty(), each => AssertClose(each.Item.Uncharged, end.UnchargedByClass[each.Index], 1e-3));
        Assert.All(steady.Classes.Index().NotEmpty(), each => AssertClose(each.Item.RateKw, end.RateKwByClass[each.Index], 1e-3));
        AssertClose(steady.Classes.Sum(each => each.Parked), end.Parked, 1e-3);
        AssertClose(steady.PowerKw, end.PowerKw, 1e-3);
    }

    [Theory]
    [InlineData("pareto+weibull")]
    [InlineData("fixed+fixed")]
    [InlineData("lognormal*gamma")]
    [InlineData("uniform*discrete")]
    [InlineData("observed")]
    [InlineData("lognormal")]
    public void At_a_constant_rate_it_counts_the_visits_still_charging(string text)
    {
        const double Kw = 1.3;
        var type = new EvType("car", Samples.Demand(text)) { MaxKw = Kw };
        var random = new Random(5);
        double[] hours = [.. Enumerable.Range(0, 200_000).Select(_ => type.Sample(random))
            .Select(v => Math.Min(v.ParkingHours, v.EnergyKwh / Kw))];

        Trajectory trajectory = Solve(Line(1e4, 1), new Traffic([new("1", type, 10)], [new("1", type, 4)]), hours: 3, intervals: 7);

        Assert.All(trajectory.Points.NotEmpty(), point =>
            AssertClose(hours.Average(own => 10 * Math.Min(own, point.Hour) + (own > point.Hour ? 4 : 0)), point.Uncharged, 0.005));
    }

    [Fact]
    public void With_profiles_and_a_full_station_it_matches_the_Markovian_differential_equation()
    {
        const int Spaces = 25;
        var arrivals = new DailyProfile(Enumerable.Range(0, 24).Select(hour => hour is >= 2 and < 7 ? 2.5 : 0.2 * (hour % 3)));
        var load = new DailyProfile(Enumerable.Range(0, 24).Select(hour => hour == 5 ? 2.1 : hour is > 5 and < 10 ? 1.6 : 0.5));
        var type = new EvType("car", new IndependentDemand(new ExponentialDistribution(8), new ExponentialDistribution(2))) { MaxKw = 7 };
        ChargingNetwork network = Line(100, 1).WithStations(new Station("1") { Spaces = Spaces });
        network = network.With(network.Feeder.WithLoads([new Load("1", 50, 0)]));

        Trajectory trajectory = Solve(network, new Traffic([new("1", type, 10) { Profile = arrivals }], [new("1", type, 6)], load), 30, 30);

        Vector<double> state = CreateVector.Dense([6.0, 6.0]);
        for (int hour = 0; hour < 30; hour++)
        {
            (double perHour, double roomKw) = (10 * arrivals.FactorAt(hour), Math.Max(0, 100 - 50 * load.FactorAt(hour)));
            state = RungeKutta.FourthOrder(state, 0, 1, 4000, (_, now) =>
            {
                double admitted = now[1] < Spaces ? perHour : Math.Min(perHour, now[1] / 2);
                return CreateVector.Dense([admitted - now[0] / 2 - Math.Min(7 * now[0], roomKw) / 8, admitted - now[1] / 2]);
            })[^1];
            AssertClose(state[0], trajectory.Points[hour + 1].Uncharged, 2e-3);
            AssertClose(state[1], trajectory.Points[hour + 1].Parked, 1e-3);
        }

        Assert.Equal(Spaces, trajectory.Points.Max(point => point.Parked), 1e-9);
        Assert.True(trajectory.BaseLoadBreaksLimit);
    }

    [Fact]
    public void An_unstable_feeder_gains_the_EVs_that_it_cannot_charge()
    {
        var stayer = new EvType("stayer", new IndependentDemand(new ExponentialDistribution(10))) { MaxKw = 50 };

        Trajectory trajectory = Solve(Line(100, 1), Traffic(stayer, 13), hours: 20, intervals: 2);

        AssertClose(10 * (13 - 10), trajectory.Points[2].Uncharged - trajectory.Points[1].Uncharged, 1e-3);
    }

    [Fact]
    public void Where_nothing_limits_the_rate_no_EV_waits()
    {
        TrajectoryPoint end = Solve(TwoBus, Traffic(UnitType, 2, 2), hours: 5).Points[^1];

        Assert.Equal(0, end.Uncharged, 1e-4);
        Assert.All(end.RateKwByClass.NotEmpty(), kw => Assert.Equal(double.PositiveInfinity, kw));
        AssertClose(4 * (1 - Math.Exp(-5)), end.Parked, 1e-3);
    }

    [Fact]
    public void The_steps_grow_in_proportion_to_the_horizon()
    {
        var profile = new DailyProfile(Enumerable.Range(0, 24).Select(hour => hour < 8 ? 2.0 : 0.5));
        var type = new EvType("car", Samples.Demand("pareto+pareto")) { MaxKw = 3 };
        var traffic = new Traffic([new("1", type, 20) { Profile = profile }]);

        int[] steps = [.. new[] { 2, 8 }.Select(days => Solve(Line(15, 1), traffic, 24 * days, days, 1e-3).Steps)];

        Assert.InRange(steps[1], 3 * steps[0], 4.2 * steps[0]);
    }

    [Fact]
    public void On_random_feeders_it_keeps_within_spaces_and_limits() => Assert.All(Enumerable.Range(0, 40), seed =>
    {
        (ChargingNetwork network, Traffic traffic) = Random(seed);
        double spaces = network.Stations.Sum(station => station.Spaces ?? double.PositiveInfinity);

        Assert.All(Solve(network, traffic, hours: 3, intervals: 6, tolerance: 1e-2).Points, point =>
        {
            Assert.InRange(point.Parked, point.Uncharged - 1e-7, spaces + 1e-7);
            Assert.InRange(point.MinVoltagePu, 0.9, 1.1);
            Assert.All(point.UnchargedByClass, count => Assert.InRange(count, 0, spaces + 1e-7));
        });
    });

    [Fact]
    public void Bad_input_is_refused()
    {
        var crowded = new Traffic([], [new("1", UnitType, 11)]);

        Assert.Contains("starts with 11 EVs, but has only 10", Refusal(TwoBusLine.Network(PowerFlowModel.Ac, 10), crowded, 1));
        Assert.Contains("hours must be between", Refusal(TwoBus, crowded, 0));
        Assert.Contains("hours must be between", Refusal(TwoBus, crowded, 1e6));
        Assert.Contains("no bus '3'", Refusal(TwoBus, Traffic(UnitType, 1, 1, 1), 1));

        static string Refusal(ChargingNetwork network, Traffic traffic, double hours) =>
            Assert.Throws<InvalidInputException>(() => Solve(network, traffic, hours)).Message;
    }

    private static Trajectory Solve(ChargingNetwork network, Traffic traffic, double hours, int intervals = 10, double? tolerance = null)
    {
        var settings = new TrajectorySettings { Intervals = intervals };
        Trajectory trajectory =
            Trajectory.Solve(network, traffic, hours, settings with { Tolerance = tolerance ?? settings.Tolerance }, Cancellation);
        Assert.True(trajectory.Converged);
        return trajectory;
    }
}
