using EvAgents.Control.Connectors;
using EvAgents.Control.Grants;

namespace EvAgents.Control;

/// <summary>One connector under live control: what is known of it, what it should get, and when it needs a new grant.</summary>
internal sealed class LiveConnector(int index, Charger charger, GrantAccount account, ControlSettings settings)
{
    private const double DeadBandShare = 0.02;
    private const double DeadBandA = 1.5;

    // Shorter than a gateway waits, so that a poll gets a real answer even if the solver is slow.
    private static readonly TimeSpan LongestWaitForSolve = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan WaitForWholeRaise = TimeSpan.FromSeconds(3);

    private DateTimeOffset _pluggedAt;
    private DateTimeOffset? _raiseWantedAt;
    private bool _heardThisEpoch;
    private bool _resend;

    public int Index => index;

    public Charger Charger => charger;

    public GrantAccount Account => account;

    public ConnectorLink Link { get; } = new(charger, settings);

    public DemandEstimate Demand { get; private set; } = new(charger, settings);

    public TurnRecord Turns { get; private set; } = new(settings.Turn);

    public bool Online { get; private set; }

    /// <summary>Whether its latest grant has gone unconfirmed for too long.</summary>
    public bool Unresponsive { get; private set; }

    /// <summary>Whether it takes part in the allocation. Otherwise it is a fixed load.</summary>
    public bool Sharing { get; private set; }

    /// <summary>From the last solve; null if the present car was not in it.</summary>
    public double? FairKw { get; set; }

    /// <summary>The level that it should have; null until its car has a fair rate.</summary>
    public double? TargetKw { get; set; }

    /// <summary>Whether its last report has yet to be answered.</summary>
    public bool AwaitsAnswer { get; set; }

    /// <summary>When its latest grant was last sent; the default if it never was.</summary>
    public DateTimeOffset OfferedAt { get; set; }

    /// <summary>What it cannot be made to give up, and so what to plan around.</summary>
    public double ReservedKw { get; private set; }

    public bool Disobeys => account.Disobeys;

    /// <summary>What it may draw whatever it is told.</summary>
    public double UnavoidableKw => Disobeys ? charger.MaxKw : charger.StartKw;

    public double LimitKw(DateTimeOffset now) => settings.ObserveOnly ? TargetKw ?? charger.StartKw : account.LimitKw(now);

    /// <summary>Its draw as well as it is known. A reading far above the rating is a faulty one.</summary>
    public double DrawKw(DateTimeOffset now) =>
        Link.Reading(now)?.LoadKw is { } kw ? Math.Clamp(kw, 0, 1.2 * charger.MaxKw)
        : !Link.Plugged ? 0
        : Disobeys || settings.ObserveOnly ? charger.MaxKw
        : LimitKw(now);

    /// <summary>The most that it can use.</summary>
    public double WantKw(DateTimeOffset now)
    {
        double demandKw = Link.Last?.Report is { AwaitingStart: true } ? charger.ToKw(6)
            : Link.Last?.Report.DemandKw ?? double.PositiveInfinity;
        double carKw = demandKw > 0 ? Math.Max(charger.MinKw, Math.Min(demandKw, Demand.CapKw(now))) : 0;
        return Math.Min(carKw, Link.Fault == ConnectorFault.ClockOff ? account.FallbackKw : charger.LevelWithin(charger.MaxKw));
    }

    /// <summary>Takes an update, and returns whether it was news.</summary>
    public bool Take(ConnectorUpdate update, DateTimeOffset now)
    {
        bool wasPlugged = Link.Plugged;
        bool wasOverdrawing = account.Overdrawing;
        ConnectorFault oldFault = Link.Fault;
        if (!Link.Take(update, out bool carLeft))
        {
            return false;
        }

        if (Link.Plugged != wasPlugged)
        {
            Demand = new DemandEstimate(charger, settings);
            Turns = new TurnRecord(settings.Turn);
            FairKw = null;
            TargetKw = null;
            _pluggedAt = now;
            _raiseWantedAt = null;
        }

        _heardThisEpoch |= update.Current;
        if (!settings.ObserveOnly)
        {
            account.Record(update, carLeft, now);

            // Some chargers miss the first limit after a pause, and follow it when it is sent again. So may one that has recovered.
            bool recovered = Disobeys && oldFault != ConnectorFault.None && Link.Fault == ConnectorFault.None;
            _resend |= recovered || (account.Overdrawing && !wasOverdrawing);
        }

        if (Link.Plugged && update.Report.LoadKw(charger) is { } powerKw)
        {
            Demand.Read(powerKw, settings.ObserveOnly ? charger.MaxKw : LimitKw(now), now);
        }

        return true;
    }

    /// <summary>Brings what depends on time up to date.</summary>
    /// <param name="gatewayInReach">Whether the gateway that it last used is.</param>
    /// <param name="planForGuess">Whether to plan around the rating of a charger that may hold an earlier coordinator's grant.</param>
    /// <param name="now">The coordinator's time.</param>
    public void Review(bool gatewayInReach, bool planForGuess, DateTimeOffset now)
    {
        Online = gatewayInReach && Link.IsOnline(now);
        Unresponsive = Confirms(now) && now - account.UnconfirmedSince > Link.Patience;
        Sharing = Online && Link.Plugged && !Unresponsive && !Disobeys;
        ReservedKw = Disobeys ? charger.MaxKw
            : Sharing ? (Confirms(now) ? charger.StartKw : account.LastingKw)
            : account.IsGuessed(now) ? (planForGuess ? charger.MaxKw : account.GrantedKw(now))
            : Math.Max(account.GrantedKw(now), account.LastingKw);
        if (Link.Plugged)
        {
            Turns.Accrue(FairKw ?? 0, LimitKw(now), on: (account.Latest?.LimitKw ?? LimitKw(now)) > 0, now);
        }
    }

    /// <summary>Whether its car has just come, so that a first grant is better put off until the solve is done.</summary>
    public bool AwaitsSolve(DateTimeOffset now) => Link.Plugged && TargetKw is null && now - _pluggedAt < LongestWaitForSolve;

    /// <summary>The grant that it needs, if any.</summary>
    /// <param name="sharesChangedAt">When cars last came or went.</param>
    /// <param name="now">The coordinator's time.</param>
    public GrantRequest? NextRequest(DateTimeOffset sharesChangedAt, DateTimeOffset now)
    {
        if (!Online || !Link.Plugged || AwaitsSolve(now) || (account.PastUnknown && !_heardThisEpoch))
        {
            return null;
        }

        double limitKw = account.LimitKw(now);
        double heldKw = account.Latest is null && account.PastUnknown ? Math.Max(limitKw, charger.LevelWithin(account.ShownKw)) : limitKw;
        double wantedKw = Sharing ? TargetKw ?? heldKw : limitKw;
        bool paused = Link.Supervised && account.LatestConfirmed && limitKw == charger.StartKw && wantedKw == limitKw;
        bool renew = (Link.Supervised || AwaitsAnswer) && (_resend || (IsDue(now) && !paused));
        bool smallRaise = !IsWellBelow(wantedKw, now) && account.IssuedAt > sharesChangedAt + WaitForWholeRaise;
        _raiseWantedAt = wantedKw > limitKw ? _raiseWantedAt ?? now : null;
        if (!renew && (wantedKw == limitKw || (wantedKw > limitKw && smallRaise)))
        {
            return null;
        }

        bool confirms = Confirms(now);
        return new GrantRequest(index, wantedKw, confirms || Link.Patience > settings.GrantTime ? settings.GrantTime : Link.Patience)
        {
            Renew = renew,
            InPart = now - _raiseWantedAt >= WaitForWholeRaise + (limitKw > 0 ? settings.SettleTime : TimeSpan.Zero),
            Later = wantedKw > limitKw && !AwaitsAnswer && !Link.Last!.Subscribed,
            FallToStart = !confirms,
        };
    }

    /// <summary>Whether its limit is short of a level by more than the dead band. A smaller raise waits for the next renewal.</summary>
    public bool IsWellBelow(double levelKw, DateTimeOffset now) =>
        levelKw - LimitKw(now) > (charger.TakesAnyRate ? DeadBandShare * LimitKw(now) : charger.ToKw(DeadBandA));

    public void NoteIssued(DateTimeOffset now)
    {
        _resend = false;
        OfferedAt = default;
        _raiseWantedAt = _raiseWantedAt is null ? null : now;
    }

    // One that names an earlier coordinator's grant will confirm ours too.
    private bool Confirms(DateTimeOffset now) =>
        Link.Supervised || now - account.ConfirmedAt < settings.GrantTime
        || (account.IsGuessed(now) && Link.Last?.Report.AppliedGrant > Grant.StartLevelId);

    // An unconfirmed grant is left to run out, or a charger that does not answer would keep its power for ever.
    private bool IsDue(DateTimeOffset now)
    {
        if (account.Latest is not { } latest || now >= latest.ExpiresAt)
        {
            return true;
        }

        return Confirms(now)
            ? account.LatestConfirmed && latest.ValidFor(now) <= settings.GrantTime / 2
            : latest.ValidFor(now) <= now - account.IssuedAt;
    }
}
