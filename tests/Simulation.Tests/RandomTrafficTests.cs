using EvAgents.Model;
using EvAgents.Model.Allocation;
using EvAgents.Model.Demand;
using EvAgents.Model.Grid;
using EvAgents.Simulation.Policies;
using EvAgents.TestSupport;
using static EvAgents.Simulation.Tests.Cases;

namespace EvAgents.Simulation.Tests;

public class RandomTrafficTests
{
    // At 10 kW it is charged or gone after half an hour on average, and half of them are charged.
    private static readonly EvType Small =
        new("small", new IndependentDemand(new ExponentialDistribution(10), new ExponentialDistribution(1))) { MaxKw = 10 };

    [Theory]
    [InlineData(PowerFlowModel.Distflow, 4.5336, 4.6179)]
    [InlineData(PowerFlowModel.Ac, 4.8374, 4.9328)]
    public void The_intervals_cover_the_exact_chain(PowerFlowModel model, double atBus1, double atBus2)
    {
        SimulationResult result = RunFair(TwoBusLine.Network(model, 10), AtBothBuses(Markovian, 12), new() { Hours = 2000 });

        AssertCovers(atBus1, result.Classes[0].Uncharged, result.Classes[0].UnchargedCi95, widestShare: 0.06);
        AssertCovers(atBus2, result.Classes[1].Uncharged, result.Classes[1].UnchargedCi95, widestShare: 0.06);
        Assert.Equal(0, result.UnconvergedSolves);
        Assert.Equal(model == PowerFlowModel.Ac, result.HoursBelowVoltageLimit == 0);
    }

    [Fact]
    public void About_95_percent_of_intervals_hold_the_true_value()
    {
        var traffic = new Traffic([new Arrivals("1", Small, 6)]);
        ChargingStatistics[] runs =
            [.. Enumerable.Range(0, 400)
                .Select(seed => Run(Line(), traffic, new UncontrolledPolicy(), new() { Hours = 80, Seed = seed }).Total)];

        Assert.InRange(runs.Count(run => Math.Abs(run.Uncharged - 3) <= run.UnchargedCi95) / 400.0, 0.92, 0.985);
        Assert.InRange(runs.Count(run => Math.Abs(run.SuccessProbability!.Value - 0.5) <= run.SuccessCi95) / 400.0, 0.92, 0.985);
    }

    [Fact]
    public void Blocking_follows_the_erlang_formula_for_any_parking_time()
    {
        var type = new EvType("ev", new IndependentDemand(new FixedDistribution(1), new LognormalDistribution(2, 2))) { MaxKw = 10 };
        ChargingStatistics total = Run(
            Line(new Station("1") { Spaces = 3 }), new Traffic([new Arrivals("1", type, 1)]), new UncontrolledPolicy(),
            new() { Hours = 50_000 }).Total;

        Assert.Equal(8.0 / 6 / (1 + 2 + 2 + 8.0 / 6), (double)total.Blocked / total.Arrivals, 0.008);
    }

    [Fact]
    public void A_seed_fixes_the_traffic_under_every_policy()
    {
        ChargingNetwork network = Line(new Station("1") { Spaces = 4, LimitKw = 12 }, new Station("2"));
        Traffic traffic = AtBothBuses(Small, 5);
        var settings = new SimulationSettings { Hours = 100, Seed = 7 };
        SimulationResult fair = RunFair(network, traffic, settings);
        SimulationResult free = Run(network, traffic, new UncontrolledPolicy(), settings with { ControlIntervalSeconds = 60 });

        Assert.Equal(fair.Classes, RunFair(network, traffic, settings).Classes);
        Assert.Equal((fair.Total.Arrivals, fair.Total.Blocked), (free.Total.Arrivals, free.Total.Blocked));
        Assert.Equal(fair.Total.Parked, free.Total.Parked, 1e-9);
        Assert.NotEqual(fair.Total.Parked, RunFair(network, traffic, settings with { Seed = 8 }).Total.Parked, 1e-9);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(300)]
    public void Pooling_alike_evs_changes_nothing(double intervalSeconds)
    {
        var traffic = new Traffic([.. AtBothBuses(Markovian, 12).Arrivals, new Arrivals("2", Small with { Weight = 0.001 }, 3)]);
        var settings = new SimulationSettings { Hours = 40, ControlIntervalSeconds = intervalSeconds };
        SimulationResult pooled = RunFair(TwoBusLine.Network(PowerFlowModel.Ac, 10), traffic, settings);
        SimulationResult single = RunFair(TwoBusLine.Network(PowerFlowModel.Ac, 10), traffic, settings, pooled: false);

        Assert.Equal(pooled.Events, single.Events);
        Assert.All(pooled.Classes.PairedWith(single.Classes), pair => Assert.Equal(pair.First.Uncharged, pair.Second.Uncharged, 1e-3));
    }

    [Fact]
    public void Starved_evs_leave_with_nothing()
    {
        ChargingStatistics total =
            RunFair(Line(new Station("1") { Weight = 0 }), new Traffic([new Arrivals("1", Small, 20)]), new() { Hours = 200 }).Total;

        Assert.Equal((0, 0, null), (total.SuccessProbability, total.EnergyKwh, total.FairnessIndex));
        Assert.Equal(total.Parked, total.Uncharged, 1e-9);
        Assert.Equal(3.0 / total.Departures, total.SuccessCi95);
    }

    [Fact]
    public void Arrivals_follow_their_daily_profile()
    {
        var evening = new DailyProfile(Enumerable.Range(0, 24).Select(hour => hour switch { 17 => 1.0, 18 => 3, _ => 0 }));
        List<double> hours = [];
        var policy = new Watched(PriorityPolicy.FirstComeFirstServed(), state =>
            hours.AddRange(state.Changed.Where(ev => ev.Count > 0).Select(ev => ev.ArrivalHour)));
        SimulationResult result =
            Run(Line(), new Traffic([new Arrivals("1", Small, 5) { Profile = evening }]), policy, new() { Hours = 2400 });

        Assert.Equal(24, result.WarmUpHours);
        Assert.Equal([17, 18], hours.Select(hour => (int)hour % 24).Distinct().Order());
        Assert.Equal(0.75, hours.Count(hour => (int)hour % 24 == 18) / (double)hours.Count, 0.03);
        AssertCovers(20 * 0.5 / 24, result.Total.Uncharged, result.Total.UnchargedCi95, widestShare: 0.1);
    }

    [Fact]
    public void An_initial_population_decays_from_hour_zero()
    {
        SimulationResult result = Run(Line(), new Traffic([], [new InitialEvs("1", Small with { MaxKw = 1e-9 }, 20_000)]),
            new UncontrolledPolicy(), new() { Hours = 2 });

        Assert.Equal((0, 20_000), (result.WarmUpHours, result.Total.Arrivals));
        Assert.All(result.Series.NotEmpty(), step => Assert.Equal(Math.Exp(-step.Hour), step.Uncharged / 20_000, 0.012));
    }

    [Fact]
    public void The_warm_up_is_left_out_of_the_averages()
    {
        var traffic = new Traffic([], [new InitialEvs("1", UntilCharged(new FixedDistribution(30)) with { MaxKw = 10 }, 4)]);
        SimulationResult result = Run(Line(), traffic, new UncontrolledPolicy(), new() { Hours = 4, WarmUpHours = 2 });

        Assert.Equal((0, 4, 12 - 4), (result.Total.Arrivals, result.Total.Departures, result.Events));
        Assert.Equal(1, result.Total.Uncharged, 1e-9);
        Assert.Equal(40, result.Total.EnergyKwh, 1e-9);
    }

    [Fact]
    public void Short_and_drifting_runs_are_flagged()
    {
        Assert.Contains("too short", Assert.Single(RunFair(Line(), AtBothBuses(Small, 1), new() { Hours = 3 }).Warnings));
        Traffic overload = AtBothBuses(UntilCharged(new ExponentialDistribution(1000)), 6);
        Assert.Contains("drifts", Assert.Single(RunFair(Line(), overload, new() { Hours = 100, WarmUpHours = 0 }).Warnings));
        Assert.Empty(RunFair(Line(), AtBothBuses(Small, 1), new() { Hours = 100 }).Warnings);
    }

    [Theory]
    [InlineData(1e9, 1e-9, 0, "10,000,000 hours")]
    [InlineData(1e6, 1e3, 0, "EVs would arrive")]
    [InlineData(1e3, 1, 1e-3, "control intervals")]
    [InlineData(0, 1, 0, "more than 0")]
    [InlineData(1, 1, -1, "control interval")]
    [InlineData(2, 2e6, 1e9, "1,000,000 EVs are parked")]
    public void An_absurd_run_is_refused_or_stopped(double hours, double perHour, double intervalSeconds, string reason) => Assert.Contains(
        reason,
        Assert.Throws<InvalidInputException>(() => RunFair(
            Line(), AtBothBuses(Small, perHour), new() { Hours = hours, ControlIntervalSeconds = intervalSeconds })).Message);

    [Theory]
    [InlineData(3.9, null, 1, "bus 2 is at")]
    [InlineData(100, null, 1, "collapses")]
    [InlineData(1, 900.0, 1, "its limit is 900 kW")]
    [InlineData(1, null, 0, "weight of 0")]
    public void Traffic_that_piles_up_is_refused_at_once(double perHour, double? limitKw, double weight, string reason)
    {
        ChargingNetwork network = Line(new Station("1") { LimitKw = limitKw, Weight = weight });
        Traffic traffic = AtBothBuses(UntilCharged(new FixedDistribution(1000)), perHour);

        Assert.Contains(reason, Assert.Throws<InvalidInputException>(() => RunFair(network, traffic, new() { Hours = 1000 })).Message);
    }

    [Fact]
    public void Progress_is_reported_and_a_run_can_be_cancelled()
    {
        using var stop = new CancellationTokenSource();
        List<double> shares = [];
        void Report(double share)
        {
            shares.Add(share);
            if (share >= 0.5)
            {
                stop.Cancel();
            }
        }

        Assert.Throws<OperationCanceledException>(
            () => Simulator.Run(Line(), AtBothBuses(Small, 1), new UncontrolledPolicy(), new() { Hours = 100 }, Report, stop.Token));
        Assert.Equal(shares.Order(), shares);
        Assert.Equal(0.5, shares[^1]);
    }
}
