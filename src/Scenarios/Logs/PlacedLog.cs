using EvAgents.Control.Connectors;
using EvAgents.Model;
using EvAgents.Model.Allocation;
using EvAgents.Model.Demand;
using EvAgents.Model.Grid;
using EvAgents.Scenarios.Feeders;
using EvAgents.Scenarios.Input;

namespace EvAgents.Scenarios.Logs;

/// <summary>A log's sessions on the buses of a feeder: as they were recorded, and as random traffic like them.</summary>
public sealed class PlacedLog
{
    private readonly Dictionary<string, string> _busOfStation = new(StringComparer.OrdinalIgnoreCase);

    private readonly List<string> _warnings = [];

    // The buses that take traffic, by the sessions per space that they would have with one more, then in their own order.
    private readonly PriorityQueue<(string Bus, double Spaces, int Sessions), (double, int)> _emptiest = new();

    internal PlacedLog(LogFit fit, ChargingNetwork network, IReadOnlyDictionary<string, string> chosen, IEnumerable<Charger> chargers)
    {
        ChargingLog log = fit.Log;
        Dictionary<string, int> sessions = log.Sessions.Where(session => session.Station.Length > 0)
            .CountBy(session => session.Station).ToDictionary(StringComparer.OrdinalIgnoreCase);
        foreach (Charger charger in chargers.Where(each => sessions.ContainsKey(each.Id) && !ColumnNames.IsBus(log.Columns.Station!)))
        {
            _busOfStation[charger.Id] = charger.Bus;
        }

        PlaceByName(log, network.Feeder, sessions, chosen);
        EnqueueBuses(network, sessions);
        string[] unplaced = [.. sessions.Where(station => !_busOfStation.ContainsKey(station.Key))
            .OrderByDescending(station => station.Value).Select(station => station.Key)];
        foreach (string station in unplaced)
        {
            _busOfStation[station] = AssignToEmptiestBus(sessions[station]);
        }

        DateTime midnight = log.Sessions[0].Start.Date;
        Arrivals = [.. log.Sessions.Select(session => new RecordedArrival(
            (session.Start - midnight).TotalHours,
            session.Station.Length > 0 ? _busOfStation[session.Station] : AssignToEmptiestBus(1),
            fit.Types[fit.TypeIndexOf(session)].Type,
            new Visit(session.EnergyKwh, session.ParkingHours)))];
        Traffic = new Traffic([.. Streams(fit, network.Feeder)]);
        if (unplaced.Length > 0 || log.Sessions.Any(session => session.Station.Length == 0))
        {
            _warnings.Add(new Place(log.Path).Prefix(
                "The log does not give each session's bus, so its traffic was spread over the feeder: " +
                (unplaced.Length == 0 ? "session by session." : Examples(unplaced))));
        }
    }

    /// <summary>The bus of each of the log's stations.</summary>
    public IReadOnlyDictionary<string, string> BusOfStation => _busOfStation;

    /// <summary>The sessions in order, for a replay. Hour 0 is the midnight before the first.</summary>
    public IReadOnlyList<RecordedArrival> Arrivals { get; }

    /// <summary>The fitted types at each bus, at the log's rates.</summary>
    public Traffic Traffic { get; }

    /// <summary>What was assumed about the buses. Show these to the user, with the log's own.</summary>
    public IReadOnlyList<string> Warnings => _warnings;

    private string Examples(string[] stations) =>
        $"{Lists.Some(stations.Select(station => $"{Names.Quote(station)} to bus {_busOfStation[station]}"), most: 3)}. " +
        "--place STATION=BUS chooses.";

    private void PlaceByName(ChargingLog log, Feeder feeder, Dictionary<string, int> sessions, IReadOnlyDictionary<string, string> chosen)
    {
        var place = new Place(log.Path);
        var buses = new BusNames(feeder);
        foreach ((string station, string bus) in chosen)
        {
            _busOfStation[station] = sessions.ContainsKey(station)
                ? buses.Find(bus) ?? feeder.BusIds[feeder.IndexOf(bus)]
                : throw place.Error($"The log has no station {Names.Quote(station)}. {Names.Suggest(station, sessions.Keys)}");
        }

        // All or none: among numbered chargers, one that shares its number with a bus does so by chance. So may all of them.
        string[] others = [.. sessions.Keys.Where(station => !_busOfStation.ContainsKey(station))];
        if (others.Length > 0 && others.All(station => buses.Find(station) is not null))
        {
            Array.ForEach(others, station => _busOfStation[station] = buses.Find(station)!);
            if (!ColumnNames.IsBus(log.Columns.Station!) && others.All(station => station.All(char.IsAsciiDigit)))
            {
                _warnings.Add(place.Prefix($"The stations' numbers were taken for buses: {Examples(others)}"));
            }
        }
    }

    private void EnqueueBuses(ChargingNetwork network, Dictionary<string, int> sessions)
    {
        Station[] stations = [.. network.Stations.Where(station => station.Spaces != 0)];
        if (stations.Length == 0)
        {
            Feeder feeder = network.Feeder;
            string[] fed = [.. feeder.BusIds.Where((_, bus) => feeder.ParentOf(bus) != Feeder.NoParent)];
            string[] loaded = [.. fed.Intersect(feeder.Data.Loads.Where(load => load.ActiveKw > 0).Select(load => load.Bus))];
            stations = [.. (loaded.Length > 0 ? loaded : fed).Select(bus => new Station(bus))];
        }

        bool bySpace = stations.All(station => station.Spaces is not null);
        ILookup<string, int> placed = _busOfStation.ToLookup(pair => pair.Value, pair => sessions[pair.Key]);
        foreach ((int order, Station station) in stations.Index())
        {
            EnqueueBus((station.Bus, bySpace ? station.Spaces!.Value : 1, placed[station.Bus].Sum()), order);
        }
    }

    private void EnqueueBus((string Bus, double Spaces, int Sessions) bus, int order) =>
        _emptiest.Enqueue(bus, ((bus.Sessions + 1) / bus.Spaces, order));

    private string AssignToEmptiestBus(int sessions)
    {
        _emptiest.TryDequeue(out (string Bus, double Spaces, int Sessions) bus, out (double, int Order) rank);
        EnqueueBus(bus with { Sessions = bus.Sessions + sessions }, rank.Order);
        return bus.Bus;
    }

    private IEnumerable<Arrivals> Streams(LogFit fit, Feeder feeder)
    {
        Dictionary<string, FittedType> types = fit.Types.ToDictionary(fitted => fitted.Type.Name);
        return Arrivals.CountBy(arrival => (arrival.Bus, arrival.Type.Name))
            .Select(count => (count.Key.Bus, Fitted: types[count.Key.Name], Sessions: count.Value))
            .OrderBy(stream => (feeder.IndexOf(stream.Bus), stream.Fitted.Type.MaxKw))
            .Select(stream => new Arrivals(
                stream.Bus, stream.Fitted.Type, VisitSummary.Round(stream.Fitted.PerHour * stream.Sessions / stream.Fitted.Sessions))
            {
                Profile = stream.Fitted.Profile,
            });
    }
}
