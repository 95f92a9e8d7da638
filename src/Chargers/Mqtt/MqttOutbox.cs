using System.Runtime.CompilerServices;
using System.Threading.Channels;
using EvAgents.Chargers.Telemetry;
using EvAgents.Model.Connectors;
using EvAgents.Model.Grants;
using EvAgents.Protocol.Live;

namespace EvAgents.Chargers.Mqtt;

/// <summary>
/// The grants on their way out over one connection to the broker: answers to reports, and new limits as the coordinator sets them.
/// Disposing it ends the connection's subscriptions, which tells the coordinator that these chargers are out of reach.
/// </summary>
internal sealed class MqttOutbox(TimeProvider clock) : IGrantReceiver, IDisposable
{
    private const int MostWaiting = 50_000;

    private readonly Channel<(ConnectorId Connector, Grant Grant, bool? Recorded)> _queue =
        Channel.CreateBounded<(ConnectorId, Grant, bool?)>(
            new BoundedChannelOptions(MostWaiting) { FullMode = BoundedChannelFullMode.DropOldest });

    private readonly Lock _lock = new();
    private readonly Dictionary<string, IDisposable> _subscriptions = [];
    private readonly HashSet<ConnectorId> _plugged = [];
    private readonly Dictionary<ConnectorId, long> _latestSent = [];
    private bool _disposed;

    /// <summary>Takes note of a report, before it is passed on, and has its charger's grants sent here.</summary>
    public void Open(ConnectorReport report, IControlLink link)
    {
        lock (_lock)
        {
            _ = report.Plugged ? _plugged.Add(report.Connector) : _plugged.Remove(report.Connector);
            if (!_disposed && !_subscriptions.ContainsKey(report.Connector.Charger))
            {
                _subscriptions[report.Connector.Charger] = link.Subscribe(report.Connector.Charger, this);
            }
        }
    }

    /// <summary>Leaves a charger to another member.</summary>
    public void Close(string chargerId)
    {
        lock (_lock)
        {
            _subscriptions.Remove(chargerId, out IDisposable? subscription);
            subscription?.Dispose();
        }
    }

    public void Send(ConnectorId connector, Grant grant, bool? recorded) => _queue.Writer.TryWrite((connector, grant, recorded));

    public void Apply(ConnectorId connector, Grant grant) => Send(connector, grant, recorded: null);

    public void Refresh()
    {
        // There is no way to ask an MQTT charger. Its next report comes by itself.
    }

    /// <summary>The messages to publish, each made at the last moment so that its time left is true. Ends with the connection.</summary>
    public async IAsyncEnumerable<(string ChargerId, byte[] Json)> ReadAllAsync([EnumeratorCancellation] CancellationToken cancellation)
    {
        await foreach ((ConnectorId connector, Grant grant, bool? recorded) in _queue.Reader.ReadAllAsync(cancellation))
        {
            if (IsStillDue(connector, grant))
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
            _subscriptions.Keys.ToList().ForEach(Close);
        }
    }

    /// <summary>An answer can be overtaken while it waits for the journal: by a later grant, or by the car's leaving.</summary>
    private bool IsStillDue(ConnectorId connector, Grant grant)
    {
        lock (_lock)
        {
            if (grant.Id == Grant.StartLevelId)
            {
                return true;
            }

            _latestSent[connector] = Math.Max(grant.Id, _latestSent.GetValueOrDefault(connector));
            return _latestSent[connector] == grant.Id && _plugged.Contains(connector) && _subscriptions.ContainsKey(connector.Charger);
        }
    }
}
