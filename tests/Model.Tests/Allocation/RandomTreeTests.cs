using EvAgents.Model.Allocation;
using EvAgents.Model.Grid;
using EvAgents.TestSupport;
using EvAgents.TestSupport.Ipopt;

namespace EvAgents.Model.Tests.Allocation;

/// <summary>Properties on seeded random trees. A failure names the seed, from which the whole case follows.</summary>
public sealed class RandomTreeTests
{
    private static readonly PowerFlowModel[] Balanced = [PowerFlowModel.Ac, PowerFlowModel.AcZeroAngle, PowerFlowModel.Distflow];

    public static MatrixTheoryData<AllocationMethod, PowerFlowModel> MethodsAndModels =>
        new(Enum.GetValues<AllocationMethod>(), Balanced);

    public static MatrixTheoryData<PowerFlowModel, double> ModelsAndAlphas => new(Balanced, [0.5, 1, 2, 4]);

    [Theory]
    [MemberData(nameof(ModelsAndAlphas))]
    public void Newton_is_feasible_and_meets_the_optimality_conditions(PowerFlowModel model, double alpha) =>
        ForEachCase(40, mostBuses: 16, new() { PowerFlow = model, Alpha = alpha }, (network, vehicles) =>
        {
            var judge = new Judge(network, vehicles, Allocators.DirectRatesKw(network, vehicles));
            judge.AssertFeasible();
            judge.AssertOptimal(1e-3);
        });

    [Fact]
    public void The_judge_refuses_rates_that_are_slightly_unfair_or_slightly_too_high()
    {
        (ChargingNetwork network, Vehicle[] vehicles) = new RandomCase(1, 10, 30) { Overload = 20 }.Build();
        double[] ratesKw = Allocators.DirectRatesKw(network, vehicles);
        double[] unfairKw = Allocators.DirectRatesKw(network, [vehicles[0] with { Weight = vehicles[0].Weight * 1.01 }, .. vehicles[1..]]);

        new Judge(network, vehicles, unfairKw).AssertFeasible();
        Assert.ThrowsAny<Exception>(() => new Judge(network, vehicles, unfairKw).AssertOptimal(1e-3));
        double[] tooHighKw = [.. ratesKw.Select((kw, ev) => Math.Min(kw * 1.00001, vehicles[ev].MaxKw))];
        Assert.ThrowsAny<Exception>(() => new Judge(network, vehicles, tooHighKw).AssertFeasible());
    }

    [Theory]
    [MemberData(nameof(MethodsAndModels))]
    public void Every_method_reaches_the_optimum_up_to_50_buses(AllocationMethod method, PowerFlowModel model) =>
        ForEachCase(60, mostBuses: 50, new() { PowerFlow = model }, (network, vehicles) =>
        {
            double[] ratesKw = Allocators.DirectRatesKw(network.With(settings: network.Settings with { Method = method }), vehicles);
            new Judge(network, vehicles, ratesKw).AssertFeasible();
            Allocators.AssertClose(Allocators.DirectRatesKw(network, vehicles), ratesKw, 0.01);
        });

    [Theory]
    [MemberData(nameof(ModelsAndAlphas))]
    public void Every_method_agrees_with_Ipopt(PowerFlowModel model, double alpha)
    {
        Outside.Need(IpoptAllocation.IsInstalled, "the Ipopt library");
        ForEachCase(6, mostBuses: 50, new() { PowerFlow = model, Alpha = alpha }, (network, vehicles) =>
        {
            double[] optimumKw = IpoptAllocation.Solve(network, vehicles, tolerance: 1e-11).RatesKw;
            Assert.All(Enum.GetValues<AllocationMethod>(), method => Allocators.AssertClose(
                optimumKw,
                Allocators.DirectRatesKw(network.With(settings: network.Settings with { Method = method }), vehicles),
                method == AllocationMethod.Newton ? 1e-3 : 1e-2));
        });
    }

    [Theory]
    [InlineData(TreeShape.Bushy, false)]
    [InlineData(TreeShape.Stringy, true)]
    [InlineData(TreeShape.Line, false)]
    public void At_2000_buses_and_10000_EVs_Newton_and_ADMM_agree_with_Ipopt_within_their_rounds(TreeShape shape, bool powerLimits)
    {
        Outside.Need(IpoptAllocation.IsInstalled, "the Ipopt library");
        (ChargingNetwork network, Vehicle[] vehicles) =
            new RandomCase(1, 2000, 10_000) { Shape = shape, PowerLimits = powerLimits }.Build();
        double[] optimumKw = IpoptAllocation.Solve(network, vehicles, tolerance: 1e-10).RatesKw;

        double[] RatesKw(AllocationMethod method, int rounds) =>
            Allocators.DirectRatesKw(network.With(settings: new() { Method = method, MaxRounds = rounds }), vehicles);
        Allocators.AssertClose(optimumKw, RatesKw(AllocationMethod.Newton, 45), 1e-3);
        Allocators.AssertClose(optimumKw, RatesKw(AllocationMethod.Admm, 300), 1e-2);
    }

    [Theory]
    [MemberData(nameof(MethodsAndModels))]
    public void Rates_are_within_every_limit_when_the_rounds_run_out(AllocationMethod method, PowerFlowModel model) =>
        ForEachCase(45, mostBuses: 30, new() { Method = method, PowerFlow = model }, (network, vehicles) =>
        {
            int rounds = 1 + vehicles.Length % 3;
            using var allocator = new DirectAllocator(network.With(settings: network.Settings with { MaxRounds = rounds }));

            SolveReport report = allocator.With(vehicles).Solve();

            new Judge(network, vehicles, allocator.RatesKw(vehicles)).AssertFeasible();
            Assert.InRange(report.Rounds, 1, rounds);
            Assert.Equal(report.TotalKw, allocator.RatesKw(vehicles).Sum(), 1e-6);
            double error = Allocators.WorstRelativeError(Allocators.DirectRatesKw(network, vehicles), allocator.RatesKw(vehicles));
            Assert.True(report.Status == SolveStatus.OutOfRounds || (report.Converged && error < 0.01));
        });

    [Theory]
    [MemberData(nameof(MethodsAndModels))]
    public void Warm_starts_give_the_cold_result_in_fewer_rounds(AllocationMethod method, PowerFlowModel model)
    {
        var source = new RandomCase(4, 40, 150) { Settings = new() { Method = method, PowerFlow = model }, PowerLimits = true };
        (ChargingNetwork network, Vehicle[] vehicles) = source.Build();
        using DirectAllocator warm = new DirectAllocator(network).With(vehicles), cold = new DirectAllocator(network).With(vehicles);
        var random = new Random(1);
        (int warmRounds, int coldRounds) = (0, 0);
        warm.Solve();

        for (int change = 0; change < 30; change++)
        {
            Vehicle moved = source.RandomVehicle($"ev{change}", random);
            warmRounds += warm.With([moved]).Solve().Rounds;
            coldRounds += cold.With([moved]).Solve(cold: true).Rounds;
            Allocators.AssertClose(cold.RatesKw(vehicles), warm.RatesKw(vehicles), method == AllocationMethod.Newton ? 1e-3 : 1e-2);
        }

        Assert.InRange(warmRounds, 1, 0.75 * coldRounds);
    }

    /// <summary>Runs a check on cases of every shape, load and kind whose base load breaks no limit.</summary>
    private static void ForEachCase(int count, int mostBuses, AllocationSettings settings, Action<ChargingNetwork, Vehicle[]> check)
    {
        double[] overloads = [3, 1.3, 10, 100, 0.7];
        IEnumerable<RandomCase> cases = Enumerable.Range(0, int.MaxValue)
            .Select(seed => new RandomCase(seed, mostBuses - seed * 7 % (mostBuses - 1), 1 + (seed + 1) * 13 % (3 * mostBuses))
            {
                Shape = (TreeShape)(seed % 3),
                Overload = overloads[seed % 5],
                PowerLimits = seed % 4 > 0,
                Oddities = seed % 2 == 1,
                Settings = settings,
            })
            .Where(source => new PowerFlow(source.Build().Network.Feeder, settings.PowerFlow).Violations().Count == 0);
        Assert.All(cases.Take(count), source =>
        {
            (ChargingNetwork network, Vehicle[] vehicles) = source.Build();
            check(network, vehicles);
        });
    }
}
