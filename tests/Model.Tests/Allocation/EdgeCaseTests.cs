using EvAgents.Model.Allocation;
using EvAgents.Model.Grid;
using EvAgents.TestSupport;
using static EvAgents.Model.Tests.Allocation.ClosedFormTests;

namespace EvAgents.Model.Tests.Allocation;

public sealed class EdgeCaseTests
{
    private static readonly Line[] TwoBranches = [new("0", "a", 0.01, 0), new("a", "a2", 0.01, 0), new("0", "b", 0.01, 0)];

    public static TheoryData<AllocationMethod> Methods => [.. Enum.GetValues<AllocationMethod>()];

    public static MatrixTheoryData<AllocationMethod, double> MethodsAndCrushingLoads =>
        new(Enum.GetValues<AllocationMethod>(), [6000, 1e6]);

    [Theory]
    [MemberData(nameof(MethodsAndCrushingLoads))]
    public void Where_base_load_breaks_a_voltage_limit_only_the_other_branch_charges(AllocationMethod method, double loadKw)
    {
        ChargingNetwork network = Build(TwoBranches, loads: [new Load("a2", loadKw, 0)], settings: new() { Method = method });
        Vehicle[] vehicles = [new("near", "a", 11), new("far", "a2", 11), new("other", "b"), new("atRoot", "0", 22)];
        using DirectAllocator allocator = new DirectAllocator(network).With(vehicles);

        SolveReport report = allocator.Solve();

        Assert.True(report is { Converged: true, BaseLoadBreaksLimit: true });
        Allocators.AssertClose([0, 0, 9000, 22], allocator.RatesKw(vehicles), 1e-3);
        Assert.Equal(BusLimits.Voltage, allocator.ReadBus(network.Feeder.IndexOf("a2")).BrokenByBaseLoad);
        Assert.Equal([false, true, true, false], Enumerable.Range(0, 4).Select(bus => allocator.ReadBus(bus).Blocked));
    }

    [Theory]
    [MemberData(nameof(Methods))]
    public void Where_base_load_breaks_a_line_limit_only_the_EVs_behind_it_stop(AllocationMethod method) => AssertRates(
        method,
        Build([TwoBranches[0], TwoBranches[1] with { LimitKva = 40 }], loads: [new Load("a2", 50, 0)]),
        [new("near", "a", 11), new("far", "a2", 11)],
        [11, 0]);

    [Theory]
    [MemberData(nameof(Methods))]
    public void EVs_charge_behind_a_line_that_generation_overloads(AllocationMethod method) => AssertRates(
        method, Build([new Line("0", "1", 0, 0) { LimitKva = 40 }], loads: [new Load("1", -100, 0)]), [new("a", "1")], [140]);

    [Theory]
    [MemberData(nameof(Methods))]
    public void A_blocked_branch_charges_again_once_its_base_load_falls(AllocationMethod method)
    {
        ChargingNetwork network = Build(TwoBranches, settings: new() { Method = method });
        Vehicle[] vehicles = [new("far", "a2"), new("other", "b")];
        using DirectAllocator allocator = new DirectAllocator(network).With(vehicles);
        double[] RatesUnder(double loadKw)
        {
            allocator.SetFeeder(network.Feeder.WithLoads([new Load("a2", loadKw, 0)]));
            return allocator.ConvergedRatesKw(vehicles);
        }

        Allocators.AssertClose([4000, 9000], RatesUnder(500), 1e-3);
        Allocators.AssertClose([0, 9000], RatesUnder(5000), 1e-3);
        Allocators.AssertClose([500, 9000], RatesUnder(4000), 1e-3);
    }

    [Theory]
    [MemberData(nameof(Methods))]
    public void No_weight_no_maximum_or_a_closed_station_means_no_power(AllocationMethod method) => AssertRates(
        method,
        Build(TwoBranches, [new Station("a") { LimitKw = 0 }, new Station("a2") { Weight = 0 }]),
        [new("closed", "a", 11), new("unweighted", "a2", 11), new("full", "b", 0), new("idle", "b", 11) { Weight = 0 }, new("on", "b", 11)],
        [0, 0, 0, 0, 11]);

    [Theory]
    [MemberData(nameof(Methods))]
    public void An_empty_feeder_solves_in_no_rounds_and_fills_again(AllocationMethod method)
    {
        using var allocator = new DirectAllocator(Build(TwoBranches, settings: new() { Method = method }));
        Vehicle[] vehicles = [new("a", "b")];
        allocator.With(vehicles).Solve();
        allocator.Unplug("a");

        Assert.True(allocator.Solve() is { Converged: true, Rounds: 0, TotalKw: 0 });
        Assert.Equal((1, 0), (allocator.ReadBus(3).VoltagePu, allocator.ReadBus(3).Price));
        Allocators.AssertClose([9000], allocator.With(vehicles).ConvergedRatesKw(vehicles), 1e-3);
    }

    [Theory]
    [MemberData(nameof(Methods))]
    public void Losses_that_dominate_the_voltage_drop_do_not_stop_convergence(AllocationMethod method)
    {
        ChargingNetwork network = Build(
            [new Line("0", "a", 0.001, 0.01), new Line("a", "b", 0, 0.01), new Line("a", "c", 0.001, 0.01)],
            settings: new() { Method = method });
        Vehicle[] vehicles = [new("a", "a"), new("b", "b"), new("c", "c") { Weight = 3 }];

        var judge = new Judge(network, vehicles, Allocators.DirectRatesKw(network, vehicles));

        judge.AssertFeasible();
        judge.AssertOptimal(1e-3);
    }

    [Fact]
    public void EVs_on_a_light_feeder_get_exactly_their_maximum() =>
        Assert.Equal([3.7, 11], Allocators.DirectRatesKw(Build(TwoBranches), [new("a", "a2", 3.7), new("b", "b", 11)]));

    [Fact]
    public void An_EV_at_the_substation_charges_under_path_resistance_weights() => AssertRates(
        AllocationMethod.Newton, Build(TwoBranches, settings: new() { Weighting = Weighting.PathResistance }), [new("a", "0", 11)], [11]);

    [Theory]
    [InlineData(1e-9)]
    [InlineData(1e9)]
    public void The_scale_of_the_weights_does_not_matter(double scale)
    {
        (ChargingNetwork network, Vehicle[] vehicles) = new RandomCase(3, 20, 50) { PowerLimits = true }.Build();

        Allocators.AssertClose(
            Allocators.DirectRatesKw(network, vehicles),
            Allocators.DirectRatesKw(network, [.. vehicles.Select(ev => ev with { Weight = ev.Weight * scale })]),
            1e-9);
    }

    [Theory]
    [InlineData("0", double.PositiveInfinity, 1, "unbounded")]
    [InlineData("nowhere", 11, 1, "no bus 'nowhere'")]
    [InlineData("a", -1, 1, "maximum power must be 0 or more")]
    [InlineData("a", double.NaN, 1, "maximum power must be a finite number")]
    [InlineData("a", 11, double.PositiveInfinity, "weight must be a finite number")]
    public void A_bad_vehicle_is_refused_by_name(string bus, double maxKw, double weight, string cause)
    {
        using var allocator = new DirectAllocator(Build(TwoBranches));

        string message =
            Assert.Throws<InvalidInputException>(() => allocator.Plug(new Vehicle("car", bus, maxKw) { Weight = weight })).Message;

        Assert.StartsWith("Vehicle 'car'", message);
        Assert.Contains(cause, message);
    }

    [Fact]
    public void A_feeder_with_another_tree_is_refused()
    {
        using var allocator = new DirectAllocator(Build(TwoBranches));

        Assert.Throws<ArgumentException>(() => allocator.SetFeeder(TwoBusLine.Feeder));
    }
}
