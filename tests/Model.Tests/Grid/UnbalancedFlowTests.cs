using EvAgents.Model.Allocation;
using EvAgents.Model.Grid;
using EvAgents.TestSupport;

namespace EvAgents.Model.Tests.Grid;

public sealed class UnbalancedFlowTests
{
    private static readonly double Kv = 0.23 * Math.Sqrt(3);

    // 0.1 Ω in each phase, and so 0.1 Ω in the neutral.
    private static readonly Feeder Cable = new(new FeederData { BaseKv = Kv, Lines = [new Line("0", "1", 0.1, 0)] });

    [Theory]
    [InlineData("l2", "L2", 1)]
    [InlineData("L2 L3 L1", "L2L3L1", 3)]
    [InlineData("L3L1", "L3L1", 2)]
    [InlineData("L3 - L1", "L3-L1", 2)]
    [InlineData("1", "1", 1)]
    [InlineData("3", "3", 3)]
    public void A_connection_is_read_and_written_back(string text, string written, int phaseCount) =>
        Assert.Equal((written, phaseCount), (Connection.Parse(text).ToString(), Connection.Parse(text).PhaseCount));

    [Fact]
    public void What_is_no_connection_is_refused() =>
        Assert.All(["", "2", "L0", "L4", "L1L1", "L1-L1", "L1-L2-L3", "L1L2L3L1"], text => Assert.False(Connection.TryParse(text, out _)));

    [Fact]
    public void A_single_phase_car_drops_its_own_phase_twice_and_lifts_the_others()
    {
        var flow = new UnbalancedFlow(Cable);

        // 50 A drops 5 V in the phase and shifts the neutral by 5 V, at 120° to the other phases.
        Assert.True(flow.Solve([new EvDraw(1, Connection.On(Phase.L2), 11.5)]));

        Assert.Equal(220, flow.Volts(1, Phase.L2), 1e-7);
        Assert.Equal(Math.Sqrt(230 * 230 + 5 * 5 + 230 * 5), flow.Volts(1, Phase.L1), 1e-7);
        Assert.Equal(0.5, flow.LossKw, 1e-9);
    }

    [Fact]
    public void A_car_between_two_phases_leaves_the_third_alone()
    {
        var flow = new UnbalancedFlow(Cable);

        Assert.True(flow.Solve([new EvDraw(1, Connection.Parse("L3-L1"), 20 * Kv)]));

        Assert.Equal([20, 0, 20], flow.PhasesAt(1).Select(phase => Math.Round(flow.CurrentA(1, phase), 8)));
        Assert.Equal(230, flow.Volts(1, Phase.L2), 1e-7);
        Assert.Equal(Math.Sqrt(115 * 115 + Math.Pow(500 * Kv - 2, 2)), flow.Volts(1, Phase.L1), 1e-7);
    }

    [Fact]
    public void A_fuse_without_impedance_names_its_broken_limits_at_any_load_scale()
    {
        Feeder feeder = new Feeder(new FeederData
        {
            BaseKv = Kv,
            Lines = [new Line("grid", "house", 0, 0) { LimitA = 35, MaxUnbalanceA = 20 }],
            Loads = [new Load("house", 4.6, 0) { Phases = Connection.On(Phase.L3) }],
        }).WithLoadScale(2);

        Assert.Equal(
            [
                "the line to bus house carries 40.0 A on L3, above its limit of 35 A",
                "the phases of the line to bus house differ by 40.0 A, above its limit of 20 A",
            ],
            new UnbalancedFlow(feeder).Violations().Select(violation => violation.ToString()));
    }

    [Fact]
    public void Balanced_loads_give_the_balanced_flow_on_random_trees() => Assert.All(Enumerable.Range(0, 30), seed =>
    {
        Feeder feeder = new RandomCase(seed, 2 + seed, 10) { Shape = (TreeShape)(seed % 3), Oddities = true }.Build().Network.Feeder;
        var balanced = new PowerFlow(feeder);
        var unbalanced = new PowerFlow(feeder, PowerFlowModel.Unbalanced);

        Assert.True(unbalanced.Converged);
        Assert.All(Enumerable.Range(0, feeder.BusCount), bus => Assert.Equal(balanced.VoltagePu(bus), unbalanced.VoltagePu(bus), 1e-9));
        Assert.Equal(balanced.LossKw, unbalanced.LossKw, 1e-5);
    });

    [Fact]
    public void A_load_beyond_collapse_does_not_converge_and_the_next_solve_recovers_without_allocating()
    {
        var flow = new UnbalancedFlow(Cable);
        EvDraw[] car = [new EvDraw(1, Connection.On(Phase.L1), 11.5)];

        Assert.False(flow.Solve([car[0] with { Kw = 300 }]));
        long before = GC.GetAllocatedBytesForCurrentThread();
        flow.Solve(car);

        Assert.Equal(before, GC.GetAllocatedBytesForCurrentThread());
        Assert.Equal(220 / 230.0, flow.MinVoltagePu, 1e-9);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(0.05)]
    public void A_limit_in_amps_binds_under_a_balanced_model(double resistanceOhm)
    {
        var feeder = new Feeder(new FeederData { BaseKv = Kv, Lines = [new Line("0", "1", resistanceOhm, 0) { LimitA = 63 }] });
        var allocator = new DirectAllocator(new ChargingNetwork(feeder, [], new AllocationSettings()));
        allocator.Plug(new Vehicle("car", "1"));

        allocator.Solve();

        Assert.Equal(3 * 63 * (230 - 63 * resistanceOhm) / 1000, allocator.RateKw("car"), 1e-3);
    }
}
