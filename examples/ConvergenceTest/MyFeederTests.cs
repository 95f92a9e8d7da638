using EvAgents.FeederCoordinator;
using EvAgents.Model.Allocation;
using EvAgents.Model.Fluid;
using EvAgents.Model.Grid;
using EvAgents.Scenarios;
using EvAgents.Simulation;
using EvAgents.Simulation.Policies;
using Xunit;

namespace ConvergenceTest;

/// <summary>Copy this folder and edit my-feeder.yaml, to check that the agents converge on your own feeder.</summary>
public sealed class MyFeederTests
{
    private static readonly Scenario Scenario = ScenarioFile.Load(Path.Combine(AppContext.BaseDirectory, "my-feeder.yaml"));

    [Theory]
    [InlineData(AllocationMethod.Newton)]
    [InlineData(AllocationMethod.Admm)]
    [InlineData(AllocationMethod.Dual)]
    public void With_every_space_taken_the_actors_converge_within_the_limits(AllocationMethod method)
    {
        ChargingNetwork network = Scenario.Network.With(settings: Scenario.Network.Settings with { Method = method });
        using var agents = new ActorAllocator(network);
        foreach (Station station in network.Stations)
        {
            for (int space = 0; space < (station.Spaces ?? 20); space++)
            {
                agents.Plug(new Vehicle($"{station.Bus}/{space}", station.Bus, MaxKw: 22));
            }
        }

        Assert.Equal(SolveStatus.Converged, agents.Solve().Status);

        var exact = new PowerFlow(network.Feeder, PowerFlowModel.Ac);
        Assert.True(exact.Solve([.. Enumerable.Range(0, network.Feeder.BusCount).Select(bus => agents.ReadBus(bus).EvKw)]));
        Assert.Empty(exact.Violations());
    }

    [Fact]
    public void Random_traffic_settles_near_the_fluid_prediction()
    {
        using var agents = new DirectAllocator(Scenario.Network);
        var settings = new SimulationSettings { Hours = 300, ControlIntervalSeconds = Scenario.Interval.TotalSeconds };

        SimulationResult simulated = Simulator.Run(
            Scenario.Network, Scenario.Traffic, new FairPolicy(agents, poolAlikeEvs: true), settings,
            cancellation: TestContext.Current.CancellationToken);

        // The fluid model is a limit for many EVs. With few at each station, expect a wider gap.
        double predicted = InvariantPoint.Solve(Scenario.Network, Scenario.Traffic, Scenario.Admission).Uncharged;
        Assert.InRange(simulated.Total.Uncharged, 0.95 * predicted, 1.05 * predicted);
        Assert.Equal(0, simulated.UnconvergedSolves);
        Assert.Equal(0, simulated.HoursBelowVoltageLimit);
    }
}
