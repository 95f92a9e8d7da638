using System.Collections.Concurrent;
using System.Runtime.CompilerServices;
using System.Threading.Channels;
using EvAgents.Chargers.Telemetry;
using EvAgents.Control.Connectors;
using EvAgents.Control.Gateways;
using EvAgents.Control.Grants;

namespace EvAgents.Chargers.Mqtt;

/// <summary>
/// The grants on their way out over one connection to the broker: answers to reports, and new limits as the coordinator sets them.
/// Disposing it ends the connection's subscriptions, which tells the coordinator that these chargers are out of reach.
/// </summary>
internal sealed class MqttOutbox(TimeProvider clock) : IGrantReceiver, IDisposable
{
    private const int MostWaiting = 50_000;

    private readonly Channel<QueuedGrant> _queue =
        Channel.CreateBounded<QueuedGrant>(new BoundedChannelOptions(MostWaiting) { FullMode = BoundedChannelFullMode.DropOldest });

    // One object for each car that is plugged in. Read without the lock, since the link calls Apply while it holds its own.
    private readonly ConcurrentDictionary<ConnectorId, object> _cars = [];

    private readonly Lock _lock = new();
    private readonly Dictionary<string, IDisposable> _subscriptions = [];
    private readonly Dictionary<ConnectorId, long> _latestSent = [];
    private bool _disposed;

    /// <summary>Notes a report, before it is passed on, and has its charger's grants sent here.</summary>
    public void Subscribe(ConnectorReport report, IControlLink link)
    {
        lock (_lock)
        {
            _ = report.Plugged ? _cars.TryAdd(report.Connector, new object()) : _cars.TryRemove(report.Connector, out _);
            if (!_disposed && !_subscriptions.ContainsKey(report.Connector.Charger))
            {
                _subscriptions[report.Connector.Charger] = link.Subscribe(report.Connector.Charger, this);
            }
        }
    }

    /// <summary>Leaves a charger to another member.</summary>
    public void Unsubscribe(string chargerId)
    {
        lock (_lock)
        {
            _subscriptions.Remove(chargerId, out IDisposable? subscription);
            subscription?.Dispose();
        }
    }

    public async Task SendWhenReadyAsync(ConnectorId connector, Task<TelemetryAnswer> pending)
    {
        object? car = _cars.GetValueOrDefault(connector);
        if (await pending is { Grant: { } grant } answer)
        {
            _queue.Writer.TryWrite(new QueuedGrant(connector, car, grant, answer.Recorded));
        }
    }

    public void Apply(ConnectorId connector, Grant grant) =>
        _queue.Writer.TryWrite(new QueuedGrant(connector, _cars.GetValueOrDefault(connector), grant, Recorded: null));

    public void Refresh()
    {
        // There is no way to ask an MQTT charger. Its next report comes by itself.
    }

    /// <summary>The messages to publish, each made at the last moment so that its time left is true. Ends with the connection.</summary>
    public async IAsyncEnumerable<(string ChargerId, byte[] Json)> ReadAllAsync([EnumeratorCancellation] CancellationToken cancellation)
    {
        await foreach ((ConnectorId connector, object? car, Grant grant, bool? recorded) in _queue.Reader.ReadAllAsync(cancellation))
        {
            if (IsStillDue(connector, car, grant))
            {
                GrantMessage message = GrantMessage.Of(connector, grant, clock.GetUtcNow()) with { Recorded = recorded };
                yield return (connector.Charger, message.ToJson());
            }
        }
    }

    public void Dispose()
    {
        lock (_lock)
        {
            _disposed = true;
            _queue.Writer.TryComplete();
            _subscriptions.Keys.ToList().ForEach(Unsubscribe);
        }
    }

    /// <summary>An answer can be overtaken while it waits for the journal: by a later grant, or by the car's leaving.</summary>
    private bool IsStillDue(ConnectorId connector, object? car, Grant grant)
    {
        lock (_lock)
        {
            if (grant.Id == Grant.StartLevelId)
            {
                return true;
            }

            _latestSent[connector] = Math.Max(grant.Id, _latestSent.GetValueOrDefault(connector));
            return _latestSent[connector] == grant.Id && car is not null && car == _cars.GetValueOrDefault(connector) &&
                _subscriptions.ContainsKey(connector.Charger);
        }
    }

    private sealed record QueuedGrant(ConnectorId Connector, object? Car, Grant Grant, bool? Recorded);
}
