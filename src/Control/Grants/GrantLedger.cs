using EvAgents.Control.Connectors;
using EvAgents.Control.Limits;
using EvAgents.Control.Takeover;

namespace EvAgents.Control.Grants;

/// <summary>The grant that the controller would like a connector to have.</summary>
/// <param name="Connector">Its number in the table.</param>
/// <param name="LimitKw">A level that its charger can follow.</param>
/// <param name="Lease">How long the limit is to hold. Never more than the grant time.</param>
internal readonly record struct GrantRequest(int Connector, double LimitKw, TimeSpan Lease)
{
    /// <summary>Issue a grant even if the limit stays as it is.</summary>
    public bool Renew { get; init; }

    /// <summary>Take part of a raise rather than none.</summary>
    public bool InPart { get; init; }

    /// <summary>The grant could not be delivered now. Leave room for it, but issue nothing.</summary>
    public bool Later { get; init; }

    /// <summary>Fall to the start level and not the fallback level, since it will never be known that the charger went lower.</summary>
    public bool FallToStart { get; init; }
}

/// <summary>
/// The only source of grants. It keeps the invariant: <b>the feeder is within its limits with every connector at its ceiling.</b>
/// Time only lowers a ceiling, and a grant raises one only if an exact power flow at all the ceilings allows it.
/// A lower grant frees nothing until it is confirmed or the higher one has run out, so lowering always comes before raising.
/// </summary>
internal sealed class GrantLedger
{
    private static readonly double[] Parts = [0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1];

    private ConnectorTable _connectors;
    private GrantAccount[] _accounts;

    /// <param name="connectors">Who gets grants.</param>
    /// <param name="fallbacksKw">From <see cref="FallbackLevels"/>.</param>
    /// <param name="settings">The same as any earlier coordinator's.</param>
    /// <param name="takeOverAt">The time up to which another coordinator may have issued grants; null if none ever did.</param>
    public GrantLedger(ConnectorTable connectors, double[] fallbacksKw, ControlSettings settings, DateTimeOffset? takeOverAt)
    {
        _connectors = connectors;
        _accounts = connectors.Map(index => new GrantAccount(connectors.ChargerOf(index), fallbacksKw[index], settings, takeOverAt));
    }

    public long GrantsIssued { get; private set; }

    public GrantAccount this[int connector] => _accounts[connector];

    /// <summary>Goes on with other connectors. Every account that may still hold something must be among them.</summary>
    public void Reload(ConnectorTable connectors, GrantAccount[] accounts) => (_connectors, _accounts) = (connectors, accounts);

    public double[] CeilingsKw(DateTimeOffset now) => _connectors.Map(connector => _accounts[connector].CeilingKw(now));

    /// <summary>Grants as much of each request as is safe, and returns the connectors that got a new grant.</summary>
    /// <param name="requests">At most one for each connector.</param>
    /// <param name="check">For the feeder as it is now.</param>
    /// <param name="doubt">Gives what connectors may hold beyond what is known of them.</param>
    /// <param name="now">The coordinator's time.</param>
    public List<int> Commit(IReadOnlyList<GrantRequest> requests, LimitCheck check, Func<Doubt?> doubt, DateTimeOffset now)
    {
        double[]? safeKw = requests.Any(request => !request.Later && request.LimitKw > _accounts[request.Connector].GrantedKw(now))
            ? SafeLevelsKw(requests, check, doubt(), now)
            : null;
        List<int> issued = [];
        foreach (GrantRequest request in requests.Where(request => !request.Later))
        {
            (GrantAccount account, Charger charger) = (_accounts[request.Connector], _connectors.ChargerOf(request.Connector));
            double limitKw = Math.Min(request.LimitKw, safeKw?[request.Connector] ?? account.GrantedKw(now));
            if (request.Renew || limitKw != account.LimitKw(now))
            {
                double thenKw = Math.Min(limitKw, request.FallToStart ? charger.StartKw : account.FallbackKw);
                account.Issue(limitKw, thenKw, request.Lease, LeastId(request.Connector, now), now);
                issued.Add(request.Connector);
            }
        }

        GrantsIssued += issued.Count;
        return issued;
    }

    // Microseconds since 1970, so that a restart does not repeat an id. The offset tells a charger's connectors apart.
    private static long LeastId(int connector, DateTimeOffset now) =>
        (now - DateTimeOffset.UnixEpoch).Ticks / TimeSpan.TicksPerMicrosecond + connector % 1000;

    private double[] SafeLevelsKw(IReadOnlyList<GrantRequest> requests, LimitCheck check, Doubt? doubt, DateTimeOffset now)
    {
        double[] grantedKw = _connectors.Map(connector => _accounts[connector].GrantedKw(now));
        double[] knownKw = _connectors.Map(connector => _accounts[connector].KnownKw(now));

        // A car that is still slowing down, or whose charger disobeys, counts above its grants, and may be drawing anything below that.
        // If the counts do not fit, it gets no more than it has shown to be drawing.
        bool anyAboveGrants = !knownKw.AsSpan().SequenceEqual(grantedKw);
        bool countsFit = !anyAboveGrants || check.Fits(knownKw, doubt);
        double MostKw(int connector) => countsFit || knownKw[connector] <= grantedKw[connector]
            ? double.PositiveInfinity
            : _connectors.ChargerOf(connector).LevelWithin(Math.Min(_accounts[connector].ShownKw, knownKw[connector]));

        List<Step> steps = [.. StepsOf(requests).Select(step => step with { ToKw = Math.Min(step.ToKw, MostKw(step.Connector)) })];
        check.Raise(knownKw, steps, doubt);
        if (!anyAboveGrants)
        {
            return knownKw;
        }

        // The limits handed out must also fit by themselves, for the chargers that go on to obey them.
        check.Raise(grantedKw, steps.Where(step => step.ToKw <= knownKw[step.Connector]));
        return grantedKw;
    }

    // In layers, so that scarce room is shared.
    private IEnumerable<Step> StepsOf(IReadOnlyList<GrantRequest> requests) =>
        from part in requests.Any(request => request.InPart) ? Parts : [1]
        from request in requests
        where request.InPart || part == 1
        let charger = _connectors.ChargerOf(request.Connector)
        let partKw = part == 1 ? request.LimitKw : Math.Max(charger.MinKw, charger.LevelWithin(part * request.LimitKw))
        select new Step(request.Connector, Math.Min(request.LimitKw, partKw));
}
