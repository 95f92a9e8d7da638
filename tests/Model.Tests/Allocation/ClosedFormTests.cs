using EvAgents.Model.Allocation;
using EvAgents.Model.Grid;
using EvAgents.TestSupport;

namespace EvAgents.Model.Tests.Allocation;

/// <summary>Closed forms beside those of tests/ValidationCases. At 1 kV, 1 Ω and 1,000 kW are each one unit.</summary>
public sealed class ClosedFormTests
{
    private static readonly double[] LineOhms = [0.01, 0.005, 0.0032, 0.0026, 0.002];
    private static readonly int[] EvsAtBus = [3, 0, 1, 4, 2];

    public static TheoryData<AllocationMethod> Methods => [.. Enum.GetValues<AllocationMethod>()];

    private static Vehicle[] EvsOnLine =>
        [.. EvsAtBus.SelectMany((count, i) => Enumerable.Range(0, count).Select(n => new Vehicle($"{i}.{n}", $"{i + 1}")))];

    [Theory]
    [MemberData(nameof(Methods))]
    public void One_more_EV_can_raise_the_rate_on_another_branch(AllocationMethod method)
    {
        ChargingNetwork network = Build(
            [new Line("0", "1", 0.01, 0), new Line("1", "2", 0.01, 0), new Line("1", "3", 0.05, 0)],
            settings: new() { PowerFlow = PowerFlowModel.Distflow, Method = method },
            minVoltagePu: 0.9);
        double RateAtBus3(int evsAtBus2) => Allocators.DirectRatesKw(
            network, [new("a", "1") { Count = 2 }, new("b", "2") { Count = evsAtBus2 }, new("c", "3") { Count = 2 }])[2];

        Allocators.AssertClose([308.4, 323.9], [RateAtBus3(3), RateAtBus3(4)], 1e-3);
    }

    [Fact]
    public void A_bus_reports_its_price_in_utility_per_kW_and_the_limit_that_binds()
    {
        using DirectAllocator allocator = new DirectAllocator(OnLine(Weighting.Equal, 2)).With(EvsOnLine);
        allocator.Solve();

        Assert.Equal(1, allocator.ReadBus(5).Price * Math.Pow(allocator.RateKw("4.0"), 2), 1e-6);
        Assert.Equal(0.9, allocator.ReadBus(5).VoltagePu, 1e-7);
        Assert.Equal((BusLimits.Voltage, BusLimits.None), (allocator.ReadBus(5).Binding, allocator.ReadBus(4).Binding));
    }

    internal static ChargingNetwork Build(
        Line[] lines, Station[]? stations = null, Load[]? loads = null, AllocationSettings? settings = null, double minVoltagePu = 0.9) =>
        new(new Feeder(new FeederData { BaseKv = 1, Lines = lines, Loads = loads ?? [], MinVoltagePu = minVoltagePu }), stations, settings);

    internal static void AssertRates(AllocationMethod method, ChargingNetwork network, Vehicle[] vehicles, double[] expectedKw) =>
        Allocators.AssertClose(
            expectedKw,
            Allocators.DirectRatesKw(network.With(settings: network.Settings with { Method = method }), vehicles),
            method == AllocationMethod.Newton ? 2e-6 : 1e-3);

    private static ChargingNetwork OnLine(Weighting weighting, double alpha) => Build(
        [.. LineOhms.Select((ohm, i) => new Line($"{i}", $"{i + 1}", ohm, ohm))],
        settings: new() { PowerFlow = PowerFlowModel.Distflow, Weighting = weighting, Alpha = alpha });
}
