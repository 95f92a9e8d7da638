using EvAgents.Control.Connectors;
using EvAgents.Control.Grants;

namespace EvAgents.Control.Tests.Virtual;

/// <summary>What a gateway does, in virtual time. A connection is known by the callback that takes its grants.</summary>
internal sealed class VirtualMember
{
    private readonly World _world;
    private readonly Dictionary<ConnectorId, (Action<Grant> Apply, Action Refresh)> _connections = [];
    private readonly Dictionary<ConnectorId, Action<Grant?>> _polls = [];
    private GrantRelay _relay = null!;
    private VirtualCoordinator? _known;

    public VirtualMember(World world)
    {
        _world = world;
        Restart();
        world.After(0, () => Tick());
        world.Every(1, Tick);
    }

    public string Name { get; private set; } = "";

    public long Epoch => _relay.Epoch;

    public double ClockOffset { get; set; }

    public double CutOffUntil { get; set; }

    public double FrozenUntil { get; set; }

    private DateTimeOffset Now => _world.Clock(ClockOffset);

    public void Restart()
    {
        Name = $"{_world.Random.NextInt64()}";
        _relay = new GrantRelay(Name, _world.Site.Connectors);
        _connections.Clear();
        _polls.Clear();
    }

    public void Meet(string name, long epoch) => Handle(name, () =>
    {
        if (_relay.Meet(epoch))
        {
            _relay.Repeats(Now).ForEach(Send);
            RefreshChargers();
        }
    });

    public void Take(string name, GrantOffer offer) => Handle(name, () =>
    {
        if (_relay.Accept(offer, out Grant? grant))
        {
            if (_polls.Remove(offer.Connector, out Action<Grant?>? answer))
            {
                answer(grant);
            }
            else if (grant is not null && _connections.TryGetValue(offer.Connector, out (Action<Grant> Apply, Action) connection))
            {
                connection.Apply(grant);
            }
        }
    });

    public void Open(ConnectorId id, Action<Grant> apply, Action refresh) => Handle(Name, () =>
    {
        Disconnect(id);
        _connections[id] = (apply, refresh);
    });

    public void Close(ConnectorId id, Action<Grant> connection) => Over(Name, id, connection, () => Disconnect(id));

    public void Report(string name, Action<Grant> connection, ConnectorReport report) =>
        Over(name, report.Connector, connection, () => Send(_relay.Observe(report, polled: false, subscribed: true, Now)));

    public void Poll(ConnectorReport report, Action<Grant> answer) => Handle(Name, () =>
    {
        Send(_relay.Observe(report, polled: true, subscribed: false, Now));
        Action<Grant?> poll = grant => answer(grant ?? _relay.SafeAnswer(report, Now + _world.Site.Settings.GrantTime));
        _polls[report.Connector] = poll;
        _world.After(2, () => Handle(Name, () =>
        {
            if (ReferenceEquals(_polls.GetValueOrDefault(report.Connector), poll) && _polls.Remove(report.Connector))
            {
                poll(null);
            }
        }));
    });

    private void Over(string name, ConnectorId id, Action<Grant> connection, Action action) => Handle(name, () =>
    {
        if (ReferenceEquals(_connections.GetValueOrDefault(id).Apply, connection))
        {
            action();
        }
    });

    private void Disconnect(ConnectorId id)
    {
        _connections.Remove(id);
        _relay.Disconnect(_world.Site.Connectors.Find(id.Charger), Now).ForEach(Send);
    }

    // A frozen member finds everything waiting for it. A restarted one never gets what was meant for its last run.
    private void Handle(string name, Action action)
    {
        if (_world.Time < FrozenUntil - 1e-9)
        {
            _world.After(FrozenUntil - _world.Time, () => Handle(name, action));
        }
        else if (name == Name)
        {
            action();
        }
    }

    private bool Tick()
    {
        if (_world.Time >= FrozenUntil)
        {
            (VirtualCoordinator coordinator, string name) = (_world.Coordinator, Name);
            _world.Carry(this, () => coordinator.Greet(this, name));
            _relay.Repeats(Now).ForEach(Send);
            if (_relay.Tick(Now))
            {
                RefreshChargers();
            }
        }

        return true;
    }

    private void RefreshChargers() => _connections.Values.ToList().ForEach(connection => connection.Refresh());

    // A message may be held up on its way to one coordinator and then reach the next, as through a singleton's proxy.
    private void Send(ConnectorUpdate update)
    {
        _known = _world.Coordinator.Controller.Epoch == update.Epoch ? _world.Coordinator : _known ?? _world.Coordinator;
        VirtualCoordinator meant = _known;
        _world.Carry(this, () => (meant.Dead ? _world.Coordinator : meant).Take(update));
    }
}
