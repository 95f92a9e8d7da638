using EvAgents.Model;
using EvAgents.Model.Allocation;
using EvAgents.Model.Demand;
using EvAgents.Model.Fluid;
using EvAgents.Model.Grid;
using EvAgents.Simulation.Exact;
using EvAgents.Simulation.Policies;
using EvAgents.TestSupport;
using static EvAgents.Simulation.Tests.Cases;

namespace EvAgents.Simulation.Tests;

public sealed class UnbalancedTrafficTests
{
    internal static readonly EvType Hatchback =
        new("car", new IndependentDemand(new ExponentialDistribution(5), new ExponentialDistribution(1))) { Phases = 1, MaxKw = 10 };

    internal static readonly Connection[] TwoOnL1 = [Connection.On(Phase.L1), Connection.On(Phase.L1), Connection.On(Phase.L2)];

    // What one phase may carry over 0.3 Ω and as much in the neutral.
    private const double PhaseKw = 0.06 * 400 * 400 / 3 / 0.6 / 1000;

    private static CancellationToken Cancellation => TestContext.Current.CancellationToken;

    [Fact]
    public void Each_phase_has_a_steady_state_of_its_own_and_the_trajectory_ends_there()
    {
        ChargingNetwork network = Street(0.3, new Station("end") { Phases = TwoOnL1 });
        var traffic = new Traffic([new Arrivals("end", Hatchback, 3)]);

        // L1 gets 2 EVs an hour and is full, so z = γ − power/E[B]. L2 gets one, which charges at its maximum: z = γ/(1 + 10/5).
        double uncharged = 2 - PhaseKw / 5 + 1 / 3.0;
        Prediction prediction = InvariantPoint.Solve(network, traffic);

        Allocators.AssertClose([uncharged, PhaseKw + 10 / 3.0], [Assert.Single(prediction.Classes).Uncharged, prediction.PowerKw], 2e-3);
        Allocators.AssertClose(
            [uncharged], Trajectory.Solve(network, traffic, 12, cancellation: Cancellation).Points[^1].UnchargedByClass, 3e-3);
    }

    [Theory]
    [InlineData(0.98)]
    [InlineData(1.02)]
    public void EVs_that_stay_until_charged_are_stable_only_if_their_fullest_phase_is(double share)
    {
        ChargingNetwork network = Street(0.3, new Station("end") { Phases = TwoOnL1 });
        var traffic = new Traffic(
            [new Arrivals("end", UntilCharged(new FixedDistribution(1)) with { Phases = 1, MaxKw = 50 }, 1.5 * share * PhaseKw)]);

        Assert.Equal(share > 1,
            Record.Exception(() => Assert.True(InvariantPoint.Solve(network, traffic).Report.Converged)) is InvalidInputException);
        Assert.Equal(share > 1, Record.Exception(() => RunFair(network, traffic, new() { Hours = 10 })) is InvalidInputException);
    }

    [Fact]
    public void The_rotation_carries_on_from_station_to_station()
    {
        ChargingNetwork network = Street(0.3, new Station("end") { Spaces = 4 }, new Station("grid") { Spaces = 1 });
        var traffic = new Traffic([new Arrivals("grid", Hatchback, 1), new Arrivals("end", Hatchback, 1e6)]);

        Assert.Equal(
            ["grid L1 0.5", "end L1 1", "end L2 2", "end L3 1"],
            InvariantPoint.Solve(network, traffic)
                .ByPhase.Select(each => FormattableString.Invariant($"{each.Part.Bus} {each.Phases} {each.Part.Parked:0.#}")));
    }

    [Fact]
    public void The_exact_chain_needs_each_class_on_one_connection_and_then_agrees_with_the_simulation()
    {
        var traffic = new Traffic([new Arrivals("end", Hatchback, 2)]);
        ChargingNetwork onL2 = Street(0.3, new Station("end") { Spaces = 4, Phases = [Connection.On(Phase.L2)] });
        ChargingNetwork rotated = Street(0.3, new Station("end") { Spaces = 4 });
        ChargingStatistics seen = RunFair(onL2, traffic, new() { Hours = 3000 }).Total;
        var staying = new Traffic([new Arrivals("end", UntilCharged(new FixedDistribution(1)) with { Phases = 1 }, 1)]);

        Assert.Equal(seen.Uncharged, ExactModel.Solve(onL2, traffic, Cancellation).Classes[0].Uncharged, 2 * seen.UnchargedCi95);
        Assert.Matches("same phases", Assert.Throws<InvalidInputException>(() => ExactModel.Solve(rotated, traffic, Cancellation)).Message);
        Assert.Matches("different phases", Assert.Throws<InvalidInputException>(() => InvariantPoint.Solve(rotated, staying)).Message);
    }

    [Theory]
    [InlineData("uncontrolled")]
    [InlineData("static")]
    [InlineData("first-come")]
    [InlineData("deadline")]
    public void Every_managed_policy_keeps_each_phases_limits(string name)
    {
        ChargingNetwork street = new RandomStreet(3, 6, 12) { Conductors = Conductors.Mixed, Ratings = true }.Build().Network;
        string[] buses = ["2", "4", "5"];
        ChargingNetwork network = street.With(stations: [.. buses.Select(bus => new Station(bus) { Spaces = 5 })]);
        EvType van = Hatchback with { Name = "van", Phases = 3, MaxKw = 22 };
        var traffic = new Traffic([.. buses.SelectMany(bus => new Arrivals[] { new(bus, Hatchback, 4), new(bus, van, 2) })]);
        IChargingPolicy policy = name switch
        {
            "uncontrolled" => new UncontrolledPolicy(),
            "static" => new StaticSplitPolicy(network),
            "first-come" => PriorityPolicy.FirstComeFirstServed(),
            _ => PriorityPolicy.EarliestDeadlineFirst(),
        };

        (SimulationResult run, SimulationResult fair) =
            (Run(network, traffic, policy, new() { Hours = 20 }), RunFair(network, traffic, new() { Hours = 20 }));

        Assert.Equal(name == "uncontrolled", run.HoursBelowVoltageLimit + run.HoursOverloaded > 0);
        Assert.Equal((0, 0, 0), (fair.HoursBelowVoltageLimit + fair.HoursOverloaded, fair.UnconvergedSolves, run.UnconvergedSolves));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void The_baselines_hand_out_all_that_each_phase_can_carry(bool split)
    {
        ChargingNetwork network = Street(0.3, new Station("end") { Spaces = 3, Phases = TwoOnL1 });
        EvType slow = Hatchback with { MaxKw = 4 };
        var watched = new Watched(split ? new StaticSplitPolicy(network) : PriorityPolicy.FirstComeFirstServed());

        RecordedArrival[] arrivals = [.. Enumerable.Range(0, 3).Select(ev => new RecordedArrival(0.1 * ev, "end", slow, new Visit(99, 1)))];
        Simulator.Replay(network, arrivals, watched, cancellation: Cancellation);

        Allocators.AssertClose(split ? [PhaseKw / 2, PhaseKw / 2, 4] : [4, PhaseKw - 4, 4], watched.RatesKw, 5e-3);
    }

    internal static ChargingNetwork Street(double ohm, params Station[] stations) => new(
        new Feeder(new FeederData { BaseKv = 0.4, MinVoltagePu = 0.94, Lines = [new Line("grid", "end", ohm, 0)] }),
        stations,
        new AllocationSettings { PowerFlow = PowerFlowModel.Unbalanced });

    /// <summary>Notes the rates of three EVs, by phase and then in order of arrival.</summary>
    private sealed class Watched(IChargingPolicy policy) : IChargingPolicy
    {
        public double[] RatesKw { get; private set; } = [];

        public void SetRates(ChargingState state)
        {
            policy.SetRates(state);
            RatesKw = state.Evs.Count == 3 ? [.. state.Evs.OrderBy(ev => ev.Phases == TwoOnL1[2]).Select(ev => ev.RateKw)] : RatesKw;
        }
    }
}
