using EvAgents.Model;
using EvAgents.Model.Allocation;
using EvAgents.Model.Communication;
using EvAgents.Model.Demand;
using EvAgents.Simulation.Distributed;
using EvAgents.Simulation.Policies;
using EvAgents.TestSupport;
using static EvAgents.Simulation.Tests.Distributed.Studies;

namespace EvAgents.Simulation.Tests.Distributed;

public sealed class LinkedAgentsTests
{
    private static readonly LinkQuality Stormy =
        new() { JitterMs = 50, Loss = 0.3, Duplicates = 0.3, OutageSeconds = 2, OutageEverySeconds = 60 };

    public static MatrixTheoryData<AllocationMethod, bool> MethodsAndBalance => new(Enum.GetValues<AllocationMethod>(), [false, true]);

    [Theory]
    [MemberData(nameof(MethodsAndBalance))]
    public void Perfect_links_give_the_direct_runtimes_rates_and_rounds_and_bad_ones_change_no_bit(AllocationMethod method, bool unbalanced)
    {
        for (int seed = 0; seed < 4; seed++)
        {
            (ChargingNetwork network, Vehicle[] vehicles) = Random(unbalanced, seed, 8, 10);
            network = network.With(settings: new AllocationSettings { Method = method, PowerFlow = network.Settings.PowerFlow });
            using DirectAllocator direct = new DirectAllocator(network).With(vehicles);
            using LinkedAllocator perfect = new LinkedAllocator(network, new() { All = new() { LatencyMs = 0 } }).With(vehicles);
            using LinkedAllocator stormy = new LinkedAllocator(network, new() { All = Stormy, Seed = seed }).With(vehicles);
            for (int change = 0; change < 2; change++)
            {
                (SolveReport expected, SolveReport actual) = (direct.Solve(), perfect.Solve());

                Assert.Equal((expected.Status, expected.Rounds, expected.Sweeps), (actual.Status, actual.Rounds, actual.Sweeps));
                Allocators.AssertClose(direct.RatesKw(vehicles), perfect.RatesKw(vehicles), 1e-9);
                Assert.Equal(actual.Residuals, stormy.Solve().Residuals);
                Assert.Equal(perfect.RatesKw(vehicles), stormy.RatesKw(vehicles));
                Assert.Equal(0, perfect.SolveSeconds);
                foreach (IAllocator each in new IAllocator[] { direct, perfect, stormy })
                {
                    each.Unplug(vehicles[0].Id);
                    each.SetFeeder(network.Feeder.WithLoadScale(0.5));
                }

                vehicles = vehicles[1..];
            }
        }
    }

    [Theory]
    [InlineData(AllocationMethod.Newton, 2, 2)]
    [InlineData(AllocationMethod.Admm, 1, 1)]
    [InlineData(AllocationMethod.Dual, 2, 1)]
    public void On_a_line_the_time_messages_and_bytes_are_those_counted_by_hand(AllocationMethod method, int perRound, int toEvsPerRound)
    {
        ConvergenceRun run = ShortLine.Over(new LinkQuality { LatencyMs = 30 }).Run(method, Cancellation).Cold;

        // Beside the rounds, the EVs hear two censuses, the guess, the commit and the result. ADMM's start is a sweep of its own.
        int toEvs = toEvsPerRound * run.Rounds!.Value + (method == AllocationMethod.Admm ? 6 : 5), sweeps = run.Sweeps!.Value;
        Assert.Equal(toEvs, run.EvSweeps);
        Assert.InRange(sweeps, perRound * run.Rounds.Value + 7, perRound * run.Rounds.Value + 15);

        // Five hops lead from the coordinator to the last bus, and one more to its two EVs.
        Assert.Equal(0.030 * 2 * (5 * sweeps + toEvs), run.Seconds, 1e-9);
        Assert.Equal((2L * (5 * sweeps + 2 * toEvs), 0), (run.Messages, run.Resent));
        Assert.Equal(sweeps * (4 * 16 + 8 * (13 + 23)), run.BusiestLinkBytes);
        Allocators.AssertClose([2.5, 7.5], run.RatesKw, 1e-3);
    }

    [Fact]
    public void A_slow_link_of_its_own_adds_its_delay_to_every_sweep()
    {
        ConvergenceRun usual = ShortLine.Under(new()).Run(AllocationMethod.Newton, Cancellation).Cold;
        ConvergenceRun slow = ShortLine.Under(WithLinkTo("2", new() { LatencyMs = 510 })).Run(AllocationMethod.Newton, Cancellation).Cold;

        Assert.Equal(usual.Seconds + 2 * 0.5 * usual.Sweeps!.Value, slow.Seconds, 1e-9);
    }

    [Theory]
    [InlineData(AllocationMethod.Newton, false)]
    [InlineData(AllocationMethod.Admm, false)]
    [InlineData(AllocationMethod.Newton, true)]
    public void A_tenth_lost_on_200_buses_costs_under_five_times_the_time(AllocationMethod method, bool unbalanced)
    {
        (ChargingNetwork, Vehicle[]) problem = Random(unbalanced, seed: 6, 200, 200);
        ConvergenceResult lossless = problem.Over(new()).Run(method, Cancellation);
        ConvergenceResult lossy = problem.Over(new() { Loss = 0.1 }).Run(method, Cancellation);

        Assert.True(lossy.Converged);
        Assert.InRange(lossy.Cold.Seconds / lossless.Cold.Seconds, 1.1, 5);

        // A try succeeds when both the message and its acknowledgement get through.
        Assert.Equal(1 / (0.9 * 0.9), (double)lossy.Cold.Messages / lossless.Cold.Messages, 0.01);
        Assert.Equal(lossless.Cold.Messages, lossy.Cold.Messages - lossy.Cold.Resent);
    }

    [Fact]
    public void The_seed_fixes_a_run()
    {
        IReadOnlyList<ConvergencePoint> Curve(int seed) => ShortLine.Over(Stormy, seed).Run(AllocationMethod.Admm, Cancellation).Cold.Curve;

        Assert.Equal(Curve(1), Curve(1));
        Assert.NotEqual(Curve(1), Curve(2));
    }

    [Theory]
    [InlineData(20, ConvergenceStatus.Converged, null)]
    [InlineData(double.PositiveInfinity, ConvergenceStatus.LinkDown, "bus 2 to bus 3")]
    public void A_solve_waits_for_a_link_that_comes_back_and_names_one_that_does_not(double upAt, ConvergenceStatus status, string? named)
    {
        ConvergenceRun run =
            ShortLine.Under(WithLinkTo("3", new() { Down = [new(1, upAt)] })).Run(AllocationMethod.Newton, Cancellation).Cold;

        Assert.Equal((status, named), (run.Status, run.DownLink));
        Assert.InRange(run.Seconds - Math.Min(upAt, 61), 0, 3);
    }

    [Fact]
    public void After_a_failed_solve_the_old_rates_stand_and_the_next_one_recovers()
    {
        (ChargingNetwork network, Vehicle[] vehicles) = ShortLine;
        using var agents = new LinkedAllocator(network, WithLinkTo("3", new() { Down = [new(4, 70)] }).Links);
        Allocators.AssertClose([10], agents.With(vehicles[..1]).ConvergedRatesKw(vehicles[..1]), 1e-3);
        Assert.InRange(agents.SolveSeconds, 2, 4);

        Assert.Contains("bus 2 to bus 3", Assert.Throws<TimeoutException>(() => agents.With(vehicles[1..]).Solve(cold: true)).Message);

        Allocators.AssertClose([10, 0], agents.RatesKw(vehicles), 1e-3);
        Allocators.AssertClose([2.5, 7.5], agents.ConvergedRatesKw(vehicles), 1e-3);
    }

    [Fact]
    public void Limits_on_time_messages_and_error_each_fail_a_run()
    {
        ConvergenceStatus StatusOf(ConvergenceSettings settings) =>
            ShortLine.Under(settings).Run(AllocationMethod.Admm, Cancellation).Cold.Status;

        Assert.Equal(ConvergenceStatus.OutOfTime, StatusOf(new() { MaxSeconds = 1 }));
        Assert.Equal(ConvergenceStatus.OutOfMessages, StatusOf(new() { MaxMessages = 100 }));
        Assert.Equal(ConvergenceStatus.Inaccurate, StatusOf(new() { Tolerance = 1e-12 }));
        Assert.Throws<InvalidInputException>(() => StatusOf(WithLinkTo("nowhere", new())));
        Assert.Throws<InvalidInputException>(() => StatusOf(WithLinkTo("1", new() { Loss = 10 })));
    }

    [Fact]
    public void In_a_simulation_an_EV_charges_from_the_end_of_its_solve()
    {
        using var agents = new LinkedAllocator(Cases.Line(), new() { All = new() { LatencyMs = 5000 } });

        SimulationResult result = Cases.Replay(agents.Network, new FairPolicy(agents, poolAlikeEvs: true), [Cases.Arrival(0, 10, 1)]);

        Assert.InRange(agents.SolveSeconds, 100, 1000);
        Assert.Equal(10 * (1 - agents.SolveSeconds / 3600), result.Total.EnergyKwh, 1e-6);
        Assert.Equal(0, result.Total.SuccessProbability);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(60)]
    public void A_simulation_keeps_its_limits_and_tries_again_when_solves_are_slow_or_fail(double intervalSeconds)
    {
        var links = new LinkQuality { LatencyMs = 1000, Loss = 0.1, OutageSeconds = 300, OutageEverySeconds = 7200 };
        using var agents = new LinkedAllocator(Cases.Line(new Station("1") { LimitKw = 12 }), new() { All = links });
        RecordedArrival[] arrivals = [.. Enumerable.Range(0, 20).Select(ev => Cases.Arrival(ev / 2.0, 5, 8))];

        SimulationResult result = Cases.Replay(agents.Network, new FairPolicy(agents), arrivals, intervalSeconds);

        Assert.InRange(result.UnconvergedSolves, 1, 100);
        Assert.Equal((0, 1), (result.HoursOverloaded, result.Total.SuccessProbability));
    }
}
