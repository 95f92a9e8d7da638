using System.Diagnostics.Metrics;
using EvAgents.Control.Snapshots;
using EvAgents.Model.Grid;
using EvAgents.Reports;
using EvAgents.Service.Operating;
using OpenTelemetry.Exporter;

namespace EvAgents.Service;

/// <summary>The Prometheus metrics. Each is read when it is scraped, and left out while it has no value.</summary>
internal sealed class ServiceMetrics(Meter meter, ServiceStatus status, RunningScenario scenario, TimeProvider clock)
{
    public const string MeterName = "EvAgents";

    // A feeder with a rating on every line must not flood the metrics.
    private const int MostFuses = 200;

    public static void Configure(PrometheusAspNetCoreOptions exporter)
    {
        exporter.ScopeInfoEnabled = false;
        exporter.TargetInfoEnabled = false;
        exporter.ScrapeResponseCacheDurationMilliseconds = 0;
    }

    public void Publish()
    {
        Own("ready", "1 while this member hears from the coordinator.", () => Number(status.IsReady));
        Own("journal_up", "0 from a failure of the journal until a write works.", () => Number(status.JournalWorks));
        Own("journal_backlog", "Starts and stops that wait to be written to the journal.", () => status.Journal.Backlog);
        meter.CreateObservableCounter(
            "evagents_journal_refused", () => status.Journal.Refused, description: "Starts and stops that found the backlog full.");
        Own("mqtt_connected", "1 while this member is connected to the broker.", () => Number(status.MqttConnected));
        Own("members", "Members that are up and within reach.", () =>
            status.Members.Count(member => member is { Status: "up", Reachable: true }));
        Own("unreachable_members", "Members out of reach.", () => status.Members.Count(member => !member.Reachable));
        PublishFeeder();
        PublishSolves();
        PublishChargers();
        Relaying.Publish(meter, status, clock);
    }

    private static double? Number(bool? flag) => flag is null ? null : flag.Value ? 1 : 0;

    private static Measurement<double>[] Measured(double? value) => value is { } known && double.IsFinite(known) ? [new(known)] : [];

    private void PublishFeeder()
    {
        Gauge("state_age_seconds", "Age of the coordinator's last snapshot.", now => status.AgeSeconds(now));
        Gauge("min_voltage_pu", "The lowest voltage of any bus.", now => now.Buses.Min(bus => (double?)bus.VoltagePu));
        Gauge("voltage_margin_pu", "The least height of a bus's voltage above its limit.", now =>
            now.Buses.Select((bus, index) => (double?)bus.VoltagePu - scenario.Setup.Network.Feeder.MinVoltagePu(index)).Min());
        Gauge("max_line_loading_ratio", "The fullest line's load as a share of its limit.", now => now.Buses.Max(bus => bus.Loading));
        meter.CreateObservableGauge(
            "evagents_phase_current_amperes", PhaseAmps, description: "On each phase of each fuse or metered line.");
        Gauge("ev_power_kw", "What all EVs draw together.", now => now.Buses.Sum(bus => bus.EvKw));
        Gauge("ceilings_fit", "1 if the limits hold with every connector drawing the most that it may.", now => Number(now.CeilingsFit));
        Gauge("warnings", "Warnings that the coordinator and this member have for the operator.", now => status.Warnings(now).Count);
        Gauge("prediction_gap_ratio", "Relative gap between observed and predicted numbers of uncharged EVs.", now => now.PredictionGap);
    }

    private void PublishSolves()
    {
        Counter("solves", "Solves since the coordinator started.", now => now.Solves);
        Gauge("solve_rounds", "Rounds of the last solve.", now => now.LastSolve?.Report.Rounds);
        Gauge("solve_seconds", "Duration of the last solve.", now => now.LastSolve?.Duration.TotalSeconds);
        Gauge("solve_residual", "Final residual of the last solve.", now =>
            now.LastSolve?.Report.Residuals is [.., var last] ? last : null);
        Gauge("solve_converged", "1 if the last solve converged.", now => Number(now.LastSolve?.Report.Converged));
    }

    private void PublishChargers()
    {
        Counter("grants", "Grants since the coordinator started.", now => now.GrantsIssued);
        Gauge("stale_chargers", "Chargers that are silent or out of reach.", now =>
            now.Connectors.GroupBy(connector => connector.Id.Charger).Count(charger => charger.All(connector => !connector.Online)));
        meter.CreateObservableGauge("evagents_connectors", ConnectorsByState, description: "Connectors in each state.");
    }

    private IEnumerable<Measurement<double>> PhaseAmps() =>
        from bus in status.Snapshot?.Buses.Where(bus => bus.PhaseAmps.Count > 0).Take(MostFuses) ?? []
        from phase in bus.PhaseAmps.Index()
        select new Measurement<double>(phase.Item, new("bus", bus.Id), new("phase", $"{(Phase)phase.Index}"));

    private IEnumerable<Measurement<int>> ConnectorsByState() => status.Snapshot is not { } now
        ? []
        : Enum.GetValues<ConnectorState>().Select(state => new Measurement<int>(
            now.Connectors.Count(connector => connector.State == state), KeyValuePair.Create<string, object?>("state", Words.Of(state))));

    private void Own(string name, string help, Func<double?> read) =>
        meter.CreateObservableGauge($"evagents_{name}", () => Measured(read()), description: help);

    private void Gauge(string name, string help, Func<FeederSnapshot, double?> read) =>
        Own(name, help, () => status.Snapshot is { } now ? read(now) : null);

    private void Counter(string name, string help, Func<FeederSnapshot, double?> read) =>
        meter.CreateObservableCounter($"evagents_{name}", () => Measured(status.Snapshot is { } now ? read(now) : null), description: help);
}
