using EvAgents.Model.Allocation;
using EvAgents.Model.Demand;
using EvAgents.Model.Fluid;
using EvAgents.Model.Grid;
using EvAgents.TestSupport;
using static EvAgents.Simulation.Tests.Cases;

namespace EvAgents.Simulation.Tests;

public class FluidLimitTests
{
    [Fact]
    public void The_gap_to_the_fluid_model_shrinks_as_the_system_is_scaled_up()
    {
        (double Size, double Noise)[] gaps = [Gap(0.1), Gap(1), Gap(10)];

        Assert.All(gaps.Zip(gaps.Skip(1)), pair =>
            Assert.True(pair.First.Size - pair.First.Noise > pair.Second.Size + pair.Second.Noise, $"{pair}"));
        Assert.InRange(gaps[^1].Size, 0, 0.1);
    }

    /// <summary>
    /// The relative gap in uncharged EVs, with arrivals and the feeder's capacity both scaled. At their maximum the EVs would just
    /// use up the voltage limit, which is where a finite system is farthest from its fluid limit.
    /// </summary>
    private static (double Size, double Noise) Gap(double scale)
    {
        ChargingNetwork network = TwoBusLine.Network(PowerFlowModel.Distflow)
            .With(feeder: new Feeder(TwoBusLine.Feeder.Data with { BaseKv = Math.Sqrt(scale) }));
        Traffic traffic = AtBothBuses(Markovian with { MaxKw = 1000 }, 7.6 * scale);
        ChargingStatistics seen = RunFair(network, traffic, new() { Hours = 2000 / scale }).Total;
        double predicted = InvariantPoint.Solve(network, traffic).Uncharged;
        return (Math.Abs(seen.Uncharged / predicted - 1), seen.UnchargedCi95 / predicted);
    }
}
