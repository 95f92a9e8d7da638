using EvAgents.Model.Allocation;
using EvAgents.Model.Grid;
using EvAgents.TestSupport;

namespace EvAgents.Model.Tests.Allocation;

/// <summary>Allocations that can be worked out by hand, for every method. At 1 kV, 1 Ω and 1,000 kW are each one unit.</summary>
public sealed class ClosedFormTests
{
    private const double Delta = (1 - 0.81) / 2;

    private static readonly double[] LineOhms = [0.01, 0.005, 0.0032, 0.0026, 0.002];
    private static readonly int[] EvsAtBus = [3, 0, 1, 4, 2];

    public static TheoryData<AllocationMethod> Methods => [.. Enum.GetValues<AllocationMethod>()];

    private static Vehicle[] EvsOnLine =>
        [.. EvsAtBus.SelectMany((count, i) => Enumerable.Range(0, count).Select(n => new Vehicle($"{i}.{n}", $"{i + 1}")))];

    [Theory]
    [MemberData(nameof(Methods))]
    public void Equal_weights_on_a_line_give_rates_inverse_to_path_resistance(AllocationMethod method) =>
        AssertRates(
            method, OnLine(Weighting.Equal, 1), EvsOnLine, [.. EvsOnLine.Select(ev => 1000 * Delta / (PathOhm(ev) * EvsOnLine.Length))]);

    [Theory]
    [MemberData(nameof(Methods))]
    public void Path_resistance_weights_on_a_line_give_one_rate_at_any_alpha(AllocationMethod method) =>
        Assert.All([0.5, 1, 3], alpha => AssertRates(
            method, OnLine(Weighting.PathResistance, alpha), EvsOnLine, [.. EvsOnLine.Select(_ => 1000 * Delta / EvsOnLine.Sum(PathOhm))]));

    [Theory]
    [MemberData(nameof(Methods))]
    public void Alpha_fairness_on_a_line_gives_rates_in_the_root_of_path_resistance(AllocationMethod method)
    {
        double scaleKw = 1000 * Delta / EvsOnLine.Sum(ev => Math.Sqrt(PathOhm(ev)));
        AssertRates(method, OnLine(Weighting.Equal, 2), EvsOnLine, [.. EvsOnLine.Select(ev => scaleKw / Math.Sqrt(PathOhm(ev)))]);
    }

    [Theory]
    [MemberData(nameof(Methods))]
    public void One_line_carries_what_its_voltage_equation_allows(AllocationMethod method)
    {
        const double R = 0.02, X = 0.03, V = 0.81, Z2 = R * R + X * X;
        Vehicle[] vehicles = [new("a", "1")];
        ChargingNetwork Network(PowerFlowModel model) => Build([new Line("0", "1", R, X)], settings: new() { PowerFlow = model });

        AssertRates(method, Network(PowerFlowModel.AcZeroAngle), vehicles, [1000 * 0.9 * (1 - 0.9) / R]);
        AssertRates(method, Network(PowerFlowModel.Ac), vehicles, [1000 * (Math.Sqrt(R * R + Z2 * (1 - V) / V) - R) * V / Z2]);
    }

    [Theory]
    [MemberData(nameof(Methods))]
    public void A_station_limit_is_shared_by_weight_after_the_capped_EV(AllocationMethod method) => AssertRates(
        method,
        Build([new Line("0", "1", 0, 0)], [new Station("1") { LimitKw = 35 }]),
        [new("a", "1", 5) { Weight = 9 }, new("b", "1"), new("c", "1") { Weight = 2 }],
        [5, 10, 20]);

    [Theory]
    [MemberData(nameof(Methods))]
    public void A_line_limit_leaves_what_the_reactive_load_does_not_take(AllocationMethod method) => AssertRates(
        method,
        Build([new Line("0", "1", 0, 0) { LimitKva = 50 }], loads: [new Load("1", -20, 30)]),
        [new("a", "1"), new("b", "1") { Count = 2 }],
        [20, 20]);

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

    private static double PathOhm(Vehicle ev) => LineOhms.Take(ev.Bus[0] - '0').Sum();

    private static ChargingNetwork OnLine(Weighting weighting, double alpha) => Build(
        [.. LineOhms.Select((ohm, i) => new Line($"{i}", $"{i + 1}", ohm, ohm))],
        settings: new() { PowerFlow = PowerFlowModel.Distflow, Weighting = weighting, Alpha = alpha });
}
