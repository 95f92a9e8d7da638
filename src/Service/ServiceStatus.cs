using System.Text.Json;
using EvAgents.Chargers.Journal;
using EvAgents.Chargers.Mqtt;
using EvAgents.Chargers.Ocpp.Relay;
using EvAgents.Control.Gateways;
using EvAgents.Control.Snapshots;
using EvAgents.Meters;
using EvAgents.Model.Allocation;
using EvAgents.Reports;
using EvAgents.Service.Operating;

namespace EvAgents.Service;

/// <summary>What this member knows of the feeder and of itself: the source of <c>/api/v1/state</c> and of the metrics.</summary>
internal sealed class ServiceStatus(
    IControlLink link,
    IMembership membership,
    SqlJournal journal,
    GrantMark mark,
    HandoverFile handover,
    MeterPollers meters,
    RelayFleet relays,
    RunningScenario scenario,
    TimeProvider clock,
    MqttAdapter? mqtt = null)
{
    public static readonly JsonSerializerOptions Json = new(JsonForm.Style) { WriteIndented = false };

    public FeederSnapshot? Snapshot => link.Snapshot;

    public bool IsReady => link.IsReady && link.Snapshot is not null;

    public IReadOnlyList<ServiceMember> Members => membership.Members;

    public bool JournalWorks => journal.IsWorking;

    public JournalHealth Journal => journal.Health;

    public IReadOnlyList<LinkReport> Relay => relays.Reports();

    /// <summary>Why this process should be restarted; null while it should not.</summary>
    public string? HealthProblem => membership.JoinProblem;

    /// <summary>Null without a broker.</summary>
    public bool? MqttConnected => mqtt?.IsConnected;

    /// <summary>The coordinator's warnings, then this member's own.</summary>
    public IReadOnlyList<string> Warnings(FeederSnapshot snapshot) =>
    [
        .. snapshot.Warnings,
        .. Journal.Warnings(),
        .. RelayWarnings.Of(Relay).Select(warning => warning.Text),
        .. meters.Health.Select(meter => meter.Warning).OfType<string>(),
        .. new[] { mark.Warning, handover.Warning, scenario.Warning, membership.Warning }.OfType<string>(),
    ];

    public double AgeSeconds(FeederSnapshot snapshot) => Math.Max(0, (clock.GetUtcNow() - snapshot.TakenAt).TotalSeconds);

    /// <summary>
    /// The body of <c>/api/v1/state</c>, to serialize with <see cref="Json"/>. Its keys are promised, so each is spelt out.
    /// </summary>
    public object Document(FeederSnapshot snapshot) => new
    {
        Ready = IsReady,
        snapshot.TakenAt,
        AgeS = AgeSeconds(snapshot),
        Observing = snapshot.ObserveOnly,
        snapshot.CeilingsFit,
        JournalWorks,
        JournalBacklog = Journal.Backlog,
        MqttConnected,
        Warnings = Warnings(snapshot),
        Buses = snapshot.Buses.Select(Describe),
        Connectors = snapshot.Connectors.Select(Describe),
        Limits = snapshot.Limits.Select(limit => new { limit.Bus, limit.LimitKw, limit.Until, limit.EvKw, limit.Met }),
        Members = Members.Select(member => Describe(member, snapshot)),
        Relay = Relay.Select(link => Relaying.Describe(link, clock.GetUtcNow())),
        LastSolve = snapshot.LastSolve is { } solve
            ? new { solve.At, Seconds = solve.Duration.TotalSeconds, solve.Report.Converged, solve.Report.Rounds, solve.Report.Residuals }
            : null,
        Stations = snapshot.Comparisons.Select(Describe),
        snapshot.PredictionGap,
        Traffic = snapshot.Traffic is { } traffic ? new { traffic.Paused, traffic.Speed, traffic.SimulatedHours } : null,
    };

    private object Describe(BusSnapshot bus) => new
    {
        bus.Id,
        Name = scenario.Setup.Network.Feeder.Names.OfBus(bus.Id),
        LineName = scenario.Setup.Network.Feeder.Names.OfLineTo(bus.Id),
        bus.VoltagePu,
        bus.Price,
        bus.EvKw,
        bus.BaseKw,
        bus.LineKva,
        bus.Loading,
        bus.PhaseAmps,
        bus.EvPhaseAmps,
        bus.Metered,
        bus.LimitA,
        bus.ReserveA,
        Binding = bus.Binding.Each(),
        Broken = bus.Broken.Each(),
    };

    private static object Describe(ConnectorSnapshot connector) => new
    {
        connector.Id.Charger,
        Connector = connector.Id.Number,
        connector.Bus,
        connector.Plugged,
        connector.Online,
        PowerKw = connector.PowerKw ?? 0,
        Metered = connector.PowerKw is not null,
        connector.LimitKw,
        connector.LimitA,
        connector.CurrentA,
        connector.Phases,
        connector.PhasesLearnt,
        connector.FairKw,
        connector.CeilingKw,
        connector.State,
        connector.Priority,
        connector.Paused,
        connector.Why,
    };

    private static object Describe(StationComparison station) => new
    {
        station.Bus,
        station.Uncharged,
        station.MeanUncharged,
        station.PredictedUncharged,
        station.MeanRateKw,
        station.PredictedRateKw,
    };

    private object Describe(ServiceMember member, FeederSnapshot snapshot) => new
    {
        member.Name,
        member.Status,
        member.Reachable,
        Coordinator = member.Name == snapshot.Coordinator,
        Self = member.Name == membership.Self,
        member.Buses,
    };
}
