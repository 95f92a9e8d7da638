using EvAgents.Control;
using EvAgents.Control.Connectors;
using EvAgents.Control.Estimation;
using EvAgents.Control.Grants;
using EvAgents.Control.Snapshots;
using EvAgents.Model;
using EvAgents.Protocol.Live;

namespace EvAgents.NodeAgent.Live;

/// <summary>A member's <see cref="IControlLink"/>: a <see cref="GrantRelay"/> behind a lock, with the callers that wait on it.</summary>
/// <param name="name">Unique to this run of this member.</param>
/// <param name="site">What is under control.</param>
/// <param name="time">The member's clock.</param>
/// <param name="send">Sends a message to the coordinator, without waiting.</param>
internal sealed class Gateway(string name, LiveSite site, TimeProvider time, Action<object> send) : IControlLink
{
    private static readonly TimeSpan LongestWait = TimeSpan.FromSeconds(2);
    private static readonly TimeSpan ReadyFor = TimeSpan.FromSeconds(5);
    private static readonly TimeSpan RepeatLoadsEvery = TimeSpan.FromSeconds(5);

    private readonly Lock _lock = new();
    private readonly GrantRelay _relay = new(name, site.Connectors);
    private readonly Dictionary<string, Subscription> _subscriptions = [];
    private readonly Dictionary<ConnectorId, TaskCompletionSource<Grant?>> _polls = [];
    private readonly Dictionary<string, LoadMeasurement> _loads = [];
    private readonly List<SnapshotPage> _pages = [];
    private DateTimeOffset _welcomedAt;
    private DateTimeOffset _loadsSentAt;

    public IReadOnlyDictionary<string, Charger> Chargers => site.Connectors.Chargers;

    public bool IsReady => Snapshot is not null && Locked(now => now - _welcomedAt < ReadyFor);

    public FeederSnapshot? Snapshot { get => Volatile.Read(ref field); private set => Volatile.Write(ref field, value); }

    public ISimulatedTraffic? Traffic { get; init; }

    public void Report(ConnectorReport report) => Locked(now => Observe(report, polled: false, now));

    public async Task<Grant?> RequestGrantAsync(ConnectorReport report, CancellationToken cancellation = default)
    {
        TaskCompletionSource<Grant?> poll = Locked(now =>
        {
            Observe(report, polled: true, now);
            _polls.TryAdd(report.Connector, new TaskCompletionSource<Grant?>(TaskCreationOptions.RunContinuationsAsynchronously));
            return _polls[report.Connector];
        });
        if (site.Settings.ObserveOnly)
        {
            return null;
        }

        Grant? grant = null;
        try
        {
            grant = await poll.Task.WaitAsync(LongestWait, time, cancellation).ConfigureAwait(false);
        }
        catch (TimeoutException)
        {
            // A late offer then goes to the charger's subscription, if it has one.
            Locked(_ => _polls.GetValueOrDefault(report.Connector) == poll && _polls.Remove(report.Connector));
        }

        return grant ?? Locked(now => _relay.SafeAnswer(report, now + site.Settings.GrantTime));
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
        lock (_lock)
        {
            var load = new LoadMeasurement(busId, activeKw, reactiveKvar, time.GetUtcNow());
            _loads[busId] = load;
            send(load);
        }
    }

    /// <summary>Greets the coordinator, and repeats what may have been lost. Call it about twice a second.</summary>
    public void Tick()
    {
        lock (_lock)
        {
            DateTimeOffset now = time.GetUtcNow();
            send(new Hello(name));
            if (_relay.Tick(now))
            {
                RefreshChargers();
            }

            if (now - _welcomedAt < ReadyFor)
            {
                Repeat(now);
            }
        }
    }

    public void Take(Welcome welcome)
    {
        lock (_lock)
        {
            DateTimeOffset now = time.GetUtcNow();
            if (_relay.Meet(welcome.Epoch))
            {
                _loadsSentAt = default;
                Repeat(now);
                RefreshChargers();
            }

            if (welcome.Epoch == _relay.Epoch)
            {
                _welcomedAt = now;
            }
        }
    }

    public void Take(GrantOffer offer)
    {
        lock (_lock)
        {
            if (!_relay.Accept(offer, out Grant? grant))
            {
                return;
            }

            if (_polls.Remove(offer.Connector, out TaskCompletionSource<Grant?>? poll))
            {
                poll.SetResult(grant);
            }
            else if (grant is not null)
            {
                _subscriptions.GetValueOrDefault(offer.Connector.Charger)?.Receiver.Apply(offer.Connector, grant);
            }
        }
    }

    /// <summary>Pages come in order. If one is lost, so is its snapshot.</summary>
    public void Take(SnapshotPage page)
    {
        if (page.Index != _pages.Count || (page.Index > 0 && page.Part.TakenAt != _pages[0].Part.TakenAt))
        {
            _pages.Clear();
        }

        if (page.Index == _pages.Count && Locked(_ => page.Part.Epoch == _relay.Epoch))
        {
            _pages.Add(page);
            if (_pages.Count == page.Count)
            {
                Snapshot = SnapshotPage.Join(_pages);
            }
        }
    }

    private T Locked<T>(Func<DateTimeOffset, T> action)
    {
        lock (_lock)
        {
            return action(time.GetUtcNow());
        }
    }

    private ConnectorUpdate Observe(ConnectorReport report, bool polled, DateTimeOffset now)
    {
        ConnectorUpdate update = _relay.Observe(report, polled, _subscriptions.ContainsKey(report.Connector.Charger), now);
        send(update);
        return update;
    }

    private void Repeat(DateTimeOffset now)
    {
        // Loads first, so that a new coordinator does not grant on the planned ones.
        if (now - _loadsSentAt >= RepeatLoadsEvery)
        {
            _loadsSentAt = now;
            foreach (LoadMeasurement load in _loads.Values.Where(load => now - load.At < LoadMeasurement.Memory))
            {
                send(load);
            }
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
                _relay.Disconnect(subscription.Charger, time.GetUtcNow()).ForEach(send);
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
