using EvAgents.Model.Allocation;
using EvAgents.Model.Demand;
using EvAgents.Model.Fluid;
using EvAgents.Model.Grid;
using EvAgents.Model.Planning;
using EvAgents.TestSupport;
using static EvAgents.Model.Tests.Fluid.Cases;

namespace EvAgents.Model.Tests.Fluid;

public class RepeatingDayTests
{
    private static readonly DailyProfile AtSix = Hours(hour => hour == 18 ? 1 : 0);

    private static readonly EvType Overnight =
        new("car", new IndependentDemand(new GammaDistribution(20, 8), new LognormalDistribution(9, 3))) { MaxKw = 11 };

    public static TheoryData<int> Seeds => [.. Enumerable.Range(0, LongRuns.Cases(usual: 10))];

    [Theory]
    [MemberData(nameof(Seeds))]
    public void An_almost_even_day_comes_to_the_invariant_point(int seed)
    {
        (ChargingNetwork network, Traffic even) = Random(seed, mostBuses: 4);
        DailyProfile ripple = Hours(hour => 1 + 1e-6 * (hour % 2));
        Traffic rippled = new([.. even.Arrivals.Select(each => each with { Profile = ripple })], baseLoadProfile: ripple);
        Prediction Solve(Traffic traffic) => InvariantPoint.Solve(network, traffic, (Admission)(seed % 2));
        if (Record.Exception(() => Solve(even)) is UnstableFeederException)
        {
            Assert.Throws<UnstableFeederException>(() => Solve(rippled));
            return;
        }

        (Prediction point, Prediction day) = (Solve(even), Solve(rippled));

        Assert.True(day.Report.Converged, $"{day.Report.Status}, drifts: {day.DayDrifts}");
        Assert.Equal(48, day.Day.Count);
        AssertClose(point.AdmittedPerHour, day.AdmittedPerHour, 0.01);
        AssertClose(point.PowerKw, day.PowerKw, 0.015);
        AssertClose(point.Uncharged, day.Uncharged, 0.02, absolute: 0.01);
        Assert.Equal(point.SuccessProbability, day.SuccessProbability, 0.01);
    }

    [Theory]
    [InlineData(PowerFlowModel.Ac)]
    [InlineData(PowerFlowModel.Unbalanced)]
    public void The_day_is_what_a_trajectory_settles_into(PowerFlowModel model)
    {
        ChargingNetwork line = Line(20, 0.1, 0.2).WithStations(new Station("2") { Spaces = 30 });
        ChargingNetwork network = line.With(line.Feeder.WithLoads([new Load("1", 60, 10)]), settings: new() { PowerFlow = model });
        DailyProfile evening = Hours(hour => hour is >= 17 and < 21 ? 5 : 0.2);
        var traffic = new Traffic(
            [new("1", Overnight, 2) { Profile = evening }, new("2", Overnight, 2) { Profile = evening }],
            baseLoadProfile: Hours(hour => 0.5 + hour / 30.0));

        IReadOnlyList<TrajectoryPoint> day = InvariantPoint.Solve(network, traffic, Admission.Fluid).Day;

        TrajectoryPoint[] third = [.. Trajectory.Solve(network, traffic, 72, new() { Intervals = 288, Tolerance = 1e-3 }, Cancellation)
            .Points.Skip(192).Where((_, quarter) => quarter % 2 == 1)];
        Assert.InRange(third.Max(point => point.Uncharged), 40, 80);
        Assert.All(third.PairedWith(day), pair => Assert.Equal(pair.First.Uncharged, pair.Second.Uncharged, 1.5));
        AssertClose(third.Average(point => point.PowerKw), day.Average(point => point.PowerKw), 0.01);
    }

    // All come between 18:00 and 19:00 and want 20 kWh in 10 h. The station gives 100 kW, so it can fill about 50 a night.
    [Fact]
    public void Capacity_is_what_the_night_can_charge_and_not_the_whole_day()
    {
        var type = new EvType("car", new IndependentDemand(new FixedDistribution(20), new FixedDistribution(10)));
        ChargingNetwork network = Line(1e6, 1).WithStations(new Station("1") { LimitKw = 100 });

        CapacityPlan plan = HostingCapacity.Find(network, new Traffic([new("1", type, 10) { Profile = AtSix }]), new CapacityTarget(0.99));

        Assert.True(plan.Converged);
        Assert.InRange(24 * plan.Capacity.ArrivalsPerHour, 10 * 100 / 20, 11 * 100 / 20);
        Assert.Equal([new BindingLimit(BusLimits.Station, "1")], plan.BindingLimits);
    }

    [Theory]
    [InlineData(Admission.Erlang)]
    [InlineData(Admission.Fluid)]
    public void A_rush_fills_each_space_once(Admission admission)
    {
        ChargingNetwork network = Line(1e6, 1).WithStations(new Station("1") { Spaces = 10 });

        Prediction prediction = InvariantPoint.Solve(network, new Traffic([new("1", Overnight, 200) { Profile = AtSix }]), admission);

        Assert.InRange(24 * prediction.AdmittedPerHour, 9.8, 10.05);
    }

    [Theory]
    [InlineData(110, true)]
    [InlineData(130, false)]
    public void EVs_that_stay_until_charged_need_a_day_with_enough_energy(double perDay, bool stable)
    {
        var staying = new EvType("van", new IndependentDemand(new FixedDistribution(20)));
        ChargingNetwork network = Line(1e6, 1).WithStations(new Station("1") { LimitKw = 100 });
        Prediction Solve() => InvariantPoint.Solve(network, new Traffic([new("1", staying, perDay) { Profile = AtSix }]));

        if (stable)
        {
            AssertClose(perDay * 20 / 24, Solve().PowerKw, 1e-3);
        }
        else
        {
            Assert.Throws<UnstableFeederException>(Solve);
        }
    }

    [Fact]
    public void Weights_gain_where_only_the_evening_is_congested()
    {
        ChargingNetwork network = Line(20, 0.05, 0.4);
        EvType evening = Overnight with { Demand = new IndependentDemand(new GammaDistribution(20, 8), new LognormalDistribution(4, 1)) };
        var traffic = new Traffic([new("1", evening, 40) { Profile = AtSix }, new("2", evening, 40) { Profile = AtSix }]);

        WeightPlan plan = WeightDesign.Optimize(network, traffic, cancellation: Cancellation);

        Assert.Empty(new InvariantPoint(Admission.Erlang).PredictAtMeans(network, traffic).BindingLimits);
        Assert.InRange(plan.Prediction.SuccessProbability - plan.EqualWeights.SuccessProbability, 0.005, 1);
    }

    private static DailyProfile Hours(Func<int, double> factor) => new(Enumerable.Range(0, 24).Select(factor));
}
