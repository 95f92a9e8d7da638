using EvAgents.Model.Grid;

namespace EvAgents.Control.Orders;

/// <summary>The outside limits that are in force, as bounds on sums of connectors' levels. Figures come one for each limit.</summary>
internal sealed class ChargingCaps
{
    private const double RoundingKw = 1e-7;

    private readonly List<int>?[] _capsOver;
    private readonly List<int>[] _connectorsUnder;
    private readonly Func<int, double> _powerShare;

    /// <param name="site">What is under control.</param>
    /// <param name="limits">At buses of its feeder.</param>
    /// <param name="powerShare">Gives a connector's present <see cref="LiveSite.PowerShare"/>.</param>
    public ChargingCaps(LiveSite site, IEnumerable<OutsideLimit> limits, Func<int, double> powerShare)
    {
        _powerShare = powerShare;
        Feeder feeder = site.Network.Feeder;
        Limits = [.. limits.OrderByDescending(limit => feeder.IndexOf(limit.Bus))];
        _connectorsUnder = [.. Limits.Select(_ => new List<int>())];
        Dictionary<int, int> capAt = Limits.Index().ToDictionary(cap => feeder.IndexOf(cap.Item.Bus), cap => cap.Index);
        var overBus = new List<int>?[feeder.BusCount];
        for (int bus = 0; bus < overBus.Length; bus++)
        {
            List<int>? above = feeder.ParentOf(bus) is not Feeder.NoParent and var parent ? overBus[parent] : null;
            overBus[bus] = capAt.TryGetValue(bus, out int cap) ? [cap, .. above ?? []] : above;
        }

        _capsOver = site.Connectors.Map(connector => overBus[site.Connectors.BusOf(connector)]);
        for (int connector = 0; connector < _capsOver.Length; connector++)
        {
            _capsOver[connector]?.ForEach(cap => _connectorsUnder[cap].Add(connector));
        }
    }

    /// <summary>Each comes before those above it.</summary>
    public IReadOnlyList<OutsideLimit> Limits { get; }

    public IReadOnlyList<int> ConnectorsUnder(int cap) => _connectorsUnder[cap];

    public double[] SumsKw(Func<int, double> powerKw) => Array.ConvertAll(_connectorsUnder, under => under.Sum(powerKw));

    public double[] UsageKw(double[] levelsKw) => SumsKw(connector => _powerShare(connector) * levelsKw[connector]);

    /// <summary>What these levels leave of each limit; negative where they break it.</summary>
    public double[] RoomKw(double[] levelsKw) => [.. Limits.Zip(UsageKw(levelsKw), (limit, kw) => limit.LimitKw + RoundingKw - kw)];

    /// <summary>Whether levels keep every limit, or at least break it no further than some others do.</summary>
    public bool Allow(double[] levelsKw, double[] beforeKw) =>
        RoomKw(levelsKw).Zip(RoomKw(beforeKw)).All(room => room.First >= Math.Min(0, room.Second - RoundingKw));

    /// <summary>Whether a connector can have so much more out of a <see cref="RoomKw"/>.</summary>
    public bool HasRoom(double[] roomKw, int connector, double kw) =>
        _capsOver[connector]?.TrueForAll(cap => _powerShare(connector) * kw <= roomKw[cap]) ?? true;

    public void Reserve(double[] roomKw, int connector, double kw) =>
        _capsOver[connector]?.ForEach(cap => roomKw[cap] -= _powerShare(connector) * kw);

    /// <summary>As <see cref="Takeover.Doubt.Excess"/>. Inherited shares fit only a limit that an earlier coordinator had met.</summary>
    public double[] Excess(double[] levelsKw, double[] guessesKw, double[] inheritedPowersKw, long epoch)
    {
        double[] worstKw = UsageKw([.. levelsKw.Zip(guessesKw, Math.Max)]);
        double[] gainedKw = SumsKw(connector => (_powerShare(connector) * levelsKw[connector]) - inheritedPowersKw[connector]);
        return
        [
            .. Limits.Select((limit, cap) => Math.Max(0, Math.Min(
                worstKw[cap] - limit.LimitKw,
                limit.MetInEpoch > 0 && limit.MetInEpoch < epoch ? gainedKw[cap] : double.PositiveInfinity))),
        ];
    }
}
