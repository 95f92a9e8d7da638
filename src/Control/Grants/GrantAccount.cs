using EvAgents.Control.Connectors;
using EvAgents.Control.Takeover;

namespace EvAgents.Control.Grants;

/// <summary>
/// Every grant that one connector may still be following, and from them its ceiling: the most that it may be drawing now,
/// or may come to draw without hearing from the coordinator again.
/// </summary>
/// <param name="charger">Its charger.</param>
/// <param name="fallbackKw">The level to which its grants fall.</param>
/// <param name="settings">The same as any earlier coordinator's.</param>
/// <param name="takeOverAt">The time up to which another coordinator may have issued grants; null if none ever did.</param>
internal sealed class GrantAccount(Charger charger, double fallbackKw, ControlSettings settings, DateTimeOffset? takeOverAt)
{
    private const int IdsRemembered = 8;

    private readonly List<Grant> _open = [];
    private readonly Queue<long> _recentIds = [];
    private DrawWatch _draw = new(charger, settings);
    private long _lastId;
    private long _confirmedId;
    private double _confirmedKw;
    private bool _refusing;
    private bool _clockOff;
    private bool _namesGrants;

    public double FallbackKw => fallbackKw;

    public Inheritance Past { get; } = new(
        charger, takeOverAt is { } at ? new Grant(0, charger.MaxKw, at + settings.GrantTime + settings.ClockMargin, fallbackKw) : null);

    /// <summary>The last grant that this coordinator issued to the present car.</summary>
    public Grant? Latest { get; private set; }

    public DateTimeOffset IssuedAt { get; private set; }

    public bool LatestConfirmed => Latest?.Id == _confirmedId;

    /// <summary>Since when a grant has been out without any new confirmation; null if none is out.</summary>
    public DateTimeOffset? UnconfirmedSince { get; private set; }

    /// <summary>When it last named a new grant as applied.</summary>
    public DateTimeOffset ConfirmedAt { get; private set; }

    public bool Overdrawing => _draw.Overdrawing;

    /// <summary>Whether it refuses or exceeds its limits, and so counts at its rating.</summary>
    public bool Disobeys => _refusing || Overdrawing;

    /// <summary>A level that it has shown to be following. Granting that much adds no load.</summary>
    public double ShownKw { get; private set; }

    /// <summary>The level below which no silence brings it, as far as that is known.</summary>
    public double LastingKw => GrantedKw(DateTimeOffset.MaxValue);

    /// <summary>Whether an earlier coordinator's grant may not have run out, and may allow more than is known.</summary>
    public bool IsGuessed(DateTimeOffset now) =>
        Past.Bound is { } bound && Lagged(now) < bound.ExpiresAt && bound.LimitKw > Past.ShareKw;

    /// <summary>Whether it has confirmed nothing since a takeover, and has not had a grant's time to do so.</summary>
    public bool MayHoldEarlierGrant(DateTimeOffset now) =>
        Past.Bound is not null && now < takeOverAt + settings.GrantTime + settings.ClockMargin;

    public bool IsRising(DateTimeOffset now) => _draw.IsRising(now);

    /// <summary>The limit of the latest grant.</summary>
    public double LimitKw(DateTimeOffset now) => Latest?.LimitAt(now) ?? Math.Max(charger.StartKw, Past.LimitKw(now));

    /// <summary>The highest limit that it is known to have been granted, and may still be following.</summary>
    public double GrantedKw(DateTimeOffset now)
    {
        DateTimeOffset lagged = Lagged(now);
        double highestKw = Math.Max(charger.StartKw, Past.KnownKw(lagged));
        foreach (Grant grant in _open)
        {
            highestKw = Math.Max(highestKw, grant.LimitAt(lagged));
        }

        return highestKw;
    }

    /// <summary>Its ceiling without the guess at what an earlier coordinator granted.</summary>
    public double KnownKw(DateTimeOffset now) =>
        Math.Max(GrantedKw(now), Disobeys ? charger.MaxKw : _draw.Settling(AllowedKw(now), now).KnownKw);

    /// <summary>Its ceiling with a hint in place of that guess.</summary>
    public double ExpectedKw(DateTimeOffset now) => Math.Max(KnownKw(now), Past.ExpectedKw(Lagged(now)));

    public double CeilingKw(DateTimeOffset now)
    {
        double allowedKw = AllowedKw(now);
        return Math.Max(allowedKw, Disobeys ? charger.MaxKw : _draw.Settling(allowedKw, now).MostKw);
    }

    /// <summary>One grant that allows at least as much as all that it may be following, by the next coordinator's clock too.</summary>
    public Grant Envelope(DateTimeOffset now)
    {
        double ceilingKw = CeilingKw(now);
        double lastingKw = AllowedKw(DateTimeOffset.MaxValue);
        DateTimeOffset endsAt = ceilingKw <= lastingKw ? DateTimeOffset.UnixEpoch
            : Disobeys ? now + settings.GrantTime
            : _open.Append(Past.Bound).Max(grant => grant?.LimitKw > lastingKw && grant.ExpiresAt > now ? grant.ExpiresAt : now);
        return new Grant(0, ceilingKw, endsAt + settings.ClockMargin, lastingKw);
    }

    /// <summary>Whether a report shows more than the last word of the coordinator before, and all grants since, allow.</summary>
    public bool Contradicts(ConnectorUpdate update) =>
        update.Current && Past is { IsVouchedFor: true, Bound: { } bound } && Latest is null
        && DrawWatch.Exceeds(update.Report.LoadKw(charger) ?? 0, Math.Max(bound.LimitKw, charger.ToKw(1)));

    /// <summary>Records a new grant. Only the ledger may call this.</summary>
    public void Issue(double limitKw, double thenKw, TimeSpan lease, long leastId, DateTimeOffset now)
    {
        _lastId = Math.Max(_lastId + 1, leastId);
        var grant = new Grant(_lastId, limitKw, now + lease, thenKw);
        DateTimeOffset lagged = Lagged(now);
        _confirmedKw = Latest is null ? LimitKw(now) : _confirmedKw;
        _open.RemoveAll(old => Covers(grant, old, lagged));
        _open.Add(grant);
        _recentIds.Enqueue(grant.Id);
        if (_recentIds.Count > IdsRemembered)
        {
            _recentIds.Dequeue();
        }

        (Latest, IssuedAt, UnconfirmedSince) = (grant, now, UnconfirmedSince ?? now);
    }

    /// <summary>Goes on under another scenario. All that the charger was told before counts until it confirms something later.</summary>
    public void Reload(Charger changed, double newFallbackKw)
    {
        double factor = ChargerTerms.Of(charger, fallbackKw).Understatement(changed);
        if (factor * charger.StartKw > changed.StartKw)
        {
            _open.Add(new Grant(_lastId, charger.StartKw, DateTimeOffset.UnixEpoch, charger.StartKw));
        }

        for (int i = 0; i < _open.Count; i++)
        {
            _open[i] = _open[i].Times(factor);
        }

        Past.Reload(changed, factor);
        _draw.Reload(changed);
        charger = changed;
        fallbackKw = newFallbackKw;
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
            ForgetCar();
        }

        if (update.Current && report.Plugged && Latest is null)
        {
            Past.Learn(update);

            // The last coordinator may have raised it just before it stopped.
            if (takeOverAt is { } raisedAt && Past.Note?.Latest?.LimitKw > 0 && !_draw.IsRising(raisedAt))
            {
                _draw.NoteRaise(raisedAt);
            }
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
        if (update.Current && !_namesGrants && Lagged(now) >= Past.Bound?.ExpiresAt)
        {
            Past.End();
        }

        if (report.Plugged)
        {
            _draw.NoteCar(now);
        }

        ShownKw = update.Current && report.Plugged ? Math.Max(update.HeldKw, report.LoadKw(charger) ?? 0) : 0;
        if (report.LoadKw(charger) is { } powerKw && update.Current && !carLeft)
        {
            DateTimeOffset at = update.At < now ? update.At : now;
            bool afterConfirmation = report.AppliedGrant == _confirmedId || !_recentIds.Contains(_confirmedId);
            _draw.Read(powerKw, AllowedKw(at), afterConfirmation, at, now);
        }
    }

    private static bool Covers(Grant later, Grant old, DateTimeOffset from) =>
        old.LimitAt(from) <= later.ThenKw
        || (old.LimitKw <= later.LimitKw && old.ExpiresAt <= later.ExpiresAt && old.ThenKw <= later.ThenKw);

    private void ForgetCar()
    {
        _open.Clear();
        _recentIds.Clear();
        Past.End();
        _draw = new DrawWatch(charger, settings);
        (Latest, UnconfirmedSince, _refusing) = (null, null, false);
    }

    // Grants reach a charger in order, so the ones before a confirmed one are gone. The car still needs time to follow.
    private void Confirm(long id, DateTimeOffset now)
    {
        bool relents = _refusing && id == Latest?.Id;
        if (id <= _confirmedId && !relents)
        {
            return;
        }

        (double beforeKw, double knownKw) = _refusing ? (charger.MaxKw, charger.MaxKw) : (AllowedKw(now), GrantedKw(now));
        if (_open.Exists(grant => grant.LimitKw > _confirmedKw))
        {
            _draw.NoteRaise(now);
        }

        _open.RemoveAll(grant => grant.Id < id);
        Past.End();
        _refusing &= !relents;
        _confirmedKw = _open.Find(grant => grant.Id == id)?.LimitKw ?? _confirmedKw;
        (_confirmedId, ConfirmedAt, UnconfirmedSince) = (id, now, id == Latest?.Id ? null : now);
        if (beforeKw > AllowedKw(now))
        {
            _draw.Settle(beforeKw, knownKw, now + settings.SettleTime);
        }
    }

    private double AllowedKw(DateTimeOffset now) => Math.Max(GrantedKw(now), Past.BoundKw(Lagged(now)));

    // A grant counts for as long as a slow clock and a slow car can stretch it.
    private DateTimeOffset Lagged(DateTimeOffset now) => _clockOff ? default : now - settings.ClockMargin - settings.SettleTime;
}
