using EvAgents.Control;
using EvAgents.Control.Connectors;
using EvAgents.Control.Estimation;
using EvAgents.Control.Simulated;
using EvAgents.Model;
using EvAgents.Model.Allocation;
using EvAgents.Model.Demand;
using EvAgents.Simulation.Engine;

namespace EvAgents.Simulation.Live;

/// <summary>How the simulated site is controlled and metered.</summary>
/// <param name="Chargers">Those that the scenario lists.</param>
/// <param name="Control">The controller's times.</param>
internal sealed record LiveSettings(IReadOnlyList<Charger> Chargers, ControlSettings Control)
{
    /// <summary>The ids of the chargers that poll, as over HTTP. The others hold a connection.</summary>
    public IReadOnlySet<string> Polling { get; init; } = new HashSet<string>();

    /// <summary>The grid meters, which are read each second.</summary>
    public IReadOnlyList<GridMeter> Meters { get; init; } = [];

    /// <summary>How often each bus's base load is reported; null if the controller goes by the plan.</summary>
    public double? LoadMeterSeconds { get; init; }
}

/// <summary>How the controller did, after the warm-up.</summary>
internal sealed record LiveOutcome
{
    /// <summary>The energy drawn, over what ideal fair control would have given the same cars. Null if none wanted any.</summary>
    public required double? UsedShare { get; init; }

    /// <summary>How often a car that was charging, and wanted more, was stopped.</summary>
    public required long Pauses { get; init; }

    public required long ProfileWrites { get; init; }

    public required int Connectors { get; init; }

    public required long Solves { get; init; }

    public required long Rounds { get; init; }

    /// <summary>The lowest voltage that a solve found.</summary>
    public required double ModelMinVoltagePu { get; init; }
}

/// <summary>Plays traffic against the <see cref="ClosedLoop"/>.</summary>
internal static class LiveSimulator
{
    /// <summary>How often the cars' draw is taken.</summary>
    public const double StepSeconds = 1;

    // Up to 63 A a charger is taken to be AC. A larger one takes any rate.
    private const double LargestAcKw = 43.5;
    private const double AmpleKw = 100_000;

    // To estimate how long cars stay that leave only when charged.
    private const double SlowRateKw = 1;

    /// <exception cref="InvalidInputException">As <see cref="Simulator.Run"/>.</exception>
    public static (SimulationResult, LiveOutcome) Run(
        ChargingNetwork network, Traffic traffic, LiveSettings live, SimulationSettings settings, Action<double>? progress,
            CancellationToken stop) =>
        Play(network, RandomRun.Plan(network, traffic, settings with { ControlIntervalSeconds = StepSeconds }), live, progress, stop);

    /// <exception cref="InvalidInputException">As <see cref="Simulator.Replay"/>.</exception>
    public static (SimulationResult, LiveOutcome) Replay(
        ChargingNetwork network,
        IReadOnlyList<RecordedArrival> arrivals,
        DailyProfile? baseLoadProfile,
        LiveSettings live,
        Action<double>? progress,
        CancellationToken stop) =>
        Play(network, RecordedRun.Plan(arrivals, StepSeconds, baseLoadProfile), live, progress, stop);

    private static (SimulationResult, LiveOutcome) Play(
        ChargingNetwork network, RunPlan plan, LiveSettings live, Action<double>? progress, CancellationToken stop)
    {
        List<Charger> chargers = [.. live.Chargers, .. MakeUpChargers(network, plan, live.Chargers)];
        var site = new LiveSite(network, chargers, live.Control, live.Meters);

        // A car needs a connector, so one that finds none drives on.
        ILookup<string, int> connectors = chargers.ToLookup(charger => charger.Bus, charger => charger.Connectors);
        Dictionary<string, Station> stations = network.Stations.ToDictionary(station => station.Bus);
        foreach (string bus in plan.Classes.Select(each => each.Bus))
        {
            Station station = stations.GetValueOrDefault(bus) ?? new Station(bus);
            stations[bus] = station with { Spaces = Math.Min(station.Spaces ?? int.MaxValue, connectors[bus].Sum()) };
        }

        using var policy = new LivePolicy(site, live, plan.WarmUpHours);
        SimulationResult result = new EventLoop(network.With(stations: [.. stations.Values]), plan, policy).Run(progress, stop);
        return (result, policy.Finish(plan.EndHour));
    }

    private static IEnumerable<Charger> MakeUpChargers(ChargingNetwork network, RunPlan plan, IReadOnlyList<Charger> listed)
    {
        HashSet<string> equipped = [.. listed.Select(charger => charger.Bus)];
        HashSet<string> ids = [.. listed.Select(charger => charger.Id)];
        foreach ((string bus, int parked) in MostParked(plan).Where(station => !equipped.Contains(station.Key)))
        {
            int count = Math.Min(parked, network.StationAt(network.Feeder.IndexOf(bus))?.Spaces ?? Charger.MostConnectors);
            EvType[] types = [.. plan.Classes.Where(each => each.Bus == bus).Select(each => each.Type)];
            double maxKw = Math.Min(AmpleKw, types.Max(type => type.MaxKw));
            var charger = new Charger(Enumerable.Range(ids.Count, int.MaxValue - ids.Count).Select(n => $"sim#{n}").First(ids.Add), bus)
            {
                Connectors = Math.Clamp(count, 1, Charger.MostConnectors),
            };
            charger = maxKw <= LargestAcKw
                ? charger with { MaxA = Math.Max(Charger.LeastCarA, Math.Ceiling(charger.ToAmps(maxKw))) }
                : charger with { MaxA = charger.ToAmps(maxKw), MinA = 0 };
            foreach (Charger wired in MadeUpChargers.Wire(network, charger, types))
            {
                yield return wired;
            }
        }
    }

    // The arrivals are the same each time that they are listed.
    private static Dictionary<string, int> MostParked(RunPlan plan)
    {
        Dictionary<string, int> most = plan.Classes.Select(each => each.Bus).Distinct().ToDictionary(bus => bus, _ => 0);
        Dictionary<string, PriorityQueue<int, double>> departures =
            most.Keys.ToDictionary(bus => bus, _ => new PriorityQueue<int, double>());
        foreach ((double hour, int index, Visit visit) in plan.Arrivals.TakeWhile(arrival => arrival.Hour <= plan.EndHour))
        {
            string bus = plan.Classes[index].Bus;
            while (departures[bus].TryPeek(out _, out double leaves) && leaves < hour)
            {
                departures[bus].Dequeue();
            }

            departures[bus].Enqueue(0, hour + (double.IsFinite(visit.ParkingHours) ? visit.ParkingHours : visit.EnergyKwh / SlowRateKw));
            most[bus] = Math.Max(most[bus], departures[bus].Count);
        }

        return most;
    }
}
