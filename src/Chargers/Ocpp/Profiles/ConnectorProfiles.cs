using EvAgents.Chargers.Ocpp.Dialects;
using EvAgents.Chargers.Ocpp.Evidence;
using EvAgents.Chargers.Ocpp.Rpc;
using EvAgents.Chargers.Ocpp.Sessions;
using EvAgents.Control.Connectors;
using EvAgents.Control.Grants;
using EvAgents.Scenarios.Live;

namespace EvAgents.Chargers.Ocpp.Profiles;

/// <summary>Brings one connector's profiles in line with its newest grant, in a form that the charger takes and follows.</summary>
internal sealed class ConnectorProfiles
{
    /// <summary>Most chargers open a transaction within this time, which spares them two writes of the default profile.</summary>
    private static readonly TimeSpan WaitForTransaction = TimeSpan.FromSeconds(2);

    /// <summary>A boot may have wiped the profiles, so a car that is there waits no longer than this for its grant.</summary>
    private static readonly TimeSpan WaitForGrantAfterBoot = TimeSpan.FromSeconds(5);

    private readonly SessionContext _context;
    private readonly ConnectorEvidence _evidence;
    private readonly ChargerClock _clock;
    private readonly ProfileBuilder _builder;
    private readonly ProfileForms _forms;
    private readonly StartLevelProfile _default;
    private readonly EffectCheck _effect;
    private readonly FormSearch _search = new();
    private readonly Backoff _clearTries = new();
    private GrantProgress _car = new();
    private WrittenGrant? _written;
    private string? _transactionId;
    private long _newestGrantId = long.MinValue;
    private DateTimeOffset? _spareCarUntil;

    public ConnectorProfiles(SessionContext context, int number, ConnectorEvidence evidence, ChargerClock clock)
    {
        (_context, _evidence, _clock) = (context, evidence, clock);
        _builder = new ProfileBuilder(context.Charger, number, clock);
        _forms = new ProfileForms(context, clock);
        _default = new StartLevelProfile(context, _builder, _forms);
        _effect = new EffectCheck(evidence, context.Charger.StartKw);
    }

    /// <summary>Whether the next car would begin at the start level.</summary>
    public bool AreAtRest => _default.State == DefaultProfile.AtStartLevel && !_evidence.MayHoldProfile;

    /// <summary>Whether a grant may still be in force, although its car has gone.</summary>
    public bool OutlastCar => _default.State is DefaultProfile.Lifted or DefaultProfile.Unknown || _evidence.MayHoldProfile;

    /// <summary>The grant that the charger has accepted, provided that no other profile can still allow more.</summary>
    public long? AppliedGrant => _written is { } written && written.TransactionId == _evidence.Transaction?.Id
        && (written.Form.AsDefault ? !_evidence.MayHoldProfile : _default.State is DefaultProfile.AtStartLevel or DefaultProfile.Refused)
            ? written.Grant.Id
            : null;

    /// <summary>What control wants the car to have.</summary>
    public double GrantedKw => _car.Grant?.LimitAt(Now) ?? 0;

    /// <summary>The limit that the charger last accepted; null if it may be following one that we do not know.</summary>
    public double? LimitKw => _car.Accepted?.LimitAt(Now) ?? (AreAtRest ? _context.Charger.StartKw : null);

    /// <summary>Whether a car has had the time to start drawing.</summary>
    public bool HasLongOffered => LimitKw > 0 && !(Now - _car.ResumedAt < EffectCheck.FollowTime);

    /// <summary>How far the waiting grant raises the limit. Reductions go first.</summary>
    public double RiseKw => GrantedKw - (LimitKw ?? _context.Charger.MaxKw);

    /// <summary>A charger that refuses to leave its start level draws no more than that, and need not count at its rating.</summary>
    public ConnectorFault Fault =>
        _default.State == DefaultProfile.Refused ? ConnectorFault.Uncontrolled
        : _car.Refused && !AreAtRest ? ConnectorFault.Refused
        : _clock.IsFarBehind && NeedsClock ? ConnectorFault.ClockOff
        : ConnectorFault.None;

    public string? Notice =>
        _context.Memory.UnansweredProfiles > 1
            ? "does not answer when it is sent a limit, so what it may draw is kept free for it. Restart the charger, and check that "
                + "smart charging is on and its firmware is up to date."
        : _default.State == DefaultProfile.Refused
            ? "takes no default profile, so its whole rating is kept free for it. Switch smart charging on and clear its old profiles, "
                + "or set 'start_a' to 6 if it refuses 0 A."
        : _evidence.HasCar != true ? null
        : _car.Refused && _evidence.Transaction is null
            ? "takes no limit before a transaction. If its car does not start, set 'start_a' to 6."
        : _car.Refused ? "refuses its limit in every form. Switch smart charging on, and clear its old profiles."
        : _search.NothingHasEffect && _car.Effect == Effect.Exceeded
            ? "accepts its limits, and follows them in no form. Check its smart charging settings, or set 'clear_profiles'."
        : _search.NothingHasEffect && _car.Effect == Effect.NotRaised && _evidence.Activity != Occupancy.Charging
            ? "accepts its limit, but its car takes nothing. If the car is not full, set 'clear_profiles' and restart the charger."
        : _clock.IsOff && NeedsClock ? "has a clock that is far off, so its limits do not last as they should. Set its clock to UTC."
        : null;

    private DateTimeOffset Now => _context.Now;

    private List<ProfileForm> Forms => _forms.ForGrant(_evidence.Transaction, _default.State == DefaultProfile.Refused);

    private bool NeedsClock => Forms is not [_, ..] forms || _search.Pick(forms).Kind == ProfileKind.Absolute;

    public void Offer(Grant grant)
    {
        if (grant.Id > _newestGrantId)
        {
            _car.LiftFrom ??= Now + WaitForTransaction;
            _car.Grant = grant;
            _newestGrantId = grant.Id;
            _search.Pauses.WaitUntil(Now);
        }
    }

    public void ForgetCar()
    {
        _car = new GrantProgress();
        _written = null;
        _search.Reset();
        _clearTries.Reset();
    }

    public void RecordBoot()
    {
        _default.RecordBoot();
        _written = null;
        _search.Reset();
        _spareCarUntil = _evidence.SuggestsCar || _evidence.HasCar == true ? Now + WaitForGrantAfterBoot : Now;
    }

    /// <summary>For a connector of which nothing can be learnt.</summary>
    public void StopSparingCar() => _spareCarUntil ??= Now;

    public void WriteAgain() => _car.MustWrite = true;

    /// <summary>
    /// Watts that were meant for three phases may give a single-phase car three times the current. Only a current above the limit
    /// shows that: a car that is starting also loads one phase, and a charger that is told so may switch the others off.
    /// </summary>
    public void RecordLoadedPhases(int? phases, double drawKw)
    {
        bool tooMuch = LimitKw is > 0 and var limitKw && EffectCheck.Exceeds(drawKw, limitKw);
        _car.LoadedPhases = phases is not null && (tooMuch || phases > _car.LoadedPhases) ? phases : _car.LoadedPhases;
    }

    public bool ClaimReading() => _effect.ClaimReading(Now) && _evidence.HasCar == true;

    /// <summary>Holds the meter against the limit, and moves on to another form if this one has no effect.</summary>
    public void Update()
    {
        if (_transactionId != _evidence.Transaction?.Id)
        {
            _transactionId = _evidence.Transaction?.Id;
            _car = new GrantProgress { Grant = _car.Grant, LiftFrom = _car.LiftFrom };
            _search.Reset();
        }

        if (AppliedGrant is null || _written is not { } written || _car.MustWrite || written.Grant.LimitAt(Now) != written.Grant.LimitKw)
        {
            return;
        }

        _car.Effect = _effect.Judge(Now);
        if (FellWithDefault(written))
        {
            _car.DefaultReplacedAt = null;
            _search.RecordNoEffect(written.Form, Forms);
            _car.MustWrite = true;
        }
        else if (_search.IsTryingForEffect && _evidence.Draw is null && _effect.IsRaised)
        {
            // Without a meter, the search began because the charger said that it held the car back.
            _forms.Remember(written.Form);
        }
        else if (_car.Effect == Effect.Followed && written.TransactionId is not null)
        {
            _search.RecordEffect();
            _forms.Remember(written.Form);
            _context.Memory.ProvenForm = written.Form.AnyPhases;
            _car.GotSecondWrite = false;
        }
        else if (!_search.NothingHasEffect
            && (_car.Effect == Effect.Exceeded || (_car.Effect == Effect.NotRaised && !IsProven(written.Form))))
        {
            // Some chargers miss one profile and follow the next, and some cars are slow.
            if (_car.GotSecondWrite)
            {
                _search.RecordNoEffect(written.Form, Forms);
            }

            _car.GotSecondWrite = _car.MustWrite = true;
        }
    }

    /// <summary>The call that sets the start level, if one is due. It waits while a car may be resting on the default profile.</summary>
    public Exchange? NextStartLevel()
    {
        bool mayRestOnIt = _evidence.HasCar != false && _written is not { Form.AsDefault: false } && !_car.Refused
            && _default.State != DefaultProfile.Refused && !(_default.State == DefaultProfile.Unknown && Now >= _spareCarUntil);
        Exchange? exchange = mayRestOnIt ? null : _default.Next();
        if (exchange is not null && _default.State == DefaultProfile.Unknown && _effect.IsRaised && !_effect.HasFallen)
        {
            _car.DefaultReplacedAt = Now;
        }

        _written = exchange is not null && _written is { Form.AsDefault: true } ? null : _written;
        return exchange;
    }

    /// <summary>The call that sends the newest grant, or removes a profile that would outlast or mask it.</summary>
    public Exchange? NextGrant()
    {
        if (_evidence.HasCar != true || _car.Grant is not { } grant)
        {
            return _evidence.HasCar == false ? ClearTransactionProfile() : null;
        }

        RunningTransaction? transaction = _evidence.Transaction;
        if (_car is { MustWrite: false, IsSettled: true } && _written is { } same && same.ClockOff == _clock.IsOff
            && same.Matches(Wanted(grant, same.Form)))
        {
            return same.Form.AsDefault ? ClearTransactionProfile() : null;
        }

        if (Forms is not [_, ..] forms || !_search.Pauses.IsDue(Now) || Now < (transaction?.HoldUntil ?? _car.LiftFrom))
        {
            return null;
        }

        // Where the default profile that the charger has accepted says exactly this, nothing needs to be written.
        WrittenGrant wanted = Wanted(grant, _search.Pick(forms));
        bool isStartLevel = wanted.Form.AsDefault && _default.State == DefaultProfile.AtStartLevel
            && grant.LimitKw == _context.Charger.StartKw && grant.ThenKw == grant.LimitKw;
        if (!isStartLevel && (_car.MustWrite || _written?.Matches(wanted) != true))
        {
            return Write(wanted, forms);
        }

        _written = wanted;
        (_car.Accepted, _car.MustWrite, _car.IsSettled) = (grant, false, true);
        if (transaction is { StartedHere: true } && !_search.IsTryingForEffect && wanted.Form != forms[0])
        {
            _forms.Remember(wanted.Form);
        }

        return wanted.Form.AsDefault ? ClearTransactionProfile() : null;
    }

    /// <summary>A car that stops as its default profile goes was running on that, so there is nothing to wait for or write again.</summary>
    private bool FellWithDefault(WrittenGrant written) =>
        Now - _car.DefaultReplacedAt < 2 * EffectCheck.FollowTime && !written.Form.AsDefault && !IsProven(written.Form) && _effect.HasFallen
        && EffectCheck.Exceeds(written.Grant.LimitKw, _context.Charger.StartKw) && _evidence.HasCar == true;

    /// <summary>Under a form that has raised a car before, one that takes nothing is simply full.</summary>
    private bool IsProven(ProfileForm form) => form.AnyPhases == _context.Memory.ProvenForm;

    private WrittenGrant Wanted(Grant grant, ProfileForm form) => new(grant, _evidence.Transaction?.Id, form, _clock.Allowance)
    {
        ClockOff = _clock.IsOff,
        Phases = form.Unit == RateUnit.Watts && _car.LoadedPhases < form.Phases ? _car.LoadedPhases : form.Phases,
    };

    private Exchange Write(WrittenGrant wanted, List<ProfileForm> forms)
    {
        ProfileForm form = wanted.Form with { Phases = wanted.Phases };
        ChargingProfile profile = form.AsDefault
            ? _builder.LiftedDefault(wanted.Grant, form, Now)
            : _builder.ForTransaction(_evidence.Transaction!, wanted.Grant, form, Now);

        // From the moment it is sent the charger may be following it, until it says that it is not.
        GrantProgress car = _car;
        (WrittenGrant? before, DefaultProfile defaultBefore, bool heldProfile) = (_written, _default.State, _evidence.MayHoldProfile);
        _written = null;
        _car.IsSettled = false;
        _default.State = form.AsDefault ? DefaultProfile.Lifted : defaultBefore;
        _evidence.MayHoldProfile |= !form.AsDefault;
        return new Exchange(_context.Dialect.SetProfile(profile), reply =>
        {
            bool refused = !reply.IsAccepted && !reply.Unanswered;
            _default.State = refused ? defaultBefore : _default.State;
            if (car != _car)
            {
                return;
            }

            _written = reply.IsAccepted ? wanted : refused ? before : null;
            _evidence.MayHoldProfile &= heldProfile || !refused;
            if (reply.IsAccepted)
            {
                RecordAccepted(wanted, before);
            }
            else
            {
                RecordFailure(wanted, forms, reply);
            }
        });
    }

    private void RecordAccepted(WrittenGrant accepted, WrittenGrant? before)
    {
        double? beforeKw = _car.Accepted?.LimitAt(Now)
            ?? (_evidence.Transaction is { StartedHere: false } ? null : _context.Charger.StartKw);
        double limitKw = accepted.Grant.LimitKw;
        if (_car.MustWrite || limitKw != beforeKw || (accepted.Form, accepted.Phases) != (before?.Form, before?.Phases))
        {
            bool lowered = !(limitKw >= beforeKw) || _evidence.Draw?.Kw > limitKw;
            _effect.Restart(limitKw, lowered, proven: accepted.TransactionId is null || IsProven(accepted.Form), Now);
        }

        _car.DefaultReplacedAt = EffectCheck.Exceeds(beforeKw ?? limitKw, _context.Charger.StartKw) ? _car.DefaultReplacedAt : null;
        _car.ResumedAt = beforeKw > 0 ? _car.ResumedAt : Now;
        (_car.Accepted, _car.MustWrite, _car.Refused) = (accepted.Grant, false, false);
        _search.RecordAccepted();
    }

    private void RecordFailure(WrittenGrant sent, List<ProfileForm> forms, Reply reply)
    {
        bool disowned = !reply.Unanswered && !sent.Form.AsDefault;
        if (disowned && _evidence.Transaction is { StartedHere: true } started && Now - started.StartedBy < Backoff.FirstPause)
        {
            // A profile that follows on the heels of a start can find that the charger has not yet taken in our reply to it.
            _search.Pauses.WaitUntil(started.StartedBy + Backoff.FirstPause);
        }
        else if (!(disowned && _evidence.RecordDisowned()) && _search.RecordFailure(sent.Form, forms, reply, Now))
        {
            _car.Refused = true;
            _context.Log.Warn($"refuses the limit for connector {_builder.Connector}.");
            if (_car.Grant?.Id > sent.Grant.Id)
            {
                _search.Pauses.WaitUntil(Now);
            }
        }
    }

    /// <summary>The default already holds the grant or the start level, so this leaves no gap.</summary>
    private Exchange? ClearTransactionProfile() => !_evidence.MayHoldProfile || !_clearTries.IsDue(Now)
        ? null
        : new Exchange(_context.Dialect.ClearProfile(_builder.TransactionProfileId), reply =>
        {
            // Without a car this was only a precaution, since the witnesses agree that the transaction is over.
            if (reply.Payload.Text("status") is "Accepted" or "Unknown" || _evidence.HasCar == false)
            {
                _evidence.MayHoldProfile = false;
            }
            else
            {
                _clearTries.Fail(Now);
            }
        });
}
