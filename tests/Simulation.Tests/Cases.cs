using EvAgents.Model.Allocation;
using EvAgents.Model.Demand;
using EvAgents.Model.Grid;
using EvAgents.Simulation.Policies;
using EvAgents.TestSupport;

namespace EvAgents.Simulation.Tests;

/// <summary>Small networks and traffic that several tests share. On the two-bus line 1,000 kWh is one unit of energy.</summary>
internal static class Cases
{
    public static readonly EvType Markovian =
        new("ev", new IndependentDemand(new ExponentialDistribution(1000), new ExponentialDistribution(1)));

    public static Traffic AtBothBuses(EvType type, double perHour) =>
        new([new Arrivals("1", type, perHour), new Arrivals("2", type, perHour)]);

    public static EvType UntilCharged(Distribution energyKwh) => new("ev", new IndependentDemand(energyKwh));

    /// <summary>The two-bus line with equal weights under distflow: bus 1 alone may draw 9,500 kW, and bus 2 alone 6,333 kW.</summary>
    public static ChargingNetwork Line(params Station[] stations) =>
        new(TwoBusLine.Feeder, stations, new AllocationSettings { PowerFlow = PowerFlowModel.Distflow });

    public static RecordedArrival Arrival(double hour, double energyKwh, double parkingHours, double maxKw = 10, string bus = "1") =>
        new(hour, bus, new EvType($"{maxKw} kW", Markovian.Demand) { MaxKw = maxKw }, new Visit(energyKwh, parkingHours));

    public static SimulationResult RunFair(ChargingNetwork network, Traffic traffic, SimulationSettings settings, bool pooled = true)
    {
        using var allocator = new DirectAllocator(network);
        return Run(network, traffic, new FairPolicy(allocator, pooled), settings);
    }

    public static SimulationResult Run(ChargingNetwork network, Traffic traffic, IChargingPolicy policy, SimulationSettings settings) =>
        Simulator.Run(network, traffic, policy, settings, cancellation: TestContext.Current.CancellationToken);

    public static SimulationResult Replay(
        ChargingNetwork network, IChargingPolicy policy, RecordedArrival[] arrivals, double intervalSeconds = 0) =>
        Simulator.Replay(network, arrivals, policy, intervalSeconds, cancellation: TestContext.Current.CancellationToken);

    /// <summary>Asserts that an interval holds the true value, and is narrow enough for that to mean something.</summary>
    public static void AssertCovers(double expected, double? mean, double? halfWidth, double widestShare)
    {
        Assert.InRange(halfWidth!.Value, double.Epsilon, widestShare * expected);
        Assert.InRange(expected, mean!.Value - halfWidth.Value, mean.Value + halfWidth.Value);
    }
}

/// <summary>Shows a test each state, after another policy has set its rates.</summary>
internal sealed class Watched(IChargingPolicy policy, Action<ChargingState> watch) : IChargingPolicy
{
    public bool PoolsAlikeEvs => policy.PoolsAlikeEvs;

    public void SetRates(ChargingState state)
    {
        policy.SetRates(state);
        watch(state);
    }
}
