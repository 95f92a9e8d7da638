using EvAgents.Model.Allocation;
using EvAgents.Model.Grid;
using EvAgents.TestSupport;

namespace EvAgents.Model.Tests.Allocation;

/// <summary>The unbalanced allocation on seeded random feeders, before a judge with a power flow of its own.</summary>
public sealed class RandomStreetTests
{
    // The judge's own rounding, as a share of a limit.
    private const double Rounding = 1e-7;

    public static MatrixTheoryData<Conductors, bool, bool> Streets => new(Enum.GetValues<Conductors>(), [false, true], [false, true]);

    public static TheoryData<Conductors> AllConductors => [.. Enum.GetValues<Conductors>()];

    public static TheoryData<AllocationMethod> Methods => [.. Enum.GetValues<AllocationMethod>()];

    [Theory]
    [MemberData(nameof(Streets))]
    public void No_subset_of_cars_breaks_a_limit_and_every_slowed_car_presses_on_one(Conductors conductors, bool ratings, bool oddities)
    {
        for (int seed = 0; seed < 12; seed++)
        {
            PhaseJudge judge = Judge(new RandomStreet(seed, 7, 7) { Conductors = conductors, Ratings = ratings, Oddities = oddities });

            Assert.True(judge.Worst.Excess <= Rounding, $"Seed {seed}: {judge.Worst}");
            Assert.True(judge.LeastHeldBack.Unused <= MostUnused(conductors, oddities), $"Seed {seed}: {judge.LeastHeldBack}");
        }
    }

    [Theory]
    [InlineData(1189, Conductors.Mixed)]
    [InlineData(2173, Conductors.Cables)]
    [InlineData(1066, Conductors.OverheadLines)]
    public void Nor_does_an_export_that_other_cars_raise_or_unbalance_before_a_transformer(int seed, Conductors conductors)
    {
        var street = new RandomStreet(seed, 7, 7) { Conductors = conductors, Ratings = true, Oddities = true };

        Assert.InRange(Judge(street).Worst.Excess, -1, Rounding);
    }

    [Theory]
    [InlineData(3109, Conductors.OverheadLines, false)] // A car between the other two phases turns their loads.
    [InlineData(784, Conductors.OverheadLines, false)]
    [InlineData(366, Conductors.OverheadLines, true)] // So does one behind a delta-wye transformer.
    [InlineData(3193, Conductors.OverheadLines, true)] // The phases have turned against each other.
    [InlineData(866, Conductors.Mixed, true)] // Cars beyond a line lower the voltage of the loads out there.
    [InlineData(1243, Conductors.Mixed, true)]
    [InlineData(10419, Conductors.OverheadLines, true)] // A current from line to line turns against one to the neutral.
    [InlineData(10473, Conductors.Mixed, true)] // The emptier phase's load draws less when a car stops.
    [InlineData(20878, Conductors.OverheadLines, true)] // Cars between an unbalance's two phases have stopped.
    [InlineData(20514, Conductors.Mixed, true)] // Cars on another phase lift a shunt's voltage.
    [InlineData(31165, Conductors.OverheadLines, true)] // A generator cancels less when three-phase cars stop.
    [InlineData(50527, Conductors.OverheadLines, true)] // Cars elsewhere raise an export and lower the load on the other phase.
    [InlineData(10728, Conductors.Cables, true)] // Generation softens the drop from the cars on its phase.
    public void Nor_does_a_car_that_acts_by_way_of_other_loads(int seed, Conductors conductors, bool ratings)
    {
        var street = new RandomStreet(seed, 7, 7) { Conductors = conductors, Ratings = ratings, Oddities = true };

        Assert.InRange(Judge(street).Worst.Excess, -1, Rounding);
    }

    [Fact]
    public void Nor_do_the_losses_of_base_load_beyond_a_limit_in_kva() =>
        Assert.InRange(Judge(new RandomStreet(50810, 7, 7) { Ratings = true }).Worst.Excess, -1, Rounding);

    [Theory]
    [InlineData(426, Conductors.Cables)]
    [InlineData(1285, Conductors.Cables)]
    [InlineData(3121, Conductors.Cables)]
    [InlineData(1056, Conductors.Mixed)]
    public void Base_load_near_an_unbalance_limit_does_not_hold_back_the_cars_that_relieve_it(int seed, Conductors conductors)
    {
        PhaseJudge judge = Judge(new RandomStreet(seed, 7, 7) { Conductors = conductors, Ratings = true, Oddities = true });

        Assert.InRange(judge.Worst.Excess, -1, Rounding);
        Assert.InRange(judge.LeastHeldBack.Unused, 0, 0.01);
    }

    [Theory]
    [InlineData(35, Conductors.Mixed)] // Cars that lift the emptier phase's voltage widen an unbalance that base load nearly uses up.
    [InlineData(469, Conductors.OverheadLines)] // A worst case hardly falls with its budget.
    [InlineData(884, Conductors.Mixed)]
    [InlineData(101785, Conductors.OverheadLines)] // Another hardly grows with it.
    [InlineData(1971, Conductors.Cables)] // Base load leaves 0.0001 pu, which a rough power flow must resolve.
    public void Limits_that_are_hard_to_correct_settle_within_45_rounds(int seed, Conductors conductors)
    {
        (ChargingNetwork network, Vehicle[] vehicles) =
            new RandomStreet(seed, 7, 7) { Conductors = conductors, Ratings = true, Oddities = true }.Build();
        using DirectAllocator allocator = new DirectAllocator(network).With(vehicles);

        Assert.True(allocator.Solve() is { Converged: true, Rounds: <= 45, TotalKw: > 1 });
        Assert.InRange(
            new PhaseJudge(network, vehicles, allocator.RatesKw(vehicles)).Worst.Excess, -MostUnused(conductors, oddities: true), Rounding);
    }

    [Theory]
    [MemberData(nameof(AllConductors))]
    public void No_sign_corner_of_a_larger_feeder_breaks_a_limit(Conductors conductors)
    {
        for (int seed = 0; seed < 3; seed++)
        {
            PhaseJudge judge = Judge(new RandomStreet(seed, 40, 50) { Conductors = conductors, Ratings = seed > 0, Oddities = seed > 1 });

            Assert.True(judge.Worst.Excess <= Rounding, $"Seed {seed}: {judge.Worst}");
            Assert.True(judge.LeastHeldBack.Unused <= MostUnused(conductors, seed > 1), $"Seed {seed}: {judge.LeastHeldBack}");
        }
    }

    [Theory]
    [InlineData(7)]
    [InlineData(30)]
    public void The_judge_catches_the_optimum_that_assumes_all_cars_charge_and_rates_that_are_too_low(int cars)
    {
        (ChargingNetwork network, Vehicle[] vehicles) = new RandomStreet(1, cars, cars).Build();
        double[] naiveKw = OptimumIfAllCharge(network, vehicles);
        double[] safeKw = Allocators.DirectRatesKw(network, vehicles);

        Assert.InRange(LowestPu(new NodalFlow(network.Feeder), vehicles, naiveKw).Min(), 0.92 - 2e-4, 0.92 + 2e-4);
        Assert.True(naiveKw.Sum() > safeKw.Sum());
        Assert.InRange(new PhaseJudge(network, vehicles, naiveKw).Worst.Excess, 0.05, 2);
        Assert.InRange(new PhaseJudge(network, vehicles, [.. safeKw.Select(kw => 0.8 * kw)]).LeastHeldBack.Unused, 0.1, 1);
    }

    [Theory]
    [InlineData(AllocationMethod.Admm, 1)]
    [InlineData(AllocationMethod.Admm, 2)]
    [InlineData(AllocationMethod.Dual, 1)]
    [InlineData(AllocationMethod.Dual, 0.5)]
    public void Every_method_finds_the_same_rates(AllocationMethod method, double alpha)
    {
        for (int seed = 0; seed < 6; seed++)
        {
            var street =
                new RandomStreet(seed, 12, 16) { Conductors = (Conductors)(seed % 3), Ratings = true, Oddities = seed > 2, Alpha = alpha };
            (ChargingNetwork network, Vehicle[] vehicles) = street.Build();

            Allocators.AssertClose(
                Allocators.DirectRatesKw(network, vehicles),
                Allocators.DirectRatesKw((street with { Method = method }).Build().Network, vehicles),
                0.01);
        }
    }

    [Theory]
    [MemberData(nameof(Methods))]
    public void A_solve_that_runs_out_of_rounds_is_still_safe(AllocationMethod method)
    {
        for (int seed = 0; seed < 6; seed++)
        {
            (ChargingNetwork network, Vehicle[] vehicles) =
                new RandomStreet(seed, 7, 7) { Conductors = (Conductors)(seed % 3), Ratings = seed > 2, Method = method }.Build();
            using DirectAllocator allocator =
                new DirectAllocator(network.With(settings: network.Settings with { MaxRounds = 1 + seed % 2 }));

            Assert.True(allocator.With(vehicles).Solve() is { Status: SolveStatus.OutOfRounds, TotalKw: > 0 });
            Assert.InRange(new PhaseJudge(network, vehicles, allocator.RatesKw(vehicles)).Worst.Excess, -1, Rounding);
        }
    }

    [Fact]
    public void Warm_starts_follow_cars_and_base_load_in_fewer_rounds()
    {
        var street = new RandomStreet(4, 30, 40) { Conductors = Conductors.Mixed, Ratings = true };
        (ChargingNetwork network, Vehicle[] vehicles) = street.Build();
        using DirectAllocator warm = new DirectAllocator(network).With(vehicles);
        (int warmRounds, int coldRounds, var random) = (0, 0, new Random(1));
        warm.Solve();

        for (int change = 0; change < 20; change++)
        {
            warm.Plug(vehicles[change] = street.RandomVehicle(vehicles[change].Id, random.Next(1, 30), random));
            if (change % 5 == 4)
            {
                warm.SetFeeder(network.Feeder.WithLoadScale(0.5 + change / 40.0));
            }

            using DirectAllocator cold = new DirectAllocator(warm.Network).With(vehicles);
            (warmRounds, coldRounds) = (warmRounds + warm.Solve().Rounds, coldRounds + cold.Solve().Rounds);
            Allocators.AssertClose(cold.RatesKw(vehicles), warm.RatesKw(vehicles), 0.005);
        }

        Assert.InRange(warmRounds, 1, 0.7 * coldRounds);
    }

    [Fact]
    public void Balanced_loads_and_three_phase_cars_agree_with_the_balanced_model()
    {
        for (int seed = 0; seed < 5; seed++)
        {
            (ChargingNetwork balanced, Vehicle[] vehicles) = new RandomCase(seed, 25, 40).Build();
            ChargingNetwork network = balanced.With(settings: new AllocationSettings { PowerFlow = PowerFlowModel.Unbalanced });
            using DirectAllocator allocator = new DirectAllocator(network).With(vehicles);
            double[] ratesKw = allocator.ConvergedRatesKw(vehicles);

            // A constant current takes its rate times the voltage in pu, so that is what each car's maximum is worth.
            double[] voltagesPu = [.. vehicles.Select(ev => allocator.ReadBus(network.Feeder.IndexOf(ev.Bus)).VoltagePu)];
            double[] takenKw = [.. ratesKw.Zip(voltagesPu, (kw, pu) => kw * pu)];
            var flow = new PowerFlow(balanced.Feeder);
            flow.Solve(Allocators.KwByBus(balanced, vehicles, takenKw));
            double[] acKw =
                Allocators.DirectRatesKw(balanced, [.. vehicles.Zip(voltagesPu, (ev, pu) => ev with { MaxKw = ev.MaxKw * pu })]);

            Assert.All(Enumerable.Range(0, 25), bus => Assert.Equal(flow.VoltagePu(bus), allocator.ReadBus(bus).VoltagePu, 1e-8));
            Assert.InRange(flow.MinVoltagePu, 0.9, 0.9002);
            Allocators.AssertClose([acKw.Sum()], [takenKw.Sum()], 0.01);
            Allocators.AssertClose(acKw, takenKw, 0.05);
        }
    }

    // Where a car may either help or harm, the allocation keeps a margin for the doubt.
    private static double MostUnused(Conductors conductors, bool oddities) =>
        oddities ? 0.08 : conductors == Conductors.Mixed ? 0.05 : 0.01;

    private static PhaseJudge Judge(RandomStreet street)
    {
        (ChargingNetwork network, Vehicle[] vehicles) = street.Build();
        return new PhaseJudge(network, vehicles, Allocators.DirectRatesKw(network, vehicles));
    }

    private static double[] LowestPu(NodalFlow flow, Vehicle[] vehicles, double[] ratesKw) =>
        [.. flow.Volts(vehicles.Zip(ratesKw)).Select(volts => volts.Magnitude / flow.NominalV)];

    /// <summary>
    /// Proportional fairness under each node's voltage with all cars charging, by coordinate descent on the dual, relinearized.
    /// </summary>
    private static double[] OptimumIfAllCharge(ChargingNetwork network, Vehicle[] vehicles)
    {
        const double ProbeKw = 0.01;
        var flow = new NodalFlow(network.Feeder);
        double[] kw = new double[vehicles.Length], prices;
        var multipliers = new double[3 * network.Feeder.BusCount];
        for (int pass = 0; pass < 5; pass++)
        {
            double[] at = kw, now = LowestPu(flow, vehicles, at);
            double[][] drops = [.. at.Select((_, car) =>
                LowestPu(flow, vehicles, [.. at.Select((rate, other) => other == car ? rate + ProbeKw : rate)]).Zip(now, (after, before) =>
                    (before - after) / ProbeKw).ToArray())];
            double Rate(int car, double price) => Math.Min(vehicles[car].MaxKw, price > 0 ? vehicles[car].Weight / price : double.MaxValue);
            prices = [.. drops.Select(row => row.Zip(multipliers, (drop, multiplier) => drop * multiplier).Sum())];
            for (int step = 0; step < 300 * now.Length; step++)
            {
                (int node, double excess, double stiffness) =
                    (step % now.Length, network.Feeder.MinVoltagePu(0) - now[step % now.Length], 1e-12);
                for (int car = 0; car < at.Length; car++)
                {
                    double rate = Rate(car, prices[car]);
                    excess += drops[car][node] * (rate - at[car]);
                    stiffness += Math.Pow(drops[car][node] * rate, 2) / vehicles[car].Weight;
                }

                double change = Math.Max(-multipliers[node], 0.5 * excess / stiffness);
                multipliers[node] += change;
                for (int car = 0; car < at.Length; car++)
                {
                    prices[car] += change * drops[car][node];
                }
            }

            kw = [.. prices.Select((price, car) => Rate(car, price))];
        }

        return kw;
    }
}
