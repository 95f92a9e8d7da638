using EvAgents.Model.Allocation;
using EvAgents.Model.Demand;
using EvAgents.Model.Fluid;
using EvAgents.Model.Grid;
using EvAgents.TestSupport;
using static EvAgents.Simulation.Tests.Cases;

namespace EvAgents.Simulation.Tests;

public class FluidLimitTests
{
    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void The_gap_to_the_fluid_model_shrinks_as_the_system_is_scaled_up(bool byPhase)
    {
        (double Size, double Noise)[] gaps = byPhase ? [GapByPhase(1), GapByPhase(8), GapByPhase(64)] : [Gap(0.1), Gap(1), Gap(10)];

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
        return Gap(network, traffic, 2000 / scale);
    }

    /// <summary>The same for single-phase EVs, two thirds of them on L1, which they just overload.</summary>
    private static (double Size, double Noise) GapByPhase(double scale)
    {
        ChargingNetwork network =
            UnbalancedTrafficTests.Street(0.3 / scale, new Station("end") { Phases = UnbalancedTrafficTests.TwoOnL1 });
        return Gap(network, new Traffic([new Arrivals("end", UnbalancedTrafficTests.Hatchback, 2.4 * scale)]), 12_000 / scale);
    }

    private static (double Size, double Noise) Gap(ChargingNetwork network, Traffic traffic, double hours)
    {
        ChargingStatistics seen = RunFair(network, traffic, new() { Hours = hours }).Total;
        double predicted = InvariantPoint.Solve(network, traffic).Uncharged;
        return (Math.Abs(seen.Uncharged / predicted - 1), seen.UnchargedCi95 / predicted);
    }
}
