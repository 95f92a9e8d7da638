using EvAgents.Model.Allocation;
using EvAgents.Model.Grid;
using EvAgents.TestSupport;

namespace EvAgents.Model.Tests.Allocation;

/// <summary>Small unbalanced cases whose answers can be worked out by hand.</summary>
public sealed class UnbalancedTests
{
    private static readonly double Volts = 400 / Math.Sqrt(3);
    private static readonly Line Cable = new("grid", "end", 0.3, 0);
    private static readonly Line Fuse = new("grid", "end", 0, 0) { LimitA = 20 };

    public static TheoryData<AllocationMethod> Methods => [.. Enum.GetValues<AllocationMethod>()];

    [Theory]
    [MemberData(nameof(Methods))]
    public void No_car_counts_on_the_lift_that_another_phase_gives_it(AllocationMethod method)
    {
        // Out along the phase and back along the neutral, the current passes 0.6 Ω.
        double kw = 0.06 * Volts / 0.6 * Volts / 1000;

        Allocators.AssertClose([kw, kw / 2, kw / 2], Rates(Street(Cable, method), "L1", "L2", "L2"), 2e-3);
    }

    [Theory]
    [MemberData(nameof(Methods))]
    public void A_fuse_is_shared_fairly_in_kW_and_not_in_amps(AllocationMethod method)
    {
        // Both have the same weight, so each takes half of L1's 20 A.
        double kw = 10 * Volts / 1000;

        Allocators.AssertClose([kw, 3 * kw], Rates(Street(Fuse, method), "L1", "3"), method == AllocationMethod.Newton ? 1e-5 : 1e-2);
    }

    [Fact]
    public void A_car_from_line_to_line_gets_the_fuses_amps_at_the_higher_voltage() =>
        Allocators.AssertClose([20 * 400 / 1000.0, 20 * Volts / 1000], Rates(Street(Fuse), "L1-L2", "L3"), 1e-5);

    [Fact]
    public void Unbalance_counts_a_phase_whose_cars_have_stopped_and_leaves_three_phase_cars_alone()
    {
        ChargingNetwork network =
            Street(Fuse with { LimitA = 50, MaxUnbalanceA = 10 }, loads: new Load("end", 4 * Volts / 1000, 0) { Phases = On("L1") });

        Allocators.AssertClose([6 * Volts / 1000, 10 * Volts / 1000, 3 * 40 * Volts / 1000], Rates(network, "L1", "L2", "3"), 1e-4);
    }

    [Fact]
    public void A_car_whose_phases_are_not_known_counts_at_its_worst_on_each()
    {
        Vehicle[] cars = [Car(0, "1"), Car(1, "L2")];
        Vehicle[] unsure = [Car(0, "L2L3L1") with { MayUseFewerPhases = true }];

        Allocators.AssertClose([10 * Volts / 1000, 10 * Volts / 1000], Allocators.DirectRatesKw(Street(Fuse), cars), 1e-5);

        // It gets the amps that it could draw on one phase alone, which are half of what three phases could take.
        Allocators.AssertClose([3 * Rates(Street(Cable), "L1")[0]], Allocators.DirectRatesKw(Street(Cable), unsure), 2e-3);
        Allocators.AssertClose([6 * Rates(Street(Cable), "L1")[0]], Rates(Street(Cable), "3"), 2e-3);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void Base_load_that_breaks_a_limit_on_one_phase_blocks_only_the_cars_on_it(bool fuse)
    {
        ChargingNetwork network = Street(fuse ? Fuse : Cable, loads: new Load("end", 6, 0) { Phases = On("L1") });
        Vehicle[] cars = [Car(0, "L1"), Car(1, "3"), Car(2, "L1-L2"), Car(3, "L2"), Car(4, "L3")];
        using DirectAllocator allocator = new DirectAllocator(network).With(cars);

        Assert.True(allocator.Solve() is { Converged: true, BaseLoadBreaksLimit: true });
        Assert.Equal([false, false, false, true, true], allocator.RatesKw(cars).Select(kw => kw > 4));
        Assert.Equal([0, 0, 0], allocator.RatesKw(cars)[..3]);
        Assert.Equal(fuse ? BusLimits.Line : BusLimits.Voltage, allocator.ReadBus(1).BrokenByBaseLoad);
    }

    [Fact]
    public void Base_load_that_collapses_the_voltage_blocks_every_car()
    {
        using DirectAllocator allocator = new DirectAllocator(Street(Cable, loads: new Load("end", 500, 0))).With([Car(0, "L1")]);

        Assert.True(allocator.Solve() is { BaseLoadBreaksLimit: true, TotalKw: 0 });
    }

    [Fact]
    public void A_reading_has_each_phases_lowest_and_highest_voltage()
    {
        ChargingNetwork network = Street(Cable);
        Vehicle[] cars = [Car(0, "L1"), Car(1, "L2")];
        using DirectAllocator allocator = new DirectAllocator(network).With(cars);
        double[] ratesKw = allocator.ConvergedRatesKw(cars);
        double[] bothPu = [.. new NodalFlow(network.Feeder).Volts(cars.Zip(ratesKw))[3..].Select(volts => volts.Magnitude / Volts)];
        IReadOnlyList<PhaseReading> phases = allocator.ReadBus(1).Phases!;

        Allocators.AssertClose(bothPu, [.. phases.Select(phase => phase.VoltagePu)], 1e-8);
        Allocators.AssertClose(
            [0.94, 0.94, 1, bothPu[2]], [.. phases.Select(phase => phase.LowestVoltagePu), phases[2].HighestVoltagePu], 1e-4);
        Assert.Equal([BusLimits.Voltage, BusLimits.Voltage, BusLimits.None], phases.Select(phase => phase.Binding));
    }

    [Fact]
    public void A_car_without_a_maximum_stops_at_the_limit_behind_a_mostly_reactive_branch()
    {
        ChargingNetwork network =
            Street(new Line("grid", "end", 0.002, 0.03) { ZeroSequenceResistanceOhm = 0.002, ZeroSequenceReactanceOhm = 0.03 });
        Vehicle[] cars = [Car(0, "3")];

        Assert.InRange(new PhaseJudge(network, cars, Allocators.DirectRatesKw(network, cars)).Worst.Excess, -2e-3, 0);
    }

    private static Connection On(string phases) => Connection.Parse(phases);

    private static Vehicle Car(int number, string phases) => new($"ev{number}", "end") { Phases = On(phases) };

    private static double[] Rates(ChargingNetwork network, params string[] phases) =>
        Allocators.DirectRatesKw(network, [.. phases.Select((each, number) => Car(number, each))]);

    private static ChargingNetwork Street(Line line, AllocationMethod method = AllocationMethod.Newton, params Load[] loads) => new(
        new Feeder(new FeederData { BaseKv = 0.4, MinVoltagePu = 0.94, Lines = [line], Loads = loads }),
        settings: new AllocationSettings { PowerFlow = PowerFlowModel.Unbalanced, Method = method });
}
