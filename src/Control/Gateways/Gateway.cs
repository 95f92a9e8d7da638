using EvAgents.Control.Connectors;
using EvAgents.Control.Estimation;
using EvAgents.Control.Grants;
using EvAgents.Control.Snapshots;
using EvAgents.Control.Takeover;
using EvAgents.Model;

namespace EvAgents.Control.Gateways;

/// <summary>A member's <see cref="IControlLink"/>: a <see cref="GrantRelay"/> behind a lock, with the chargers that wait on it.</summary>
/// <param name="name">Unique to this run of this member.</param>
/// <param name="site">What is under control.</param>
/// <param name="memory">What it keeps for the next coordinator.</param>
/// <param name="clock">Gives the member's time.</param>
/// <param name="send">Sends a message to the coordinator, without waiting.</param>
internal sealed class Gateway(string name, LiveSite site, GatewayMemory memory, Func<DateTimeOffset> clock, Action<object> send)
    : IControlLink
{
    public static readonly TimeSpan TickEvery = TimeSpan.FromSeconds(0.5);

    private static readonly TimeSpan LongestWait = TimeSpan.FromSeconds(2) - TickEvery;
    private static readonly TimeSpan ReadyFor = TimeSpan.FromSeconds(5);
    private static readonly TimeSpan RepeatNotesEvery = TimeSpan.FromSeconds(5);

    private readonly Lock _lock = new();
    private readonly GrantRelay _relay = new(name, site.Connectors, memory);
    private readonly Dictionary<string, Subscription> _subscriptions = [];
    private readonly Dictionary<ConnectorId, (Action<Grant?> Answer, DateTimeOffset AskedAt)> _polls = [];
    private DateTimeOffset _welcomedAt;
    private DateTimeOffset _notesSentAt;

    public string Name => name;

    public long Epoch => _relay.Epoch;

    public IReadOnlyDictionary<string, Charger> Chargers => site.Connectors.Chargers;

    public bool IsReady => Snapshot is not null && Locked(now => now - _welcomedAt < ReadyFor);

    public FeederSnapshot? Snapshot { get => Volatile.Read(ref field); set => Volatile.Write(ref field, value); }

    public ISimulatedTraffic? Traffic { get; init; }

    public void Report(ConnectorReport report) => Locked(now => Observe(report, polled: false, now));

    public async Task<Grant?> RequestGrantAsync(ConnectorReport report, CancellationToken cancellation = default)
    {
        var answer = new TaskCompletionSource<Grant>(TaskCreationOptions.RunContinuationsAsynchronously);
        Poll(report, answer.SetResult);
        return site.Settings.ObserveOnly ? null : await answer.Task.WaitAsync(cancellation).ConfigureAwait(false);
    }

    /// <summary>As <see cref="RequestGrantAsync"/>. The answer comes once, and must only queue work.</summary>
    public void Poll(ConnectorReport report, Action<Grant> answer)
    {
        lock (_lock)
        {
            DateTimeOffset now = clock();
            Observe(report, polled: true, now);
            Action<Grant?> poll = grant => answer(grant ?? _relay.SafeAnswer(report, clock() + site.Settings.GrantTime));
            _polls[report.Connector] = _polls.TryGetValue(report.Connector, out (Action<Grant?> Answer, DateTimeOffset AskedAt) waiting)
                ? (waiting.Answer + poll, waiting.AskedAt)
                : (poll, now);
        }
    }

    public IDisposable Subscribe(string chargerId, IGrantReceiver receiver)
    {
        var subscription = new Subscription(this, site.Connectors.Find(chargerId), receiver);
        lock (_lock)
        {
            _subscriptions.GetValueOrDefault(chargerId)?.Dispose();
            _subscriptions[chargerId] = subscription;
            return subscription;
        }
    }

    public void ReportBaseLoad(string busId, double activeKw, double reactiveKvar)
    {
        // Refuses an unknown bus.
        _ = site.Network.Feeder.IndexOf(busId);
        Require.Finite(activeKw, "The active power");
        Require.Finite(reactiveKvar, "The reactive power");
        var load = new LoadMeasurement(busId, activeKw, reactiveKvar, clock());
        memory.Keep(load);
        send(load);
    }

    public void ReportMeter(GridReading reading) => send(reading);

    /// <summary>Goes on under another scenario. A charger that it lacks is reported offline, and gets no more grants.</summary>
    public void Reload(LiveSite changed)
    {
        lock (_lock)
        {
            _polls.Keys.Where(id => !changed.Connectors.Contains(id)).ToList().ForEach(id => PassOn(id, grant: null));
            _subscriptions.Values.Where(one => !changed.Connectors.Chargers.ContainsKey(one.Charger.Id)).ToList().ForEach(End);
            _relay.Reload(changed.Connectors);
            site = changed;
        }
    }

    /// <summary>Greets the coordinator, and repeats what may have been lost. Call it at <see cref="TickEvery"/>.</summary>
    public void Tick()
    {
        lock (_lock)
        {
            DateTimeOffset now = clock();
            memory.Orders.Forget(now);
            send(new Hello(name) { Orders = memory.Orders.All });
            if (_relay.Tick(now))
            {
                RefreshChargers();
            }

            if (now - _welcomedAt < ReadyFor)
            {
                Repeat(now);
            }

            // A late offer then goes to the charger's subscription, if it has one.
            foreach ((ConnectorId connector, (Action<Grant?> answer, DateTimeOffset askedAt)) in _polls)
            {
                if ((now - askedAt).Duration() >= LongestWait && _polls.Remove(connector))
                {
                    answer(null);
                }
            }
        }
    }

    /// <summary>Acts on a message from a coordinator.</summary>
    public void Receive(object message)
    {
        lock (_lock)
        {
            switch (message)
            {
                case Welcome welcome:
                    memory.Orders.Merge(welcome.Orders);
                    Meet(welcome.Epoch, clock());
                    break;
                case GrantOffer offer when _relay.Accept(offer, out Grant? grant):
                    PassOn(offer.Connector, grant);
                    break;
                case LoadMeasurement or Handover:
                    memory.Keep(message);
                    break;
            }
        }
    }

    private T Locked<T>(Func<DateTimeOffset, T> action)
    {
        lock (_lock)
        {
            return action(clock());
        }
    }

    private ConnectorUpdate Observe(ConnectorReport report, bool polled, DateTimeOffset now)
    {
        ConnectorUpdate update = _relay.Observe(report, polled, _subscriptions.ContainsKey(report.Connector.Charger), now);
        send(update);
        return update;
    }

    private void Meet(long epoch, DateTimeOffset now)
    {
        if (_relay.Meet(epoch))
        {
            memory.Epoch = epoch;
            _notesSentAt = default;
            Repeat(now);
            RefreshChargers();
        }

        _welcomedAt = epoch == _relay.Epoch ? now : _welcomedAt;
    }

    private void PassOn(ConnectorId connector, Grant? grant)
    {
        if (_polls.Remove(connector, out (Action<Grant?> Answer, DateTimeOffset) poll))
        {
            poll.Answer(grant);
        }
        else if (grant is not null)
        {
            _subscriptions.GetValueOrDefault(connector.Charger)?.Receiver.Apply(connector, grant);
        }
    }

    // Notes go first, so that a new coordinator does not grant on the planned loads. Its own pages it does not need back.
    private void Repeat(DateTimeOffset now)
    {
        if (now - _notesSentAt >= RepeatNotesEvery)
        {
            _notesSentAt = now;
            memory.Notes().FindAll(note => note is not Handover page || page.Epoch < _relay.Epoch).ForEach(send);
        }

        _relay.Repeats(now).ForEach(send);
    }

    private void RefreshChargers() => _subscriptions.Values.ToList().ForEach(subscription => subscription.Receiver.Refresh());

    private void End(Subscription subscription)
    {
        lock (_lock)
        {
            if (_subscriptions.GetValueOrDefault(subscription.Charger.Id) == subscription)
            {
                _subscriptions.Remove(subscription.Charger.Id);
                _relay.Disconnect(subscription.Charger, clock()).ForEach(send);
            }
        }
    }

    private sealed class Subscription(Gateway gateway, Charger charger, IGrantReceiver receiver) : IDisposable
    {
        public Charger Charger => charger;

        public IGrantReceiver Receiver => receiver;

        public void Dispose() => gateway.End(this);
    }
}
