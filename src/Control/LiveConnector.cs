using EvAgents.Control.Connectors;
using EvAgents.Control.Estimation;
using EvAgents.Control.Grants;
using EvAgents.Control.Orders;
using EvAgents.Control.Sharing;
using EvAgents.Control.Takeover;
using EvAgents.Model.Grid;

namespace EvAgents.Control;

/// <summary>One connector under live control: what is known of it, what it should get, and when it needs a new grant.</summary>
internal sealed class LiveConnector(int index, Charger charger, GrantAccount account, ControlSettings settings, bool byPhase)
{
    private const double DeadBandShare = 0.02;

    // Shorter than a gateway waits, so that a poll gets a real answer even if the solver is slow.
    private static readonly TimeSpan LongestWaitForSolve = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan WaitForWholeRaise = TimeSpan.FromSeconds(3);

    private FlapDamper _claim = new(settings.FlapMemory);
    private readonly FlapDamper _disobedience = new(settings.FlapMemory);
    private DateTimeOffset _pluggedAt;
    private DateTimeOffset? _raiseWantedAt;
    private DateTimeOffset? _firstHeardAt;
    private double _carWeight = 1;
    private bool _resend;
    private int _inheritedTerminals;

    public int Index => index;

    public Charger Charger => charger;

    public GrantAccount Account => account;

    public ConnectorLink Link { get; } = new(charger, settings);

    public DemandEstimate Demand { get; private set; } = new(charger, settings);

    public CarPhases Phases { get; private set; } = new(charger, settings);

    /// <summary>Set once a grid meter has shown its car on another phase than the scenario lists.</summary>
    public (Phase Listed, Phase Seen)? WiredOtherwise { get; set; }

    /// <summary>The phases on which it counts.</summary>
    public Footprint Footprint => !byPhase ? default : WiredOtherwise is null ? Phases.Footprint : Footprint.Anywhere;

    /// <summary>The phases on which the coordinator before this one certainly counted it.</summary>
    public Footprint InheritedFootprint => !byPhase ? default
        : CarPhases.FootprintOf(charger, account.Past.Note?.Terminals is > 0 and var noted ? noted : _inheritedTerminals);

    public TurnRecord Turns { get; private set; } = new(settings.Turn, switchedAt: default);

    public bool Online { get; private set; }

    /// <summary>Whether its latest grant has gone unconfirmed for too long.</summary>
    public bool Unresponsive { get; private set; }

    /// <summary>Whether it <see cref="MayRunOnEarlierLimit"/>, and any safe grant would cut that.</summary>
    public bool LeftAlone { get; private set; }

    /// <summary>Whether it takes part in the allocation. Otherwise it is a fixed load.</summary>
    public bool Sharing { get; private set; }

    /// <summary>Whether it keeps changing what it asks for, so that its room is held for it.</summary>
    public bool IsFlapping => _claim.IsFlapping || _disobedience.IsFlapping;

    /// <summary>See <see cref="DemandEstimate.IsDormant"/>. It then has no claim to a fair rate.</summary>
    public bool IsDormant { get; private set; }

    /// <summary>The most that it can use.</summary>
    public double WantKw { get; private set; }

    /// <summary>That of its car, or of the last one.</summary>
    public double Weight => charger.Weight * _carWeight * (Order?.Priority == true ? CarOrder.PriorityWeight : 1);

    /// <summary>When it left the scenario; null if it has not. It is then never heard again, but what it holds still counts.</summary>
    public DateTimeOffset? RemovedAt { get; set; }

    /// <summary>What the operator has asked for its car, if anything.</summary>
    public CarOrder? Order { get; set; }

    public bool IsPaused => Order?.Paused == true;

    /// <summary>Whether an outside limit over it is new, so that no earlier coordinator's grant can be taken to fit.</summary>
    public bool IsUnderUnmetLimit { get; set; }

    /// <summary>Whether its car was there when this coordinator first heard from it.</summary>
    public bool HasInheritedCar { get; private set; }

    /// <summary>From the last solve; null if the present car was not in it.</summary>
    public double? FairKw { get; set; }

    /// <summary>The level that it should have; null until its car has a fair rate.</summary>
    public double? TargetKw { get; set; }

    /// <summary>Whether its last report has yet to be answered.</summary>
    public bool AwaitsAnswer { get; set; }

    /// <summary>When its latest grant was last sent; the default if it never was.</summary>
    public DateTimeOffset OfferedAt { get; set; }

    /// <summary>What it is known to hold and cannot be made to give up, and so what to plan around.</summary>
    public double ReservedKw { get; private set; }

    public bool Disobeys => account.Disobeys;

    /// <summary>What it may draw whatever it is told.</summary>
    public double UnavoidableKw => Disobeys ? charger.MaxKw : charger.StartKw;

    public double LimitKw(DateTimeOffset now) => settings.ObserveOnly ? TargetKw ?? charger.StartKw : account.LimitKw(now);

    /// <summary>Whether its car takes nothing although it may.</summary>
    public bool IsIdle(DateTimeOffset now) => !_claim.IsFlapping && (Link.Last?.Report.AwaitingStart == true || Demand.IsIdle(now));

    /// <summary>Its draw as well as it is known. A reading far above the rating is a faulty one.</summary>
    public double DrawKw(DateTimeOffset now) =>
        Link.Reading(now)?.LoadKw is { } kw ? Math.Clamp(kw, 0, 1.2 * charger.MaxKw)
        : !Link.Plugged || Link.Last!.Report.AwaitingStart ? 0
        : Disobeys || settings.ObserveOnly ? charger.MaxKw
        : LimitKw(now);

    /// <summary>The most that it may be drawing, as far as is known or expected.</summary>
    public double MostDrawKw(DateTimeOffset now) =>
        settings.ObserveOnly ? (Link.Plugged ? charger.MaxKw : 0)
        : account.IsGuessed(now) ? account.ExpectedKw(now)
        : account.KnownKw(now);

    /// <summary>Whether its car may be following a new limit, which its last reading does not show yet.</summary>
    public bool IsChanging(DateTimeOffset now) => !settings.ObserveOnly
        && (account is { Latest: not null, LatestConfirmed: false } || account.IsRising(Link.Reading(now)?.At ?? now)
            || account.KnownKw(now) > LimitKw(now));

    /// <summary>Records an update, and returns whether it was news.</summary>
    public bool Record(ConnectorUpdate update, DateTimeOffset now)
    {
        ConnectorReport? before = Link.Last?.Report;
        bool wasOverdrawing = account.Overdrawing;
        if (!Link.Record(update, out bool carLeft))
        {
            return false;
        }

        if (Link.Plugged != (before?.Plugged ?? false) || (before?.AwaitingStart == true && !update.Report.AwaitingStart))
        {
            NoteNewCar(firstReport: before is null, now);
        }

        _carWeight = Link.Plugged ? update.Report.Weight : _carWeight;
        _firstHeardAt ??= update.Current ? now : null;
        update = byPhase && update.Current ? LearnPhases(update, now) : update;
        if (!settings.ObserveOnly)
        {
            account.Record(update, carLeft, now);

            // Some chargers miss the first limit after a pause, and follow it when it is sent again. So may one that has recovered.
            bool recovered = Disobeys && before is { Fault: not ConnectorFault.None } && Link.Fault == ConnectorFault.None;
            _resend |= recovered || (account.Overdrawing && !wasOverdrawing);
        }

        if (Link.Plugged && update.Report.LoadKw(charger) is { } powerKw)
        {
            Demand.Read(powerKw, settings.ObserveOnly ? charger.MaxKw : LimitKw(now), now);
        }

        return true;
    }

    /// <summary>Takes its place, and its charger, in another scenario.</summary>
    public void Reload(int newIndex, Charger changed, double fallbackKw)
    {
        if (ChargerLevels.Of(changed) != ChargerLevels.Of(charger))
        {
            Demand = new DemandEstimate(changed, settings);
            Phases = new CarPhases(changed, settings);
            _resend = true;
        }

        // What the operator changes is not the charger's flapping.
        _claim = changed == charger ? _claim : new FlapDamper(settings.FlapMemory);
        _resend |= account.Latest?.ThenKw > fallbackKw;
        WiredOtherwise = changed.Wiring == charger.Wiring ? WiredOtherwise : null;
        Phases.Reload(changed);
        Demand.Reload(changed);
        Link.Reload(changed);
        account.Reload(changed, fallbackKw);
        index = newIndex;
        charger = changed;
    }

    public void Inherit(HandedOver note, bool vouchedFor, DateTimeOffset now)
    {
        account.Past.Read(note, vouchedFor);
        Demand.Resume(note.TakesKw, now);
        Phases.Resume(vouchedFor && account.Past.Bound is not null ? note.Terminals : 0);
    }

    public HandedOver HandOver(ConnectorId id, DateTimeOffset now) => new(
        id,
        account.Envelope(now),
        account.KnownKw(now),
        account.ExpectedKw(now),
        account.Latest ?? (account.Past.Bound is null ? null : account.Past.Note?.Latest),
        Demand.TakesKw(now))
    {
        Terminals = Phases.Terminals,
        Terms = ChargerTerms.Of(charger, account.FallbackKw) with { RemovedAt = RemovedAt },
    };

    /// <summary>Brings what depends on time up to date.</summary>
    /// <param name="gatewayInReach">Whether the gateway that it last used is.</param>
    /// <param name="guessesFit">Whether the feeder has room for whatever earlier coordinators may have granted.</param>
    /// <param name="now">The coordinator's time.</param>
    public void Review(bool gatewayInReach, bool guessesFit, DateTimeOffset now)
    {
        Online = RemovedAt is null && gatewayInReach && Link.IsOnline(now);
        Unresponsive = Confirms(now) && now - account.UnconfirmedSince > Link.Patience;
        if (now - _firstHeardAt >= Succession.RollCall
            || Link.Last is { Current: true, Report: { Supervised: false } or { Plugged: false } })
        {
            Phases.ForgetUnconfirmed();
        }

        LeftAlone = Phases.Unconfirmed || (!guessesFit && !IsPaused && !IsUnderUnmetLimit && MayRunOnEarlierLimit(now));
        bool answers = Online && Link.Plugged && !Unresponsive && !LeftAlone;
        bool atRating = _disobedience.Steady(Disobeys ? charger.MaxKw : 0, now) > 0;
        WantKw = IsPaused ? 0 : _claim.Steady(answers ? AskedKw(now) : 0, now);
        IsDormant = !_claim.IsFlapping && Demand.IsDormant(now);
        Sharing = !atRating && (answers || WantKw > 0);
        ReservedKw = atRating ? charger.MaxKw
            : !answers ? account.GrantedKw(now)
            : Confirms(now) ? charger.StartKw
            : account.LastingKw;
        if (Link.Plugged)
        {
            bool on = (account.Latest?.LimitKw ?? LimitKw(now)) > 0 || (_claim.IsFlapping && TargetKw > 0);
            Turns.Accrue(FairKw ?? 0, LimitKw(now), on, now);
        }
    }

    /// <summary>
    /// Whether its car may be running on an earlier coordinator's limit that it has not shown. It gets time to show its draw, and all
    /// the time that the limit lasts if it was last seen charging. A charger that polls gets none, since it must be answered.
    /// </summary>
    public bool MayRunOnEarlierLimit(DateTimeOffset now) =>
        account is { Latest: null, Past.IsShown: false } && Link is { Supervised: true, Plugged: true } && account.IsGuessed(now)
        && (!(now - _firstHeardAt >= Succession.RollCall) || account.Past.Note?.Latest?.LimitAt(now) > charger.StartKw);

    /// <summary>Whether its car has just come, so that a first grant is better put off until the solve is done.</summary>
    public bool AwaitsSolve(DateTimeOffset now) => Link.Plugged && TargetKw is null && now - _pluggedAt < LongestWaitForSolve;

    /// <summary>The grant that it needs, if any.</summary>
    /// <param name="sharesChangedAt">When cars last came or went.</param>
    /// <param name="now">The coordinator's time.</param>
    public GrantRequest? NextRequest(DateTimeOffset sharesChangedAt, DateTimeOffset now)
    {
        if (!Online || !Link.Plugged || LeftAlone || AwaitsSolve(now) || (account.Past.Bound is not null && _firstHeardAt is null))
        {
            return null;
        }

        double limitKw = account.LimitKw(now);
        double wantedKw = WantedLimitKw(limitKw);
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
        levelKw - LimitKw(now) > (charger.TakesAnyRate ? DeadBandShare * LimitKw(now) : 0);

    public void NoteIssued(DateTimeOffset now)
    {
        _resend = false;
        OfferedAt = default;
        _raiseWantedAt = _raiseWantedAt is null ? null : now;
    }

    private void NoteNewCar(bool firstReport, DateTimeOffset now)
    {
        _pluggedAt = now;
        _raiseWantedAt = null;
        HasInheritedCar = firstReport && Link.Plugged;
        Demand = HasInheritedCar ? Demand : new DemandEstimate(charger, settings);
        Phases = HasInheritedCar ? Phases : new CarPhases(charger, settings);
        if (!_claim.IsFlapping)
        {
            // Its past turns are not known, so a car that was waiting waits on, and a takeover does not reshuffle them.
            Turns = new TurnRecord(settings.Turn, switchedAt: HasInheritedCar ? now : default);
            FairKw = null;
            TargetKw = null;
        }
    }

    private ConnectorUpdate LearnPhases(ConnectorUpdate update, DateTimeOffset now)
    {
        bool inherited = HasInheritedCar && account is { Latest: null, Past.Bound: not null };
        if (update.Report is { Plugged: true, CurrentsA: [_, ..] amps })
        {
            Phases.Read(amps, alreadyRunning: inherited, now);
            _inheritedTerminals = inherited ? Phases.Terminals : _inheritedTerminals;
        }

        // A car that counted on one phase would count on three, so its limit is of no use until its meter has spoken.
        bool awaitsMeter = inherited && account.Past.Note?.Terminals > 0 && update.Report is { Supervised: true, CurrentsA: [] };
        return awaitsMeter ? update with { HeldKw = 0 } : update;
    }

    private double AskedKw(DateTimeOffset now)
    {
        ConnectorReport report = Link.Last!.Report;
        double demandKw = report.AwaitingStart ? charger.ToKw(Charger.LeastCarA) : report.DemandKw ?? double.PositiveInfinity;
        return Math.Min(demandKw > 0 ? Math.Max(charger.MinKw, Math.Min(demandKw, Demand.CapKw(now))) : 0, HighestLimitKw());
    }

    private double HighestLimitKw() => Link.Fault == ConnectorFault.ClockOff ? account.FallbackKw : charger.LevelWithin(charger.MaxKw);

    // What is reserved for a car, it may use. But a higher limit would only excuse one that draws more than it is told.
    private double WantedLimitKw(double limitKw) =>
        IsPaused ? charger.StartKw
        : Unresponsive && !Disobeys ? limitKw
        : Sharing ? Math.Max(charger.StartKw, Math.Min(TargetKw ?? limitKw, HighestLimitKw()))
        : account.Overdrawing ? limitKw
        : HighestLimitKw();

    // One that names an earlier coordinator's grant will confirm ours too.
    private bool Confirms(DateTimeOffset now) =>
        Link.Supervised || now - account.ConfirmedAt < settings.GrantTime
        || (account.MayHoldEarlierGrant(now) && Link.Last?.Report.AppliedGrant > Grant.StartLevelId);

    // An unconfirmed grant is left to run out, or a charger that does not answer would keep its power for ever.
    // One that counts at its rating keeps that anyway.
    private bool IsDue(DateTimeOffset now)
    {
        if (account.Latest is not { } latest || now >= latest.ExpiresAt)
        {
            return true;
        }

        return Confirms(now)
            ? (account.LatestConfirmed || Disobeys) && latest.ValidFor(now) <= settings.GrantTime / 2
            : latest.ValidFor(now) <= now - account.IssuedAt;
    }
}
