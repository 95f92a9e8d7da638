using EvAgents.Control.Connectors;

namespace EvAgents.Control.Grants;

/// <summary>
/// Every grant that one connector may still be following, and from them its ceiling: the most that it may be drawing now,
/// or may come to draw without hearing from the coordinator again.
/// </summary>
internal sealed class GrantAccount(Charger charger, double fallbackKw, ControlSettings settings)
{
    private const long UnknownGrantId = -1;
    private const int IdsRemembered = 8;

    private const double MeterResolutionKw = 0.05;

    // A limit in amps gives a tenth more power at the highest supply voltage.
    private const double VoltageRise = 0.1;

    private static readonly TimeSpan LeastGrace = TimeSpan.FromSeconds(5);
    private static readonly TimeSpan Probation = TimeSpan.FromSeconds(60);

    private readonly List<Grant> _open = [];
    private readonly Queue<long> _recentIds = [];
    private long _lastId;
    private long _confirmedId;
    private double _settlingKw;
    private DateTimeOffset _settledAt;
    private (double Kw, DateTimeOffset FreshUntil) _reading;
    private DateTimeOffset? _graceEnds;
    private DateTimeOffset? _overdrewAt;
    private bool _refusing;
    private bool _clockOff;
    private bool _namesGrants;

    public double FallbackKw => fallbackKw;

    /// <summary>The last grant issued to the present car.</summary>
    public Grant? Latest { get; private set; }

    public DateTimeOffset IssuedAt { get; private set; }

    public bool LatestConfirmed => Latest?.Id == _confirmedId;

    /// <summary>Since when a grant has been out without any new confirmation; null if none is out.</summary>
    public DateTimeOffset? UnconfirmedSince { get; private set; }

    /// <summary>When it last named a new grant as applied.</summary>
    public DateTimeOffset ConfirmedAt { get; private set; }

    /// <summary>Whether it may be following a grant of an earlier coordinator.</summary>
    public bool PastUnknown => _open is [{ Id: UnknownGrantId }, ..];

    /// <summary>Whether such a grant may not even have run out yet, so that it counts at its rating.</summary>
    public bool IsGuessed(DateTimeOffset now) => PastUnknown && Lagged(now) < _open[0].ExpiresAt;

    public bool Overdrawing => _overdrewAt is not null;

    /// <summary>Whether it refuses or exceeds its limits, and so counts at its rating.</summary>
    public bool Disobeys => _refusing || Overdrawing;

    /// <summary>A level that it has shown to be following. Granting that much adds no load, whatever its past.</summary>
    public double ShownKw { get; private set; }

    /// <summary>The level below which no silence brings it.</summary>
    public double LastingKw => Highest(DateTimeOffset.MaxValue, withUnknown: true);

    /// <summary>The limit of the latest grant.</summary>
    public double LimitKw(DateTimeOffset now) => Latest?.LimitAt(now) ?? charger.StartKw;

    /// <summary>The highest limit that it may be following among this coordinator's own grants.</summary>
    public double GrantedKw(DateTimeOffset now) => Highest(now, withUnknown: false);

    public double CeilingKw(DateTimeOffset now) =>
        Disobeys ? charger.MaxKw : Math.Max(Highest(now, withUnknown: true), SettlingKw(now));

    /// <summary>Assumes the worst of a coordinator that ran until now: a grant of the whole rating, just issued.</summary>
    public void ForgetPast(DateTimeOffset now) =>
        _open.Insert(0, new Grant(UnknownGrantId, charger.MaxKw, now + settings.GrantTime + settings.ClockMargin, fallbackKw));

    /// <summary>Records a new grant. Only the ledger may call this.</summary>
    public void Issue(double limitKw, double thenKw, TimeSpan lease, long leastId, DateTimeOffset now)
    {
        _lastId = Math.Max(_lastId + 1, leastId);
        var grant = new Grant(_lastId, limitKw, now + lease, thenKw);
        DateTimeOffset lagged = Lagged(now);
        _open.RemoveAll(old => old.Id != UnknownGrantId && Covers(grant, old, lagged));
        _open.Add(grant);
        _recentIds.Enqueue(grant.Id);
        if (_recentIds.Count > IdsRemembered)
        {
            _recentIds.Dequeue();
        }

        (Latest, IssuedAt, UnconfirmedSince) = (grant, now, UnconfirmedSince ?? now);
    }

    /// <summary>Takes in what a reachable charger has said.</summary>
    /// <param name="update">Not one that was seen before.</param>
    /// <param name="carLeft">Whether it proves that the car to which every open grant went has left.</param>
    /// <param name="now">The coordinator's time.</param>
    public void Record(ConnectorUpdate update, bool carLeft, DateTimeOffset now)
    {
        ConnectorReport report = update.Report;
        _clockOff = report.Fault == ConnectorFault.ClockOff;
        if (carLeft)
        {
            _open.Clear();
            _recentIds.Clear();
            (Latest, UnconfirmedSince, _settlingKw, _graceEnds, _overdrewAt, _refusing) = (null, null, 0, null, null, false);
        }

        if (report.Fault is ConnectorFault.Refused or ConnectorFault.Uncontrolled)
        {
            _refusing = true;
        }
        else if (report.AppliedGrant is { } id && _recentIds.Contains(id))
        {
            Confirm(id, now);
        }

        // A charger that names no grants was never given one that falls to its fallback level, so its past ends with the wait.
        _namesGrants |= report.Supervised || report.AppliedGrant is not null;
        if (update.Current && !_namesGrants && PastUnknown && !IsGuessed(now))
        {
            _open.RemoveAt(0);
        }

        if (report.Plugged)
        {
            _graceEnds ??= now + (settings.SettleTime > LeastGrace ? settings.SettleTime : LeastGrace);
        }

        ShownKw = update.Current && report.Plugged ? Math.Max(update.HeldKw, report.LoadKw(charger) ?? 0) : 0;
        if (report.LoadKw(charger) is { } powerKw && update.Current && !carLeft)
        {
            bool afterConfirmation = report.AppliedGrant == _confirmedId || !_recentIds.Contains(_confirmedId);
            Meter(powerKw, afterConfirmation, update.At < now ? update.At : now, now);
        }
    }

    private static bool Covers(Grant later, Grant old, DateTimeOffset from) =>
        old.LimitAt(from) <= later.ThenKw
        || (old.LimitKw <= later.LimitKw && old.ExpiresAt <= later.ExpiresAt && old.ThenKw <= later.ThenKw);

    private static bool Exceeds(double powerKw, double limitKw, double share) => powerKw > limitKw * (1 + share) + MeterResolutionKw;

    // Grants reach a charger in order, so the ones before a confirmed one are gone. The car still needs time to follow.
    private void Confirm(long id, DateTimeOffset now)
    {
        bool relents = _refusing && id == Latest?.Id;
        if (id <= _confirmedId && !relents)
        {
            return;
        }

        double beforeKw = _refusing ? charger.MaxKw : Highest(now, withUnknown: true);
        _open.RemoveAll(grant => grant.Id < id);
        _refusing &= !relents;
        (_confirmedId, ConfirmedAt, UnconfirmedSince) = (id, now, id == Latest?.Id ? null : now);
        if (beforeKw > Highest(now, withUnknown: true))
        {
            Settle(beforeKw, now + settings.SettleTime, now);
        }
    }

    private void Meter(double powerKw, bool afterConfirmation, DateTimeOffset at, DateTimeOffset now)
    {
        double allowedKw = Highest(at, withUnknown: true);
        _reading = (powerKw, at + settings.StaleAfter);
        if (!Exceeds(powerKw, allowedKw, VoltageRise))
        {
            _overdrewAt = now - _overdrewAt >= Probation ? null : _overdrewAt;

            // A car that has come down this far counts at its reading.
            _settlingKw = afterConfirmation ? Math.Min(_settlingKw, powerKw) : _settlingKw;
        }
        else if (at >= _settledAt || Exceeds(powerKw, _settlingKw, VoltageRise))
        {
            // A car that was charging before it came under control is not at fault, until it has had time to follow.
            if (at < _graceEnds)
            {
                Settle(charger.MaxKw, _graceEnds.Value, now);
            }
            else
            {
                _overdrewAt = now;
            }
        }
    }

    private void Settle(double fromKw, DateTimeOffset until, DateTimeOffset now) =>
        (_settlingKw, _settledAt) = (Math.Max(fromKw, SettlingKw(now)), until > _settledAt ? until : _settledAt);

    // Where there is a meter, time alone does not settle a reduction while the last reading says otherwise.
    private double SettlingKw(DateTimeOffset now)
    {
        bool settling = _settlingKw > 0
            && (now < _settledAt || (now < _reading.FreshUntil && Exceeds(_reading.Kw, Highest(now, withUnknown: true), share: 0)));
        return _settlingKw = settling ? _settlingKw : 0;
    }

    // A grant counts for as long as a slow clock and a slow car can stretch it.
    private DateTimeOffset Lagged(DateTimeOffset now) => _clockOff ? default : now - settings.ClockMargin - settings.SettleTime;

    private double Highest(DateTimeOffset now, bool withUnknown)
    {
        DateTimeOffset lagged = Lagged(now);
        double highestKw = charger.StartKw;
        foreach (Grant grant in _open)
        {
            highestKw = withUnknown || grant.Id != UnknownGrantId ? Math.Max(highestKw, grant.LimitAt(lagged)) : highestKw;
        }

        return highestKw;
    }
}
