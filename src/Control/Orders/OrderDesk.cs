using EvAgents.Control.Connectors;
using EvAgents.Control.Snapshots;

namespace EvAgents.Control.Orders;

/// <summary>The coordinator's side of the orders: it applies them, and notes when a limit is met or a car has left.</summary>
internal sealed class OrderDesk(Controller controller)
{
    // Cars take about this long to come down in the usual way.
    private static readonly TimeSpan WarnAfter = TimeSpan.FromSeconds(30);

    private (LiveSite Site, List<OutsideLimit> Limits, ChargingCaps Caps)? _inForce;

    public OrderBook Book { get; } = new();

    /// <summary>A new instance whenever the limits in force change.</summary>
    public ChargingCaps Caps => _inForce!.Value.Caps;

    public void Review(DateTimeOffset now)
    {
        LiveSite site = controller.Site;
        Book.Forget(now);
        List<OutsideLimit> limits = [.. Book.All.Limits.Where(limit => now < limit.Until && site.Network.Feeder.Contains(limit.Bus))];
        if (_inForce is not { } old || old.Site != site || !old.Limits.SequenceEqual(limits))
        {
            double PowerShare(int connector) => site.PowerShare(connector, controller.Connectors[connector].Footprint);
            _inForce = (site, limits, new ChargingCaps(site, limits, PowerShare));
            HashSet<int> urgent = [.. Caps.Limits.SelectMany((limit, cap) => limit.MetInEpoch == 0 ? Caps.ConnectorsUnder(cap) : [])];
            foreach (LiveConnector connector in controller.Connectors)
            {
                connector.IsUnderUnmetLimit = urgent.Contains(connector.Index);
            }
        }

        if (limits.Exists(limit => limit.MetInEpoch == 0))
        {
            NoteMet(now);
        }

        foreach (CarOrder order in Book.All.Cars.Where(order => site.Connectors.Contains(order.Connector)))
        {
            LiveConnector connector = controller.Connectors[site.Connectors.IndexOf(order.Connector)];
            connector.Order = order.HasEnded ? null : order;
            FollowCar(connector);
        }
    }

    /// <summary>Ends a connector's order if its car has left. Call it after each report, since the next car may come at once.</summary>
    public void FollowCar(LiveConnector connector)
    {
        if (connector.Order is not { } order || connector.Link.Last is not { } last || !(last.Current || last.At > order.At))
        {
            return;
        }

        ConnectorReport report = last.Report;
        bool left = !report.Plugged || (report.Transaction is { } id && (order.Transaction ?? id) != id);
        CarOrder amended = left
            ? order with { Priority = false, Paused = false }
            : order with { Transaction = order.Transaction ?? report.Transaction };
        if (amended != order)
        {
            Book.Merge(new StandingOrders([], [amended with { At = order.At.AddTicks(1) }]));
            connector.Order = left ? null : amended;
        }
    }

    public LimitSnapshot[] Describe(DateTimeOffset now)
    {
        double PowerKw(LiveConnector one) =>
            one.Link.Reading(now)?.PowerKw ?? one.DrawKw(now) * controller.Site.PowerShare(one.Index, one.Footprint);
        double[] drawsKw = Caps.SumsKw(connector => PowerKw(controller.Connectors[connector]));
        double[] roomKw = Caps.RoomKw(controller.Ledger.CeilingsKw(now));
        return [.. Caps.Limits.Select((one, cap) => new LimitSnapshot(one.Bus, one.LimitKw, one.Until, drawsKw[cap], roomKw[cap] >= 0))];
    }

    public IEnumerable<string> Warnings(DateTimeOffset now) =>
        Caps.Limits.Zip(Caps.RoomKw(controller.Ledger.CeilingsKw(now)))
            .Where(cap => cap.Second < 0 && now - cap.First.At >= WarnAfter)
            .Select(cap => $"The outside limit at bus {cap.First.Bus} is not assured. Start levels, and chargers that are out of reach or "
                + "take no limits, may together draw more.");

    private void NoteMet(DateTimeOffset now)
    {
        IEnumerable<OutsideLimit> met =
            from cap in Caps.Limits.Zip(Caps.RoomKw(controller.Ledger.CeilingsKw(now)))
            where cap is { First.MetInEpoch: 0, Second: >= 0 }
            select cap.First with { MetInEpoch = controller.Epoch, At = cap.First.At.AddTicks(1) };
        Book.Merge(new StandingOrders([.. met], []));
    }
}
