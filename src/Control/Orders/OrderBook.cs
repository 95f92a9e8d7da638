using EvAgents.Control.Connectors;

namespace EvAgents.Control.Orders;

/// <summary>
/// One copy of the <see cref="StandingOrders"/>. Every gateway and the coordinator have one, and merge them with each greeting.
/// So a new coordinator has a gateway's orders before it has any of its reports. It is safe on any thread.
/// </summary>
internal sealed class OrderBook
{
    // A coordinator amends an order by a tick, which must not outbid the operator's next one.
    private static readonly TimeSpan LeastStep = TimeSpan.FromMilliseconds(1);

    private readonly Lock _lock = new();
    private readonly Dictionary<string, OutsideLimit> _limits = [];
    private readonly Dictionary<ConnectorId, CarOrder> _cars = [];
    private volatile StandingOrders _all = StandingOrders.None;

    public event Action? Changed;

    /// <summary>A new instance after every change.</summary>
    public StandingOrders All => _all;

    public void SetLimit(string bus, double limitKw, TimeSpan validFor, DateTimeOffset now)
    {
        lock (_lock)
        {
            OutsideLimit? old = _limits.GetValueOrDefault(bus);
            var limit = new OutsideLimit(bus, After(old?.At, now), limitKw, now + validFor)
            {
                MetInEpoch = old is not null && old.Until > now + LeastStep && old.LimitKw <= limitKw ? old.MetInEpoch : 0,
            };
            Merge(new StandingOrders([limit], []));
        }
    }

    /// <summary>Replaces the limit by one that has ended by every clock.</summary>
    public void LiftLimit(string bus, DateTimeOffset now) => SetLimit(bus, 0, DateTimeOffset.UnixEpoch - now, now);

    /// <summary>A part that is null stays as it is.</summary>
    public void SetCar(ConnectorId connector, bool? priority, bool? paused, DateTimeOffset now)
    {
        lock (_lock)
        {
            CarOrder? old = _cars.GetValueOrDefault(connector);
            var order = new CarOrder(connector, After(old?.At, now), priority ?? old?.Priority ?? false, paused ?? old?.Paused ?? false);
            Merge(new StandingOrders([], [order]));
        }
    }

    public void Merge(StandingOrders orders)
    {
        lock (_lock)
        {
            if (KeepNewer(_limits, orders.Limits, limit => limit.Bus, limit => limit.At)
                | KeepNewer(_cars, orders.Cars, car => car.Connector, car => car.At))
            {
                Publish();
            }
        }
    }

    /// <summary>Drops what ended so long ago that no older copy is likely to be left.</summary>
    public void Forget(DateTimeOffset now)
    {
        DateTimeOffset before = now - OutsideLimit.LongestValidity;
        lock (_lock)
        {
            if (_all.Limits.Count(limit => limit.At < before && _limits.Remove(limit.Bus))
                + _all.Cars.Count(car => car.HasEnded && car.At < before && _cars.Remove(car.Connector)) > 0)
            {
                Publish();
            }
        }
    }

    // The clocks of two members may differ.
    private static DateTimeOffset After(DateTimeOffset? old, DateTimeOffset now) => old + LeastStep is { } next && next > now ? next : now;

    private static bool KeepNewer<TKey, T>(
        Dictionary<TKey, T> kept, IReadOnlyList<T> offered, Func<T, TKey> key, Func<T, DateTimeOffset> at)
        where TKey : notnull
    {
        bool changed = false;
        foreach (T order in offered.Where(order => !kept.TryGetValue(key(order), out T? old) || at(order) > at(old)))
        {
            kept[key(order)] = order;
            changed = true;
        }

        return changed;
    }

    private void Publish()
    {
        _all = new StandingOrders([.. _limits.Values], [.. _cars.Values]);
        Changed?.Invoke();
    }
}
