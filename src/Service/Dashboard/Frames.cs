using EvAgents.Control.Snapshots;
using EvAgents.Model.Allocation;
using EvAgents.Model.Grid;
using EvAgents.Service.Operating;

namespace EvAgents.Service.Dashboard;

/// <summary>What the page fetches every second. It is <c>Frame</c> in types.js.</summary>
internal sealed class Frames(
    RunningScenario scenario, ServiceStatus status, IMembership membership, FeederDiagram diagram, RecentPast past, TimeProvider clock)
{
    private const int BusesNamedForAReason = 4;
    private const int SlowestBusesShown = 10;

    private Feeder Feeder => scenario.Setup.Network.Feeder;

    /// <param name="query">The rows of the connector table.</param>
    /// <param name="since">The time of the last power sample that the page has.</param>
    /// <param name="minute">The start of the last minute that it has.</param>
    public object Build(ConnectorQuery query, long since, long minute)
    {
        FeederSnapshot? snapshot = status.Snapshot;
        return new
        {
            Diagram = diagram.Digest,
            Ready = status.IsReady,
            membership.Self,
            Members = Members(snapshot?.Coordinator),
            status.MqttConnected,
            Relay = Relaying.Summarize(status.Relay, clock.GetUtcNow()),
            Feeder = snapshot is null ? null : Describe(snapshot, query, since, minute),
        };
    }

    private IEnumerable<object> Reasons(IReadOnlyList<ConnectorSnapshot> connectors) =>
        from connector in connectors
        let concern = ConnectorQuery.ConcernOf(connector)
        where concern is Concern.Fault or Concern.Slowed
        group connector by (Concern: concern, Why: connector.Explain(Feeder.Names)) into alike
        let buses = alike.Select(connector => connector.Bus).Distinct().ToList()
        orderby alike.Key.Concern, alike.Count() descending
        select new
        {
            alike.Key.Why,
            alike.Key.Concern,
            Count = alike.Count(),
            Buses = buses.Take(BusesNamedForAReason).Select(Feeder.Names.Label),
            BusCount = buses.Count,
        };

    // A car that has just come waits a moment for the others to lower. That must not put its bus at the top of the list.
    private IEnumerable<object> SlowestBuses(IReadOnlyList<ConnectorSnapshot> connectors) => connectors
        .Where(connector => ConnectorQuery.ConcernOf(connector) == Concern.Slowed && connector.Reason != LimitReason.WaitingForOthers)
        .GroupBy(connector => connector.Bus)
        .Select(bus => new { Bus = Feeder.IndexOf(bus.Key), Cars = bus.Count(), MeanLimitKw = bus.Average(car => car.LimitKw) })
        .OrderBy(bus => Math.Round(bus.MeanLimitKw, 1))
        .Take(SlowestBusesShown);

    private IEnumerable<object> Members(string? coordinator)
    {
        IReadOnlyList<ServiceMember> present = status.Members;
        Dictionary<string, DateTimeOffset> lastSeen = past.MembersLastSeen();
        IEnumerable<ServiceMember> gone = lastSeen.Keys.Except(present.Select(member => member.Name))
            .Select(name => new ServiceMember(name, "gone", Reachable: false, []));
        DateTimeOffset now = clock.GetUtcNow();
        return present.Concat(gone).OrderBy(member => member.Name, StringComparer.Ordinal).Select(member => new
        {
            member.Name,
            member.Status,
            member.Reachable,
            Coordinator = member.Reachable && member.Name == coordinator,
            SilentS = (now - lastSeen.GetValueOrDefault(member.Name, now)).TotalSeconds,
            Buses = member.Buses.Select(Feeder.IndexOf),
        });
    }

    private object Describe(FeederSnapshot snapshot, ConnectorQuery query, long since, long minute) => new
    {
        TakenAt = snapshot.TakenAt.ToUnixTimeMilliseconds(),
        AgeS = status.AgeSeconds(snapshot),
        Observing = snapshot.ObserveOnly,
        snapshot.CeilingsFit,
        Warnings = status.Warnings(snapshot),

        // In columns and rounded, which is a quarter of the size.
        Buses = new
        {
            VoltagePu = snapshot.Buses.Select(bus => Math.Round(bus.VoltagePu, 5)),
            Price = snapshot.Buses.Select(bus => bus.Price),
            LineKva = snapshot.Buses.Select(bus => Math.Round(bus.LineKva, 2)),
            EvKw = snapshot.Buses.Select(bus => Math.Round(bus.EvKw, 2)),
            BaseKw = snapshot.Buses.Select(bus => Math.Round(bus.BaseKw, 2)),
        },
        Marks = snapshot.Buses.SelectMany(Marks),
        Fuses = Fuses.Describe(Feeder, snapshot),
        FuseCount = snapshot.Buses.Count(bus => bus.PhaseAmps.Count > 0),
        snapshot.Limits,
        Unmetered = snapshot.Connectors.Count(connector => connector is { State: ConnectorState.Charging, PowerKw: null }),
        Cars = snapshot.Connectors.Count(connector => connector.Plugged),
        ConnectorCount = snapshot.Connectors.Count,
        Reasons = Reasons(snapshot.Connectors),
        SlowestBuses = SlowestBuses(snapshot.Connectors),
        Connectors = query.Answer(snapshot.Connectors, Feeder.Names),
        Solve = snapshot.LastSolve is (var report, var at, var duration)
            ? new { report.Status, report.Residuals, Seconds = duration.TotalSeconds, AgeS = (snapshot.TakenAt - at).TotalSeconds }
            : null,
        Stations = snapshot.Comparisons,
        snapshot.PredictionGap,
        snapshot.Traffic,
        Samples = past.SamplesAfter(since),
        Minutes = past.MinutesFrom(minute),
    };

    /// <summary>The limits of a bus that bind, or that the present load breaks.</summary>
    private IEnumerable<object> Marks(BusSnapshot bus, int index)
    {
        BusLimits broken = Fuses.BrokenNow(Feeder, index, bus);
        return (bus.Binding | bus.Broken | broken).Each()
            .Select(limit => new { Bus = index, Limit = limit, Broken = broken.HasFlag(limit) });
    }
}
