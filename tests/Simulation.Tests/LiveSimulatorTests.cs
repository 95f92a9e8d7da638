using EvAgents.Control;
using EvAgents.Control.Connectors;
using EvAgents.Model.Allocation;
using EvAgents.Model.Demand;
using EvAgents.Model.Grid;
using EvAgents.Simulation.Live;
using EvAgents.Simulation.Policies;

namespace EvAgents.Simulation.Tests;

/// <summary>Cars of 16 A on three phases, 11.04 kW, behind a line without losses.</summary>
public class LiveSimulatorTests
{
    private const double KwPerA = 0.69;

    private static readonly EvType Car =
        new("car", new IndependentDemand(new ExponentialDistribution(12), new ExponentialDistribution(1.5))) { MaxKw = 16 * KwPerA };

    private static readonly LiveSettings Unlisted = new([], new ControlSettings());

    [Fact]
    public void A_lone_car_gets_its_rating_and_one_renewal_each_half_grant()
    {
        (SimulationResult result, LiveOutcome live) = Replay(limitA: 32, cars: 1, hours: 1, energyKwh: 100);

        // It starts within 5 s: the solve, the grant, its reaction and its ramp.
        Assert.InRange(result.Total.EnergyKwh, 16 * KwPerA * (1 - 5 / 3600.0), 16 * KwPerA);
        Assert.Equal((0, 3600 / 150), (live.Pauses, live.ProfileWrites));
    }

    [Fact]
    public void Whole_amps_and_the_minimum_leave_the_share_unused_that_they_must()
    {
        (SimulationResult result, LiveOutcome live) = Replay(limitA: 11.9, cars: 2, hours: 1, energyKwh: 100);

        // One car at a time takes 11 A. Each of the 11 changes of turn in the hour costs under 10 s.
        Assert.InRange(live.UsedShare!.Value, 11 / 11.9 * (1 - 12 * 10 / 3600.0), 11 / 11.9);
        Assert.Equal(11, live.Pauses);
        Assert.Equal(0, result.HoursOverloaded);
    }

    [Fact]
    public void A_battery_tapers_so_that_it_fills_later_than_at_full_power()
    {
        (SimulationResult result, _) = Replay(limitA: 32, cars: 1, hours: 2, energyKwh: 16 * KwPerA);

        // Three quarters of an hour at full power, an exponential fall to a fifth, and the rest at that: 0.75 + 0.25·(ln 5 + 1) hours.
        Assert.Equal(1, result.Total.SuccessProbability);
        Assert.InRange(2 * result.Total.Uncharged, 0.75 + 0.25 * (Math.Log(5) + 1) - 0.03, 0.75 + 0.25 * (Math.Log(5) + 1));
    }

    [Fact]
    public void A_car_that_finds_every_listed_connector_taken_drives_on()
    {
        LiveSettings listed =
            Unlisted with { Chargers = [new Charger("A", "1") { Connectors = 2 }], Polling = new HashSet<string> { "A" } };

        (SimulationResult result, LiveOutcome live) = Replay(limitA: 50, cars: 3, hours: 1, energyKwh: 5, listed);

        Assert.Equal((2, 1, 1), (live.Connectors, result.Total.Blocked, result.Total.SuccessProbability));
    }

    [Fact]
    public void On_random_traffic_it_keeps_the_limit_and_comes_close_to_ideal_control()
    {
        ChargingNetwork network = Network(limitA: 40.5);
        var traffic = new Traffic([new Arrivals("1", Car, 4)]);
        var settings = new SimulationSettings { Hours = 8, WarmUpHours = 2 };
        using var agents = new DirectAllocator(network);

        SimulationResult ideal = Simulator.Run(network, traffic, new FairPolicy(agents), settings, cancellation: Stop);
        (SimulationResult result, LiveOutcome live) = LiveSimulator.Run(network, traffic, Unlisted, settings, null, Stop);

        Assert.Equal((ideal.Total.Arrivals, 0), (result.Total.Arrivals, result.HoursOverloaded));
        Assert.InRange(result.Total.EnergyKwh / ideal.Total.EnergyKwh, 0.85, 1);
        Assert.InRange(live.UsedShare!.Value, 0.85, 1);
    }

    [Fact]
    public void A_load_meter_lets_the_cars_use_what_the_building_leaves()
    {
        ChargingNetwork network = Network(limitA: 32.5, loadA: 20);
        RecordedArrival[] arrivals = [.. Enumerable.Repeat(new RecordedArrival(0, "1", Car, new Visit(100, 1)), 2)];
        var night = new DailyProfile([0, .. Enumerable.Repeat(1.0, 23)]);

        double UsedShare(LiveSettings live) => LiveSimulator.Replay(network, arrivals, night, live, null, Stop).Item2.UsedShare!.Value;

        Assert.Equal(12.0 / 32, UsedShare(Unlisted), 0.005);
        Assert.Equal(1, UsedShare(Unlisted with { LoadMeterSeconds = 10 }), 0.005);
    }

    private static CancellationToken Stop => TestContext.Current.CancellationToken;

    private static ChargingNetwork Network(double limitA, double loadA = 0) => new(new Feeder(new FeederData
    {
        BaseKv = 0.4,
        Lines = [new Line("0", "1", 0, 0) { LimitKva = limitA * KwPerA }],
        Loads = [new Load("1", loadA * KwPerA, 0)],
    }));

    private static (SimulationResult, LiveOutcome) Replay(
        double limitA, int cars, double hours, double energyKwh, LiveSettings? live = null) =>
        LiveSimulator.Replay(
            Network(limitA),
            [.. Enumerable.Repeat(new RecordedArrival(0, "1", Car, new Visit(energyKwh, hours)), cars)],
            baseLoadProfile: null,
            live ?? Unlisted,
            progress: null,
            Stop);
}
