using EvAgents.Control.Connectors;
using EvAgents.Control.Estimation;
using EvAgents.Control.Grants;
using EvAgents.Control.Orders;
using EvAgents.Control.Takeover;

namespace EvAgents.Control.Gateways;

/// <summary>
/// What a member keeps for the next coordinator: the measured loads, the orders and the newest <see cref="Handover"/>.
/// A file can carry it through a restart. It is safe on any thread.
/// </summary>
internal sealed class GatewayMemory
{
    // A steady load is worth storing again only to keep its age right.
    private static readonly TimeSpan RestampAfter = TimeSpan.FromSeconds(20);

    private readonly Lock _lock = new();
    private readonly Dictionary<(string, bool, int?), (LoadMeasurement Load, LoadMeasurement Announced)> _loads = [];
    private readonly SortedDictionary<int, Handover> _pages = [];
    private readonly Dictionary<ConnectorId, Grant?> _grants = [];

    /// <summary>Raised when there is something new that is worth storing.</summary>
    public event Action? Changed;

    public OrderBook Orders { get; } = new();

    /// <summary>The highest epoch in which this member has heard from a coordinator.</summary>
    public long Epoch { get => Volatile.Read(ref field); set => Volatile.Write(ref field, value); }

    /// <summary>Its loads and then its pages, so that a coordinator that has a page has the loads too.</summary>
    public List<object> Notes()
    {
        lock (_lock)
        {
            return [.. _loads.Values.Select(entry => entry.Load), .. _pages.Values];
        }
    }

    /// <summary>Keeps a <see cref="LoadMeasurement"/> or a <see cref="Handover"/>, unless it has a newer one.</summary>
    public void Keep(object note)
    {
        bool changed;
        lock (_lock)
        {
            changed = note is LoadMeasurement load ? KeepLoad(load) : KeepPage((Handover)note);
        }

        if (changed)
        {
            Changed?.Invoke();
        }
    }

    public Grant? FindGrant(ConnectorId connector, long id)
    {
        lock (_lock)
        {
            return _grants.GetValueOrDefault(connector) is { } grant && grant.Id == id ? grant : null;
        }
    }

    private bool KeepLoad(LoadMeasurement load)
    {
        if (!_loads.TryGetValue(load.Subject, out (LoadMeasurement Load, LoadMeasurement Announced) old))
        {
            _loads[load.Subject] = (load, load);
            return true;
        }

        load = (load.At >= old.Load.At ? load : old.Load) with { InUseKw = load.InUseKw ?? old.Load.InUseKw };
        bool worthStoring = load.InUseKw != old.Announced.InUseKw || load.LeastKw != old.Announced.LeastKw
            || load.ActiveKw > Math.Max(old.Announced.ActiveKw, load.InUseKw ?? double.MinValue)
            || load.At - old.Announced.At >= RestampAfter;
        _loads[load.Subject] = (load, worthStoring ? load : old.Announced);
        return worthStoring;
    }

    private bool KeepPage(Handover page)
    {
        if (_pages.TryGetValue(page.Page, out Handover? old) && !page.Replaces(old))
        {
            return false;
        }

        _pages[page.Page] = page;
        foreach (HandedOver note in page.Connectors)
        {
            _grants[note.Connector] = note.Latest;
        }

        return old is null || !page.Connectors.SequenceEqual(old.Connectors);
    }
}
