using System.Collections.Concurrent;
using EvAgents.Control.Connectors;
using EvAgents.Control.Estimation;
using EvAgents.Control.Gateways;
using EvAgents.Control.Grants;
using EvAgents.Control.Snapshots;
using Microsoft.Extensions.Logging;

namespace EvAgents.Chargers.Tests.Ocpp;

/// <summary>Stands where control would, and keeps what it is told.</summary>
internal sealed class RecordingLink(params Charger[] chargers) : IControlLink
{
    public ConcurrentQueue<ConnectorReport> Reports { get; } = [];

    public ConcurrentDictionary<string, IGrantReceiver> Receivers { get; } = [];

    public Action<ConnectorReport>? OnReport { get; set; }

    public IReadOnlyDictionary<string, Charger> Chargers { get; } = chargers.ToDictionary(charger => charger.Id);

    public bool IsReady => true;

    public FeederSnapshot? Snapshot { get; set; }

    public ISimulatedTraffic? Traffic => null;

    public void Report(ConnectorReport report)
    {
        Assert.InRange(report.Connector.Number, 1, Chargers[report.Connector.Charger].Connectors);
        report.Check();
        Reports.Enqueue(report);
        OnReport?.Invoke(report);
    }

    public IDisposable Subscribe(string chargerId, IGrantReceiver receiver)
    {
        Assert.True(Receivers.TryAdd(chargerId, receiver), "Two connections speak for one charger.");
        return new Subscription(() => Receivers.TryRemove(chargerId, out _));
    }

    public Task<Grant?> RequestGrantAsync(ConnectorReport report, CancellationToken cancellation = default) =>
        throw new NotSupportedException();

    public void ReportMeter(GridReading reading) => throw new NotSupportedException();

    public void ReportBaseLoad(string busId, double activeKw, double reactiveKvar) => throw new NotSupportedException();

    private sealed class Subscription(Action end) : IDisposable
    {
        public void Dispose() => end();
    }
}

internal sealed class RecordingLog : ILogger, ILoggerProvider
{
    private readonly ConcurrentQueue<string> _lines = [];

    public IReadOnlyCollection<string> Lines => _lines;

    public bool Has(string text) => _lines.Any(line => line.Contains(text, StringComparison.Ordinal));

    public void Log<TState>(
        LogLevel logLevel, EventId eventId, TState state, Exception? exception, Func<TState, Exception?, string> formatter) =>
        _lines.Enqueue($"{logLevel}: {formatter(state, exception)}{exception}");

    public bool IsEnabled(LogLevel logLevel) => true;

    public IDisposable? BeginScope<TState>(TState state) where TState : notnull => null;

    public ILogger CreateLogger(string categoryName) => this;

    public void Dispose()
    {
    }
}
