using EvAgents.Model.Allocation;
using EvAgents.Model.Demand;
using EvAgents.Model.Fluid;
using EvAgents.Model.Grid;
using EvAgents.Model.Planning;
using EvAgents.TestSupport;
using static EvAgents.Model.Tests.Fluid.Cases;

namespace EvAgents.Model.Tests.Planning;

public class HostingCapacityTests
{
    private static readonly ChargingNetwork TwoBus = TwoBusLine.Network(PowerFlowModel.Distflow);

    [Theory]
    [InlineData(0.01)]
    [InlineData(1)]
    [InlineData(300)]
    public void On_the_two_bus_line_it_is_the_closed_form(double perHour)
    {
        // Success is 3.8 / λ at each bus once the line is overloaded.
        CapacityPlan plan = HostingCapacity.Find(TwoBus, Traffic(UnitType, perHour, perHour), new CapacityTarget(0.8));

        Assert.Equal((CapacityOutcome.Found, true), (plan.Outcome, plan.Converged));
        AssertClose(2 * 3.8 / 0.8, plan.Capacity.ArrivalsPerHour, 1e-5);
        AssertClose(3.8 / 0.8 / perHour, plan.Capacity.Factor, 1e-5);
        Assert.InRange(plan.Prediction.SuccessProbability, 0.8, 0.80001);
        Assert.Equal([new BindingLimit(BusLimits.Voltage, "2")], plan.BindingLimits);
        Assert.All(plan.Curve.NotEmpty(), point => AssertClose(Math.Min(1, 7.6 / point.ArrivalsPerHour), point.SuccessProbability, 1e-4));
    }

    // At a success of one half the line carries 9,500 kW, which is half of what 19 EVs an hour want.
    [Theory]
    [InlineData(1e-9)]
    [InlineData(1e9)]
    public void The_capacity_does_not_depend_on_the_size_of_the_present_traffic(double perHour) =>
        AssertClose(19, HostingCapacity.Find(TwoBus, Traffic(UnitType, perHour), new CapacityTarget(0.5)).Capacity.ArrivalsPerHour, 1e-5);

    [Fact]
    public void One_station_grows_alone_and_only_its_own_limits_are_named()
    {
        var feeder = new Feeder(new FeederData { BaseKv = 1, Lines = [new("0", "1", 0, 0) { LimitKva = 900 }, new("0", "2", 1, 0)] });

        CapacityPlan plan =
            HostingCapacity.Find(new ChargingNetwork(feeder), Traffic(UnitType, 5, 5), new CapacityTarget(0.9) { Bus = "1" });

        AssertClose(1, plan.Capacity.ArrivalsPerHour, 1e-5);
        Assert.Equal(5, plan.Prediction.Classes[1].ArrivalsPerHour);
        Assert.Equal([new BindingLimit(BusLimits.Line, "1")], plan.BindingLimits);
    }

    [Fact]
    public void Spaces_limit_the_traffic_only_if_the_turned_away_count()
    {
        (ChargingNetwork network, Traffic traffic) = (TwoBusLine.Network(PowerFlowModel.Ac, spaces: 1), Traffic(UnitType, 1, 1));

        CapacityPlan admitted = HostingCapacity.Find(network, traffic, new CapacityTarget(0.8));
        CapacityPlan all = HostingCapacity.Find(network, traffic, new CapacityTarget(0.8) { CountsTurnedAway = true });

        Assert.Equal(CapacityOutcome.Unlimited, admitted.Outcome);
        AssertClose(2, admitted.Capacity.AdmittedPerHour, 1e-5);

        // One space admits a share 1 / (1 + λ).
        AssertClose(0.25, all.Capacity.Factor, 1e-5);
        Assert.Empty(all.BindingLimits);
    }

    [Fact]
    public void A_target_beyond_what_the_cars_can_take_is_unreachable()
    {
        CapacityPlan plan = HostingCapacity.Find(TwoBus, Traffic(UnitType with { MaxKw = 1000 }, 1, 1), new CapacityTarget(0.6));

        Assert.Equal(CapacityOutcome.Unreachable, plan.Outcome);
        Assert.Equal(0.5, plan.Capacity.SuccessProbability, 1e-6);
    }

    [Fact]
    public void For_EVs_that_stay_until_charged_it_is_the_edge_of_stability()
    {
        var stayer = new EvType("stayer", new IndependentDemand(new FixedDistribution(10))) { MaxKw = 11 };

        CapacityPlan plan = HostingCapacity.Find(Line(90, 1, 2), Traffic(stayer, 5, 5), new CapacityTarget(1));

        AssertClose(0.6, plan.Capacity.Factor, 1e-5);
        Assert.Equal(0, plan.Present.SuccessProbability);
        Assert.Equal([new BindingLimit(BusLimits.Voltage, "2")], plan.BindingLimits);
    }

    [Fact]
    public void On_random_feeders_the_target_holds_at_the_capacity_and_fails_just_above() => Assert.All(Enumerable.Range(170, 30), seed =>
    {
        (ChargingNetwork network, Traffic traffic) = Random(seed, mayStay: false, mostBuses: 6);

        CapacityPlan plan = HostingCapacity.Find(network, traffic, new CapacityTarget(0.6));

        Assert.True(plan.Converged);
        Assert.Equal(plan.Outcome != CapacityOutcome.Unreachable, Holds(plan.Capacity.Factor));
        Assert.Equal(plan.Outcome == CapacityOutcome.Unlimited, Holds(plan.Capacity.Factor * 1.001));

        bool Holds(double factor) => InvariantPoint.Solve(network, traffic.WithArrivalScale(factor)).SuccessProbability >= 0.6;
    });

    [Theory]
    [InlineData(0, null, "The target must be more than 0")]
    [InlineData(90, null, "The target must be between 0 and 1")]
    [InlineData(0.9, "9", "no bus '9'")]
    public void A_bad_target_is_refused(double success, string? bus, string message) => Assert.Contains(
        message,
        Assert.Throws<InvalidInputException>(() => HostingCapacity.Find(TwoBus, Traffic(UnitType, 1), new(success) { Bus = bus })).Message);
}
