using System.Collections.Concurrent;
using System.Diagnostics.Metrics;
using EvAgents.Chargers.Access;
using EvAgents.Chargers.Journal;
using EvAgents.Chargers.Mqtt;
using EvAgents.Chargers.Telemetry;
using EvAgents.Control.Connectors;
using EvAgents.Control.Estimation;
using EvAgents.Control.Gateways;
using EvAgents.Control.Grants;
using EvAgents.Control.Snapshots;
using EvAgents.Scenarios.Live;
using EvAgents.TestSupport;
using Microsoft.Extensions.Logging.Abstractions;
using Microsoft.Extensions.Time.Testing;

namespace EvAgents.Chargers.Tests.Mqtt;

/// <summary>A real MQTT adapter, before a controller that notes every report and answers it with <see cref="Answer"/>.</summary>
internal sealed class MqttMember : IControlLink, IAsyncDisposable
{
    public static readonly DateTimeOffset Now = new(2026, 3, 1, 10, 0, 0, TimeSpan.Zero);

    private static readonly ChargerAccess[] Access =
    [
        new("A"), new("B", Protocol: ChargerProtocol.Mqtt),
        new("SECRET", Secret: new Secret("s")), new("WS", Protocol: ChargerProtocol.Ocpp),
    ];

    private readonly ScratchFolder _scratch = new();
    private readonly Meter _meter = new("test");
    private readonly ListLogger<MqttAdapter> _log = new();

    public MqttMember(MqttSettings settings)
    {
        var clock = new FakeTimeProvider(Now);
        Journal = new SqlJournal(JournalLocation.InFolder(_scratch.Path), 0, clock);
        var refusals = new RefusalLog(_meter, clock, NullLogger<RefusalLog>.Instance);
        var telemetry = new TelemetryHandler(this, Journal, clock);
        var inbox = new MqttInbox(Access, this, telemetry, new ChargerLimiter(Access, clock), refusals, IsOurTurn);
        Adapter = new MqttAdapter(settings, inbox, TimeProvider.System, _log);
        _ = Adapter.StartAsync(CancellationToken.None);
    }

    public MqttAdapter Adapter { get; }

    public SqlJournal Journal { get; }

    public bool RunsCoordinator { get; set; } = true;

    /// <summary>The good messages that it has heard, whether or not it acted on them.</summary>
    public int Heard { get; private set; }

    public Grant? Answer { get; set; } = new(5, 7, DateTimeOffset.UtcNow.AddHours(1), 2);

    public ConcurrentQueue<ConnectorReport> Reports { get; } = [];

    public ConcurrentDictionary<string, IGrantReceiver> Receivers { get; } = [];

    public ConcurrentQueue<string> LogLines => _log.Lines;

    public IReadOnlyDictionary<string, Charger> Chargers { get; } = Access.ToDictionary(each => each.Id, each => new Charger(each.Id, "1"));

    public bool IsReady => true;

    public FeederSnapshot? Snapshot => null;

    public ISimulatedTraffic? Traffic => null;

    public Task ConnectedAsync() => Poll.UntilAsync(() => Adapter.IsConnected, "the adapter to connect");

    public Task<Grant?> RequestGrantAsync(ConnectorReport report, CancellationToken cancellation = default)
    {
        Report(report);
        return Task.FromResult(Answer);
    }

    public void Report(ConnectorReport report) => Reports.Enqueue(report);

    public IDisposable Subscribe(string chargerId, IGrantReceiver receiver)
    {
        Receivers[chargerId] = receiver;
        return new Subscription(this, chargerId);
    }

    public void ReportMeter(GridReading reading) => throw new NotSupportedException();

    public void ReportBaseLoad(string busId, double activeKw, double reactiveKvar) => throw new NotSupportedException();

    public async ValueTask DisposeAsync()
    {
        await Adapter.StopAsync(CancellationToken.None);
        Array.ForEach<IDisposable>([Adapter, Journal, _meter, _scratch], part => part.Dispose());
    }

    private bool IsOurTurn()
    {
        bool ours = RunsCoordinator;
        Heard++;
        return ours;
    }

    private sealed class Subscription(MqttMember member, string chargerId) : IDisposable
    {
        public void Dispose() => member.Receivers.TryRemove(chargerId, out _);
    }
}
