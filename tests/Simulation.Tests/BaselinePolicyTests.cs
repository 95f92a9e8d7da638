using EvAgents.Model.Allocation;
using EvAgents.Model.Demand;
using EvAgents.Model.Grid;
using EvAgents.Simulation.Policies;
using EvAgents.TestSupport;
using static EvAgents.Simulation.Tests.Cases;

namespace EvAgents.Simulation.Tests;

public class BaselinePolicyTests
{
    [Fact]
    public void The_deadline_order_saves_an_ev_that_the_arrival_order_loses()
    {
        ChargingNetwork network = Line(new Station("1") { LimitKw = 10 });
        RecordedArrival[] arrivals = [Arrival(0, 30, 10), Arrival(1, 10, 1.5)];

        Assert.Equal(0.5, Replay(network, PriorityPolicy.FirstComeFirstServed(), arrivals).Total.SuccessProbability);
        Assert.Equal(1, Replay(network, PriorityPolicy.EarliestDeadlineFirst(), arrivals).Total.SuccessProbability);
    }

    [Fact]
    public void Each_in_turn_gets_what_the_voltage_limit_leaves()
    {
        // 0.01 · P1 + 0.015 · P2 may reach 95, so after 5,000 kW at bus 1 there are 3,000 kW for bus 2.
        double[] rates = FirstRates(Line(), PriorityPolicy.FirstComeFirstServed(), Hungry("1", 5000), Hungry("2", 4000), Hungry("1", 10));

        Assert.Equal([5000, 3000, 0], rates, (expected, actual) => Math.Abs(expected - actual) < 0.5);
    }

    [Fact]
    public void A_pure_reactance_limits_an_ev_without_a_maximum()
    {
        var feeder = new Feeder(new FeederData { BaseKv = 1, Lines = [new("0", "1", 0, 0.1)] });
        double[] rates =
            FirstRates(new ChargingNetwork(feeder), PriorityPolicy.FirstComeFirstServed(), Hungry("1", double.PositiveInfinity));

        Assert.Equal(1000 * Math.Sqrt(0.81 * 0.19) / 0.1, rates[0], 0.5);
    }

    [Fact]
    public void Where_base_load_breaks_a_limit_only_other_branches_charge()
    {
        var feeder = new Feeder(
            new FeederData { BaseKv = 1, Lines = [new("0", "1", 0.01, 0), new("0", "2", 0.01, 0)], Loads = [new("1", 10_000, 0)] });
        var network = new ChargingNetwork(feeder, [new Station("1"), new Station("2")]);

        Assert.Equal([0, 10], FirstRates(network, PriorityPolicy.FirstComeFirstServed(), Hungry("1", 10), Hungry("2", 10)));
        Assert.Equal([0, 10], FirstRates(network, new StaticSplitPolicy(network), Hungry("1", 10), Hungry("2", 10)));
    }

    [Fact]
    public void The_static_split_reserves_an_equal_share_for_every_space_at_peak_load()
    {
        // At the peak 55 of the 95 are left, and the spaces use 3 · 0.01 + 2 · 0.015 of it for each kW.
        ChargingNetwork network = Line(new Station("1") { Spaces = 3 }, new Station("2") { Spaces = 2 })
            .With(feeder: TwoBusLine.Feeder.WithLoads([new Load("1", 1000, 0)]));
        var policy = new StaticSplitPolicy(network, new DailyProfile(Enumerable.Range(0, 24).Select(hour => hour == 18 ? 4.0 : 1)));
        double budgetKw = 3 * 55 / 0.06;

        Assert.Equal(
            [(budgetKw - 50) / 2, 50, (budgetKw - 50) / 2],
            FirstRates(network, policy, Hungry("1", 1e4), Hungry("1", 50), Hungry("1", 2e4)),
            (expected, actual) => Math.Abs(expected - actual) < 1e-3);
    }

    [Theory]
    [InlineData(TreeShape.Bushy)]
    [InlineData(TreeShape.Stringy)]
    [InlineData(TreeShape.Line)]
    public void On_random_feeders_priority_keeps_the_limits_and_wastes_nothing(TreeShape shape)
    {
        int heldBack = 0;
        for (int seed = 0; seed < 25; seed++)
        {
            (ChargingNetwork network, Vehicle[] vehicles) =
                new RandomCase(seed, 25, 40) { Shape = shape, PowerLimits = true, Oddities = true }.Build();
            if (new PowerFlow(network.Feeder).Violations().Any(violation => violation.Kind != ViolationKind.Overvoltage))
            {
                continue;
            }

            double[] rates =
                FirstRates(network, PriorityPolicy.FirstComeFirstServed(), [.. vehicles.Select(ev => Hungry(ev.Bus, ev.MaxKw))]);
            Assert.True(Fits(network, vehicles, rates), $"Seed {seed} breaks a limit.");

            // An EV that is held back cannot have half a kW more.
            foreach (int held in Enumerable.Range(0, rates.Length).Where(ev => rates[ev] < vehicles[ev].MaxKw - 0.5))
            {
                Assert.False(
                    Fits(network, vehicles, [.. rates[..held], rates[held] + 0.5, .. rates[(held + 1)..]]), $"Seed {seed}, EV {held}.");
                heldBack++;
            }
        }

        Assert.True(heldBack >= 100, $"Only {heldBack} EVs were held back.");
    }

    private static RecordedArrival Hungry(string bus, double maxKw) => Arrival(0, 1e9, 1, maxKw, bus);

    private static double[] FirstRates(ChargingNetwork network, IChargingPolicy policy, params RecordedArrival[] arrivals)
    {
        double[]? rates = null;
        SimulationResult result = Replay(network, new Watched(policy, state => rates ??= [.. state.Evs.Select(ev => ev.RateKw)]), arrivals);
        Assert.Equal(0, result.UnconvergedSolves);
        return rates!;
    }

    private static bool Fits(ChargingNetwork network, Vehicle[] vehicles, double[] rates)
    {
        var busKw = new double[network.Feeder.BusCount];
        foreach ((Vehicle vehicle, double kw) in vehicles.Zip(rates))
        {
            busKw[network.Feeder.IndexOf(vehicle.Bus)] += kw;
        }

        var flow = new PowerFlow(network.Feeder);
        return flow.Solve(busKw)
            && flow.Violations().All(violation => violation.Kind == ViolationKind.Overvoltage)
            && network.Stations.All(station => busKw[network.Feeder.IndexOf(station.Bus)] <= station.LimitKw + 1e-9);
    }
}
