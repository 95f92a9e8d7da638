using EvAgents.Model.Allocation;
using EvAgents.Model.Demand;
using EvAgents.Model.Grid;
using EvAgents.Model.Planning;
using EvAgents.Simulation.Policies;
using EvAgents.TestSupport;
using static EvAgents.Simulation.Tests.Cases;

namespace EvAgents.Simulation.Tests;

public class PolicyComparisonTests
{
    [Theory]
    [InlineData(Admission.Erlang)]
    [InlineData(Admission.Fluid)]
    public void The_optimized_weights_are_those_of_the_admission_rule(Admission admission)
    {
        ChargingNetwork network = Line(new Station("1") { Spaces = 10 }, new Station("2") { Spaces = 10 });
        Traffic traffic = AtBothBuses(Markovian, 12);
        var settings = new SimulationSettings { Hours = 10 };
        CancellationToken cancellation = TestContext.Current.CancellationToken;

        var comparison = PolicyComparison.Run(network, traffic, settings, admission: admission, cancellation: cancellation);

        Assert.Equal(
            RunFair(WeightDesign.Optimize(network, traffic, admission, cancellation).Network, traffic, settings).Classes,
            comparison.Outcomes.Single(outcome => outcome.Policy == "fair-optimized").Result.Classes);
    }

    [Fact]
    public void Every_policy_meets_the_same_traffic_and_only_the_uncontrolled_breaks_the_limit()
    {
        ChargingNetwork network = TwoBusLine.Network(PowerFlowModel.Ac, 10);
        Traffic traffic = AtBothBuses(Markovian with { MaxKw = 2000 }, 12);
        var settings = new SimulationSettings { Hours = 100 };
        var comparison = PolicyComparison.Run(
            network, traffic, settings, [("least-energy", new PriorityPolicy(ev => ev.RemainingKwh))],
            cancellation: TestContext.Current.CancellationToken);
        Dictionary<string, SimulationResult> runs = comparison.Outcomes.ToDictionary(outcome => outcome.Policy, outcome => outcome.Result);

        Assert.Equal(
            "uncontrolled static-split first-come earliest-deadline fair-equal fair-path-resistance fair-optimized least-energy",
            string.Join(' ', runs.Keys));
        Assert.Single(runs.Values.Select(run => (run.Total.Arrivals, run.Total.Blocked, run.Total.Departures)).Distinct());
        Assert.Equal("uncontrolled", Assert.Single(runs, run => run.Value.HoursBelowVoltageLimit > 0).Key);
        Assert.Equal("uncontrolled", runs.MaxBy(run => run.Value.Total.ReceivedKwh).Key);
        Assert.All(runs.Values, run => Assert.Equal(0, run.UnconvergedSolves));
        Assert.True(runs["fair-equal"].Total.FairnessIndex > runs["first-come"].Total.FairnessIndex);
        Assert.Equal("2", comparison.Outcomes[4].WorstStation!.Bus);
        Assert.Equal(RunFair(network, traffic, settings).Classes, runs["fair-path-resistance"].Classes);
    }

    [Fact]
    public void A_policy_that_cannot_run_is_named_and_the_scenarios_own_rule_is_added()
    {
        var comparison = PolicyComparison.Run(
            Line(new Station("1") { Weight = 3 }), AtBothBuses(Markovian, 2), new() { Hours = 30 },
            cancellation: TestContext.Current.CancellationToken);

        Assert.Equal(("static-split", "fair-scenario"), (comparison.Outcomes[0].Policy, comparison.Outcomes[^1].Policy));
        Assert.Contains("type 'ev' has no max_kw", Assert.Single(comparison.Warnings));
        Assert.All(comparison.Outcomes[0].Result.Classes.NotEmpty(), one => Assert.True(one.EnergyKwh > 0));
    }
}
