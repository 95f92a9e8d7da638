using EvAgents.Control.Connectors;
using EvAgents.Control.Snapshots;
using EvAgents.Model.Demand;
using EvAgents.Model.Grid;
using Poisson = MathNet.Numerics.Distributions.Poisson;

namespace EvAgents.Control.Simulated;

/// <summary>A scenario's traffic, coming to simulated connectors faster than real time.</summary>
internal sealed class SimulatedFleet
{
    // After a pause of the process, simulated time does not try to catch up.
    private const double LongestStepSeconds = 1;
    private const double EveningPeakHour = 18;
    private const double StaysOfWarmUp = 8;
    private const double MostWarmUpArrivals = 100_000;

    private readonly IReadOnlyList<Arrivals> _arrivals;
    private readonly ILookup<string, SimulatedConnector> _atBus;
    private readonly Random _random;
    private readonly bool _byPhase;
    private readonly double _firstHour;
    private double _hour;
    private DateTimeOffset? _advancedAt;

    /// <summary>Starts with the scenario's initial cars, or else in the predicted steady state.</summary>
    public SimulatedFleet(SimulatedSite site, IReadOnlyList<StationPrediction> predictions, double speed, Random random)
    {
        _arrivals = site.Traffic.Arrivals;
        Speed = speed;
        _random = random;
        _byPhase = site.ByPhase;
        _atBus = site.Simulated
            .SelectMany(charger => charger.ConnectorIds
                .Select(id => (charger.Bus, Connector: new SimulatedConnector(id, charger, site.ByPhase))))
            .ToLookup(row => row.Bus, row => row.Connector);
        Connectors = _atBus.SelectMany(bus => bus).ToDictionary(connector => connector.Id);
        if (site.Traffic.Initial.Count > 0)
        {
            foreach (InitialEvs cars in site.Traffic.Initial)
            {
                Admit(cars.Bus, cars.Type, (int)Math.Round(cars.Count));
            }

            return;
        }

        // The busiest hour, so that there is something to see.
        _hour = _firstHour = Enumerable.Range(0, DailyProfile.HoursPerDay).MaxBy(hour => _arrivals.Sum(stream => stream.PerHourAt(hour)));
        Dictionary<string, double> ratesKw = predictions.ToDictionary(station => station.Bus, station => station.RateKw);
        foreach (IGrouping<string, Arrivals> station in _arrivals.GroupBy(stream => stream.Bus))
        {
            WarmUp([.. station], ratesKw.GetValueOrDefault(station.Key));
        }
    }

    public IReadOnlyDictionary<ConnectorId, SimulatedConnector> Connectors { get; }

    public bool Paused { get; set; }

    public double Speed { get; set; }

    public TrafficSnapshot Snapshot => new(Paused, Speed, _hour - _firstHour);

    /// <summary>Lets cars charge, leave and arrive, for the real time since the last call.</summary>
    public void Advance(DateTimeOffset now)
    {
        double seconds = Math.Clamp((now - (_advancedAt ?? now)).TotalSeconds, 0, LongestStepSeconds);
        double hours = Paused ? 0 : seconds * Speed / 3600;
        _advancedAt = now;
        _hour += hours;
        foreach (SimulatedConnector connector in Connectors.Values)
        {
            connector.Charge(hours, _hour, now);
        }

        // From a random stream on, so that none has first pick of the free connectors.
        for (int i = 0, first = _random.Next(_arrivals.Count); i < _arrivals.Count; i++)
        {
            Arrivals stream = _arrivals[(first + i) % _arrivals.Count];
            Admit(stream.Bus, stream.Type, stream.PerHourAt(_hour) * hours is > 0 and var mean ? Poisson.Sample(_random, mean) : 0);
        }
    }

    /// <summary>What a grid meter sees: the cars, and a base load that swings between 40% and all of the plan in a day.</summary>
    public IEnumerable<Load> LoadsAt(IEnumerable<Load> planned, DateTimeOffset now)
    {
        double share = 0.7 + (0.3 * Math.Cos(2 * Math.PI * (_hour - EveningPeakHour) / DailyProfile.HoursPerDay));
        return planned.Select(load => load with { ActiveKw = share * load.ActiveKw, ReactiveKvar = share * load.ReactiveKvar })
            .Concat(Connectors.Values.Select(connector => connector.LoadAt(now)));
    }

    /// <summary>Lets cars of the bus's usual mix arrive at once.</summary>
    public void Burst(string bus, int cars)
    {
        Arrivals[] streams = [.. _arrivals.Where(stream => stream.Bus == bus)];
        for (int car = 0; car < cars && streams.Length > 0; car++)
        {
            Admit(bus, Pick(streams).Type, 1);
        }
    }

    private double Gap(double perHour) => -Math.Log(1 - _random.NextDouble()) / perHour;

    private Arrivals Pick(Arrivals[] streams)
    {
        double left = _random.NextDouble() * streams.Sum(stream => stream.MeanPerHour);
        return Array.Find(streams, stream => (left -= stream.MeanPerHour) < 0) ?? streams[0];
    }

    private void Admit(string bus, EvType type, int cars)
    {
        foreach (SimulatedConnector connector in cars == 0 ? [] : InOrderOfChoice(_atBus[bus].Where(one => one.IsFree)).Take(cars))
        {
            Visit visit = type.Sample(_random);
            connector.Plug(type, visit.EnergyKwh, _hour + visit.ParkingHours);
        }
    }

    // Spaces are on different phases, and a car takes any free one with the same chance.
    private SimulatedConnector[] InOrderOfChoice(IEnumerable<SimulatedConnector> free)
    {
        SimulatedConnector[] connectors = [.. free];
        _random.Shuffle(_byPhase ? connectors : []);
        return connectors;
    }

    // Plays a station's recent past with every car charging at the predicted rate.
    private void WarmUp(Arrivals[] streams, double rateKw)
    {
        double perHour = streams.Sum(stream => stream.MeanPerHour);
        if (!(rateKw > 0 && perHour > 0))
        {
            return;
        }

        double Stay(EvType type, Visit visit) =>
            type.Demand.StaysUntilCharged ? visit.EnergyKwh / Math.Min(rateKw, type.MaxKw) : visit.ParkingHours;
        double longestStay = streams.Max(one => Stay(one.Type, new Visit(one.Type.Demand.MeanEnergyKwh, one.Type.Demand.MeanParkingHours)));
        SimulatedConnector[] connectors = InOrderOfChoice(_atBus[streams[0].Bus]);
        var free = new PriorityQueue<SimulatedConnector, double>(connectors.Select(connector => (connector, double.NegativeInfinity)));
        for (double hour = -Math.Min(StaysOfWarmUp * longestStay, MostWarmUpArrivals / perHour); hour < 0; hour += Gap(perHour))
        {
            if (free.TryPeek(out SimulatedConnector? connector, out double freeAt) && freeAt <= hour)
            {
                EvType type = Pick(streams).Type;
                Visit visit = type.Sample(_random);
                free.DequeueEnqueue(connector, hour + Stay(type, visit));
                if (hour + Stay(type, visit) > 0)
                {
                    connector.Plug(type, visit.EnergyKwh + hour * Math.Min(rateKw, type.MaxKw), _hour + hour + visit.ParkingHours);
                }
            }
        }
    }
}
