using EvAgents.Model.Allocation;
using EvAgents.Model.Demand;
using EvAgents.Model.Fluid;
using EvAgents.Model.Grid;
using EvAgents.Model.Planning;
using EvAgents.Simulation.Capacity;
using EvAgents.Simulation.Exact;
using EvAgents.TestSupport;
using static EvAgents.Simulation.Tests.Cases;

namespace EvAgents.Simulation.Tests;

public class CapacitySearchTests
{
    public static TheoryData<int> Seeds => [.. Enumerable.Range(0, LongRuns.Cases(usual: 1))];

    [Theory]
    [MemberData(nameof(Seeds))]
    public void On_a_street_with_a_sharp_peak_another_seed_meets_the_target_at_the_capacity(int seed)
    {
        (ChargingNetwork network, Traffic traffic) = Street(seed, scale: 1);
        double target = new[] { 0.85, 0.9, 0.7, 0.95 }[seed % 4];

        CapacityEstimate found = Correct(network, traffic, new CapacityTarget(target));

        double hours = 24 * Math.Ceiling(12_000 / found.Capacity.AdmittedPerHour / 24);
        double seen = RunFair(network, traffic.WithArrivalScale(found.Capacity.Factor), new() { Hours = hours, Seed = 77 })
            .Total.SuccessProbability!.Value;
        TestContext.Current.TestOutputHelper?.WriteLine($"{found.Outcome}: {seen:0.0000} for a target of {target}");
        Assert.InRange(seen, target - 0.03, found.Outcome == CapacityOutcome.Found ? target + 0.03 : 1);
    }

    [Fact]
    public void A_small_site_hosts_what_its_Markov_chain_says_although_the_fluid_model_sets_no_limit()
    {
        ChargingNetwork network = Line(new Station("2") { Spaces = 6 });
        var traffic = new Traffic([new Arrivals("2", Markovian, 1)]);
        var target = new CapacityTarget(0.8);

        CapacityEstimate found = Correct(network, traffic, target);

        double Exact(double factor) =>
            ExactModel.Solve(network, traffic.WithArrivalScale(factor), TestContext.Current.CancellationToken).SuccessProbability!.Value;
        Assert.Equal(CapacityOutcome.Unlimited, HostingCapacity.Find(network, traffic, target).Outcome);
        Assert.Equal(CapacityOutcome.Found, found.Outcome);
        Assert.Equal(0.8, Exact(found.Capacity.Factor), 0.015);
        Assert.InRange(0.8, Exact(found.Factors.Most), Exact(found.Factors.Least));
        Assert.Equal([new BindingLimit(BusLimits.Voltage, "2")], found.BindingLimits);
    }

    [Fact]
    public void A_large_street_does_what_its_repeating_day_predicts()
    {
        (ChargingNetwork network, Traffic traffic) = Street(seed: 0, scale: 40);

        Prediction predicted = InvariantPoint.Solve(network, traffic);

        ChargingStatistics seen = RunFair(network, traffic, new() { Hours = 240, ControlIntervalSeconds = 60 }).Total;
        Assert.InRange(predicted.SuccessProbability, 0.1, 0.9);
        Assert.Equal(seen.SuccessProbability!.Value, predicted.SuccessProbability, 0.02);
        Assert.Equal(1, predicted.Uncharged / seen.Uncharged, 0.03);
        Assert.Equal(1, predicted.AdmittedPerHour / seen.AdmittedPerHour, 0.02);
    }

    private static CapacityEstimate Correct(ChargingNetwork network, Traffic traffic, CapacityTarget target) => CapacitySearch.Correct(
        new CapacityProblem(network, traffic, target, Admission.Erlang),
        HostingCapacity.Find(network, traffic, target),
        controlIntervalSeconds: 0,
        seed: 1,
        cancellation: TestContext.Current.CancellationToken)!;

    /// <summary>Two to four car parks along a 400 V cable, where nearly all come within one to three hours as base load peaks.</summary>
    private static (ChargingNetwork Network, Traffic Traffic) Street(int seed, int scale)
    {
        var random = new Random(seed);
        double Between(double least, double most) => least + (most - least) * random.NextDouble();
        (int stations, int first, int hours) = (2 + seed % 3, random.Next(16, 20), random.Next(1, 4));
        string[] buses = [.. Enumerable.Range(1, stations).Select(bus => $"{bus}")];
        var feeder = new Feeder(new FeederData
        {
            BaseKv = 0.4 * Math.Sqrt(scale),
            MinVoltagePu = 0.94,
            Lines = [.. buses.Select((bus, k) => new Line($"{k}", bus, Between(0.1, 0.3) / stations, 0.01))],
            Loads = [.. buses.Select(bus => new Load(bus, scale * Between(10, 30) / stations, 0))],
        });
        var demand = new IndependentDemand(new GammaDistribution(Between(10, 20), 6), new LognormalDistribution(Between(7, 12), 2));
        var type = new EvType("car", demand) { MaxKw = 11 };
        DailyProfile Peak(double usual, double peak) =>
            new(Enumerable.Range(0, 24).Select(hour => hour >= first && hour < first + hours ? peak : usual));
        return (
            new ChargingNetwork(feeder, [.. buses.Select(bus => new Station(bus) { Spaces = random.Next(3) == 0 ? scale * 20 : null })]),
            new Traffic(
                [.. buses.Select(bus => new Arrivals(bus, type, scale * Between(0.5, 1.5)) { Profile = Peak(0.05, 24.0 / hours) })],
                baseLoadProfile: Peak(0.5, 1)));
    }
}
