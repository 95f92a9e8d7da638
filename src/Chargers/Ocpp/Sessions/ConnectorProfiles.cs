using EvAgents.Chargers.Ocpp.Profiles;
using EvAgents.Chargers.Ocpp.Rpc;
using EvAgents.Control.Connectors;
using EvAgents.Control.Grants;
using EvAgents.Scenarios.Live;

namespace EvAgents.Chargers.Ocpp.Sessions;

/// <summary>
/// Brings one connector's profiles in line with its start level and its newest grant. It queues no calls: each is worked out
/// when the channel is free, from what is wanted then, so an older grant cannot follow a newer one.
/// </summary>
internal sealed class ConnectorProfiles(SessionContext context, ConnectorEvidence evidence)
{
    /// <summary>Most chargers open a transaction within this time, which spares them two writes of the default profile.</summary>
    private static readonly TimeSpan WaitForTransaction = TimeSpan.FromSeconds(2);

    private readonly ProfileBuilder _profiles = new(context.Charger);
    private readonly Backoff _startLevelTries = new();
    private readonly Backoff _grantTries = new();
    private DefaultProfile _default;
    private Grant? _grant;
    private long _newestGrantId = long.MinValue;
    private DateTimeOffset _liftFrom;
    private string? _triedTransactionId;
    private Written? _written;
    private double _lastLimitKw;
    private bool _grantRefused;

    private enum DefaultProfile
    {
        Unknown,
        AtStartLevel,

        /// <summary>It holds a grant, or may do so.</summary>
        Lifted,
        Refused,
    }

    /// <summary>Whether we can tell control what the next car will draw: the start level, or anything.</summary>
    public bool KnowsStartLevel => _default != DefaultProfile.Unknown;

    /// <summary>Whether a grant would outlast the car.</summary>
    public bool IsLifted => _default == DefaultProfile.Lifted;

    /// <summary>The grant that the charger has accepted, provided that no other profile can still allow more.</summary>
    public long? AppliedGrant => _written is { } written && written.TransactionId == evidence.Transaction?.Id
        && (written.TransactionId is null ? !evidence.MayHideProfile : !IsLifted) ? written.Grant.Id : null;

    public ConnectorFault Fault =>
        _default == DefaultProfile.Refused ? ConnectorFault.Uncontrolled : _grantRefused ? ConnectorFault.Refused : ConnectorFault.None;

    /// <summary>How far the waiting grant raises the limit. Reductions go first.</summary>
    public double RiseKw => (_grant?.LimitKw ?? 0) - _lastLimitKw;

    public void Offer(Grant grant)
    {
        if (grant.Id > _newestGrantId)
        {
            _liftFrom = _grant is null ? context.Now + WaitForTransaction : _liftFrom;
            _grant = grant;
            _newestGrantId = grant.Id;
            _grantTries.Hurry();
        }
    }

    public void ForgetCar()
    {
        _grant = null;
        _written = null;
        _lastLimitKw = 0;
        _grantRefused = false;
        _grantTries.Reset();
    }

    /// <summary>After a boot nothing that was written can be relied on.</summary>
    public void ForgetProfiles()
    {
        _default = _default == DefaultProfile.Refused ? _default : DefaultProfile.Unknown;
        _written = null;
        _startLevelTries.Reset();
        _grantTries.Reset();
    }

    /// <summary>The call that sets the start level, if one is due. A lifted default stays until the car no longer rests on it.</summary>
    public Exchange? NextStartLevel(Capabilities charger, ChargerClock clock)
    {
        bool carRestsOnIt = evidence.HasCar && _grant is not null && _written?.TransactionId is null && !_grantRefused;
        if (_default == DefaultProfile.AtStartLevel || (IsLifted && carRestsOnIt) || !_startLevelTries.IsDue(context.Now))
        {
            return null;
        }

        // One period of a relative schedule is right whatever the charger's clock says.
        ProfileForm[] forms =
        [
            .. from unit in charger.Units
               from kind in (ProfileKind[])[ProfileKind.Relative, ProfileKind.Absolute]
               select new ProfileForm(unit, kind, context.Charger.Phases) { ClockAllowance = clock.Allowance },
        ];
        ProfileForm form = _startLevelTries.Pick(forms);
        _written = _written?.TransactionId is null ? null : _written;
        return new Exchange(context.Dialect.SetProfile(_profiles.StartLevel(evidence.Number, form, context.Now)), reply =>
        {
            if (reply.IsAccepted)
            {
                _default = DefaultProfile.AtStartLevel;
                charger.Settle(form.Unit);
                _startLevelTries.Reset();
            }
            else if (_startLevelTries.Fail(forms.Length, context.Now) || reply.Unanswered)
            {
                _default = DefaultProfile.Refused;
                context.Log.Warn("does not take its default profile, and counts at its rating. Check that smart charging is on.");
            }
        });
    }

    /// <summary>The call that sends the newest grant, if one is due. The caller must make it.</summary>
    public Exchange? NextGrant(Capabilities charger, ChargerClock clock)
    {
        if (_triedTransactionId != evidence.Transaction?.Id)
        {
            _triedTransactionId = evidence.Transaction?.Id;
            _grantTries.Reset();
        }

        if (_grant is not { } grant || !evidence.HasCar || !_grantTries.IsDue(context.Now))
        {
            return null;
        }

        ProfileForm form = FormOf(charger, clock);
        Written wanted = new(grant, evidence.Transaction?.Id, form);
        if (_written?.Matches(wanted) == true)
        {
            return evidence is { Transaction: null, MayHideProfile: true } ? ClearHiddenProfile() : null;
        }

        if (evidence.Transaction is { } transaction)
        {
            return context.Now < transaction.HoldUntil ? null : Write(
                _profiles.ForTransaction(evidence.Number, transaction.Id, transaction.StartedBy, grant, form, context.Now), wanted, charger);
        }

        if (_default is DefaultProfile.Unknown or DefaultProfile.Refused || context.Now < _liftFrom)
        {
            return null;
        }

        // Where the default profile that the charger has accepted says exactly this, nothing needs to be written.
        bool isStartLevel = !IsLifted && grant.LimitKw == context.Charger.StartKw && grant.ThenKw == grant.LimitKw;
        _written = isStartLevel ? wanted : _written;
        return isStartLevel ? null : Write(_profiles.LiftedDefault(evidence.Number, grant, form, context.Now), wanted, charger);
    }

    private Exchange Write(ChargingProfile profile, Written content, Capabilities charger)
    {
        // From the moment it is sent the charger may be following it, whatever it answers or fails to answer.
        DefaultProfile before = _default;
        _written = null;
        _default = content.TransactionId is null ? DefaultProfile.Lifted : before;
        return new Exchange(context.Dialect.SetProfile(profile), reply => Finish(content, before, charger, reply));
    }

    /// <summary>
    /// A transaction that we cannot name may hold a profile from an earlier connection, which would mask the default.
    /// The default now holds the grant, so removing that profile leaves no gap.
    /// </summary>
    private Exchange ClearHiddenProfile() => new(context.Dialect.ClearProfile(ProfileBuilder.TransactionProfileId(evidence.Number)), reply =>
    {
        if (reply.Payload.Text("status") is "Accepted" or "Unknown")
        {
            evidence.RuleOutHiddenProfile();
        }
        else
        {
            _grantTries.Fail(forms: 1, context.Now);
        }
    });

    private ProfileForm FormOf(Capabilities charger, ChargerClock clock)
    {
        RateUnit unit = _grantTries.Pick(charger.Units);
        int wired = context.Charger.Phases;

        // Watts that were meant for three phases would let a single-phase car take three times the current.
        int phases = unit == RateUnit.Watts && !context.Charger.TakesAnyRate ? Math.Min(wired, evidence.LoadedPhases ?? wired) : wired;
        return new ProfileForm(unit, context.Settings.ProfileKind, phases)
        {
            SinglePeriod = charger.SinglePeriod,
            ClockAllowance = clock.Allowance,
        };
    }

    private void Finish(Written sent, DefaultProfile before, Capabilities charger, Reply reply)
    {
        bool sameCar = _grant is not null && sent.TransactionId == evidence.Transaction?.Id;
        if (reply.IsAccepted)
        {
            charger.Settle(sent.Form.Unit);
            _grantTries.Reset();
            (_written, _lastLimitKw, _grantRefused) = sameCar ? (sent, sent.Grant.LimitKw, false) : (null, 0, false);
            return;
        }

        if (reply.Unanswered)
        {
            return;
        }

        _default = sent.TransactionId is null ? before : _default;

        // A profile that follows on the heels of a start can find that the charger has not yet taken in our reply to it.
        bool tooEarly = context.Now - evidence.Transaction?.StartedBy < Backoff.FirstPause;
        if (sameCar && _grantTries.Fail(charger.Units.Count, context.Now) && !tooEarly)
        {
            // A charger that refuses to leave its start level draws no more than that.
            _grantRefused = sent.TransactionId is not null || IsLifted;
            context.Log.Warn($"refuses the limit for connector {evidence.Number}.");
        }

        if (_grant?.Id > sent.Grant.Id)
        {
            _grantTries.Hurry();
        }
    }

    /// <summary>What a profile was made from. Without a transaction it is a lifted default.</summary>
    private sealed record Written(Grant Grant, string? TransactionId, ProfileForm Form)
    {
        public bool Matches(Written other) =>
            (Grant.Id, TransactionId, Form.Phases) == (other.Grant.Id, other.TransactionId, other.Form.Phases)
            && (Form.ClockAllowance - other.Form.ClockAllowance).Duration() <= ChargerClock.Jitter;
    }
}
