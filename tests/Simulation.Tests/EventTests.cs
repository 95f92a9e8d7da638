using EvAgents.Model;
using EvAgents.Model.Allocation;
using EvAgents.Model.Demand;
using EvAgents.Model.Grid;
using EvAgents.Simulation.Policies;
using EvAgents.TestSupport;
using static EvAgents.Simulation.Tests.Cases;

namespace EvAgents.Simulation.Tests;

/// <summary>Replays that are short enough to work out on paper.</summary>
public class EventTests
{
    [Fact]
    public void A_charged_car_keeps_its_space_until_its_deadline()
    {
        // The first is full at hour 1 and leaves at 4, so the second is turned away and the third takes its space on the dot.
        ChargingStatistics total = Replay(
            Line(new Station("1") { Spaces = 1 }), new UncontrolledPolicy(),
            [Arrival(0, 10, 4), Arrival(2, 10, 1), Arrival(4, 40, 1)]).Total;

        Assert.Equal((3, 1, 2), (total.Arrivals, total.Blocked, total.Departures));
        Assert.Equal(0.5, total.SuccessProbability);
        Assert.Equal(20, total.EnergyKwh, 1e-9);
        Assert.Equal(20.0 / 50, total.EnergyShare!.Value, 1e-9);
        Assert.Equal(2.0 / 5, total.Uncharged, 1e-9);
        Assert.Equal(1, total.Parked, 1e-9);
        Assert.Equal(1.25 * 1.25 / (2 * (1 + 0.25 * 0.25)), total.FairnessIndex!.Value, 1e-9);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void Evs_share_a_station_and_speed_up_when_one_is_full(bool pooled)
    {
        // 10 kWh alone, then 5 kW each until the second is full at hour 2, then the first's last 15 kWh by hour 3.5.
        ChargingNetwork network = Line(new Station("1") { LimitKw = 10 });
        using var allocator = new DirectAllocator(network);
        SimulationResult result = Replay(network, new FairPolicy(allocator, pooled), [Arrival(0, 30, 5, 22), Arrival(1, 5, 3, 22)]);

        Assert.Equal((3.5 + 1) / 5, result.Total.Uncharged, 1e-5);
        Assert.Equal((6, 0, 0), (result.Events, result.UnconvergedSolves, result.HoursOverloaded));
        Assert.Equal(35, result.Series.Sum(step => step.EvKw) * 5 / result.Series.Count, 1e-6);
    }

    [Fact]
    public void Newcomers_wait_for_the_next_tick()
    {
        List<double> calls = [];
        var policy = new Watched(new UncontrolledPolicy(), state => calls.Add(state.Hour));

        // The second comes and goes between two ticks, and the third arrives on one.
        SimulationResult result =
            Replay(Line(), policy, [Arrival(0.1, 100, 1), Arrival(0.6, 100, 0.2), Arrival(3, 2, 0.4)], intervalSeconds: 1800);

        Assert.Equal([0.5, 1, 3], calls);
        Assert.Equal(6 + 0 + 2, result.Total.EnergyKwh, 1e-9);
    }

    [Fact]
    public void An_ev_that_needs_exactly_its_maximum_is_charged()
    {
        using var allocator = new DirectAllocator(Line());
        Assert.Equal(1, Replay(Line(), new FairPolicy(allocator), [Arrival(0.3, 7, 0.7)]).Total.SuccessProbability);
    }

    [Fact]
    public void Voltage_is_judged_by_exact_ac_whatever_the_controller_assumes()
    {
        // Distflow allows 9.5 pu at bus 1. The AC voltage solves v² − (1 − 2RP)·v + (R² + X²)·P² = 0.
        double expected = Math.Sqrt((0.81 + Math.Sqrt(0.81 * 0.81 - 4 * 2e-4 * 9.5 * 9.5)) / 2);
        using var allocator = new DirectAllocator(Line());
        SimulationResult result = Replay(Line(), new FairPolicy(allocator), [Arrival(1, 19_000, 5, maxKw: 1e6)]);

        Assert.Equal(expected, result.MinVoltagePu, 1e-6);
        Assert.Equal(2, result.HoursBelowVoltageLimit, 1e-4);
    }

    [Fact]
    public void A_collapse_shows_as_no_voltage_and_the_run_goes_on()
    {
        SimulationResult result =
            Replay(Line(new Station("1") { LimitKw = 50 }), new UncontrolledPolicy(), [Arrival(0, 1e6, 2, 1e6), Arrival(2, 5, 1)]);

        Assert.Equal(0, result.MinVoltagePu);
        Assert.Equal(1, result.HoursBelowVoltageLimit, 1e-9);
        Assert.Equal(1, result.HoursOverloaded, 1e-9);
        Assert.InRange(result.Series[^1].MinVoltagePu, 0.999, 1);
    }

    [Fact]
    public void The_controller_follows_the_base_load_by_the_hour()
    {
        ChargingNetwork network = Line().With(feeder: TwoBusLine.Feeder.WithLoads([new Load("1", 1000, 0)]));
        var profile = new DailyProfile(Enumerable.Range(0, 24).Select(hour => hour == 1 ? 4.0 : 1));
        using var allocator = new DirectAllocator(network);
        SimulationResult result = Simulator.Replay(
            network, [Arrival(0, 1e6, 3, 1e6)], new FairPolicy(allocator), 0, profile, cancellation: TestContext.Current.CancellationToken);

        Assert.Equal(8500 + 5500 + 8500, result.Total.EnergyKwh, 0.1);
    }

    [Fact]
    public void Solves_that_run_out_of_rounds_are_counted_and_stay_safe()
    {
        ChargingNetwork network = TwoBusLine.Network(PowerFlowModel.Ac, 10);
        network = network.With(settings: network.Settings with { Method = AllocationMethod.Admm, MaxRounds = 1 });
        SimulationResult result = RunFair(network, AtBothBuses(Markovian, 12), new() { Hours = 5 });

        Assert.InRange(result.UnconvergedSolves, 10, result.Events);
        Assert.Equal(0, result.HoursBelowVoltageLimit);
    }

    [Fact]
    public void A_policy_can_serve_a_second_run()
    {
        using var allocator = new DirectAllocator(Line());
        var policy = new FairPolicy(allocator);
        double Uncharged() => Run(Line(), AtBothBuses(Markovian, 12), policy, new() { Hours = 5 }).Total.Uncharged;

        Assert.Equal(Uncharged(), Uncharged(), 1e-4);
    }

    [Theory]
    [InlineData(-1)]
    [InlineData(double.NaN)]
    public void A_rate_that_makes_no_sense_is_refused(double rateKw) => Assert.Throws<ArgumentOutOfRangeException>(
        () => Replay(Line(), new Watched(new UncontrolledPolicy(), state => state.Evs[0].RateKw = rateKw), [Arrival(0, 1, 1)]));

    [Fact]
    public void An_arrival_at_an_unknown_bus_is_refused() => Assert.Contains(
        "no bus '9'",
        Assert.Throws<InvalidInputException>(() => Replay(Line(), new UncontrolledPolicy(), [Arrival(0, 1, 1, bus: "9")])).Message);
}
