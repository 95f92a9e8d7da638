using EvAgents.Control.Connectors;
using EvAgents.Control.Orders;
using EvAgents.Model.Allocation;
using EvAgents.Model.Grid;

namespace EvAgents.Control.Sharing;

/// <summary>States the allocation problem for the connectors as they are, and notices when it changes.</summary>
internal sealed class ProblemBuilder(LiveSite site)
{
    private readonly ChargingNetwork _network = site.Network;
    private readonly ConnectorTable _table = site.Connectors;
    private Feeder? _feeder;
    private double[] _fixedKw = [];
    private Claim[] _fixedLoads = [];
    private Claim[] _claims = [];
    private Feeder? _loaded;
    private ChargingCaps? _caps;

    /// <summary>A new instance whenever the problem changes.</summary>
    public SharingProblem? Problem { get; private set; }

    /// <summary>When a car last came, went or changed its claim, as opposed to a change in measurements of the feeder.</summary>
    public DateTimeOffset SharesChangedAt { get; private set; }

    public void Review(LiveConnector[] connectors, Feeder feeder, ChargingCaps caps, DateTimeOffset now)
    {
        Claim[] claims =
            _table.Map(index => connectors[index] is { Sharing: true, IsDormant: false } one ? ClaimOf(one, one.WantKw) : default);
        Claim[] fixedLoads =
            _table.Map(index => connectors[index] is { Sharing: false, ReservedKw: > 0 } one ? ClaimOf(one, one.ReservedKw) : default);
        bool sameFixed = fixedLoads.SequenceEqual(_fixedLoads);
        bool sameShares = sameFixed && caps == _caps && claims.AsSpan().SequenceEqual(_claims);
        if (sameShares && feeder == _feeder)
        {
            return;
        }

        if (!sameFixed || feeder != _feeder)
        {
            IEnumerable<Load> loads = fixedLoads.Index().Where(load => load.Item.MaxKw > 0).Select(load => AsLoad(load.Index, load.Item));
            _loaded = feeder.WithLoads([.. feeder.Data.Loads, .. loads]);
            _fixedKw = _table.SumByBus([.. fixedLoads.Select(load => load.MaxKw)]);
        }

        SharesChangedAt = sameShares ? SharesChangedAt : now;
        _feeder = feeder;
        _fixedLoads = fixedLoads;
        _claims = claims;
        _caps = caps;
        Problem = new SharingProblem(_loaded!, WithinStationLimits(claims))
        {
            Site = site,
            Caps = CapShare.For(caps, _network, connectors, claims),
        };
    }

    /// <summary>What fixed loads leave of the limit of the station at a bus, if it has both.</summary>
    public double? StationRoomKw(int bus) => _fixedKw[bus] > 0 ? _network.StationAt(bus)?.LimitKw - _fixedKw[bus] : null;

    private Claim ClaimOf(LiveConnector connector, double levelKw)
    {
        double share = site.PowerShare(connector.Index, connector.Footprint);
        return new Claim(share * levelKw, connector.Weight) { Footprint = connector.Footprint, PowerShare = share };
    }

    private Load AsLoad(int connector, Claim claim) => claim.Footprint.Phases == Connection.UnknownPhase
        ? new Load(_table.ChargerOf(connector).Bus, 3 * claim.MaxKw, 0)
        : new Load(_table.ChargerOf(connector).Bus, claim.MaxKw, 0) { Phases = claim.Footprint.Phases };

    // The allocator sees fixed connectors as base load, which is outside a station's limit. All cars at a bus pay one price,
    // so capping each at its share of what is left comes to the same as a lower limit.
    private Claim[] WithinStationLimits(Claim[] claims)
    {
        Claim[] capped = [.. claims];
        double Pull(int connector) => Math.Pow(claims[connector].Weight, 1 / _network.Settings.Alpha);
        IEnumerable<int> affected = Enumerable.Range(0, claims.Length)
            .Where(connector => StationRoomKw(_table.BusOf(connector)) is not null && claims[connector] is { MaxKw: > 0, Weight: > 0 });
        foreach (IGrouping<int, int> station in affected.GroupBy(_table.BusOf))
        {
            double roomKw = Math.Max(0, StationRoomKw(station.Key)!.Value);
            double pull = station.Sum(Pull);
            foreach (int connector in station.OrderBy(connector => claims[connector].MaxKw / Pull(connector)))
            {
                double kw = Math.Min(claims[connector].MaxKw, roomKw * Math.Min(1, Pull(connector) / Math.Max(pull, double.Epsilon)));
                capped[connector] = claims[connector] with { MaxKw = kw };
                roomKw -= kw;
                pull -= Pull(connector);
            }
        }

        return capped;
    }
}
