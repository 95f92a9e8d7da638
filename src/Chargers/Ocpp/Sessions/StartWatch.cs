using EvAgents.Chargers.Ocpp.Dialects;
using EvAgents.Chargers.Ocpp.Evidence;
using EvAgents.Chargers.Ocpp.Profiles;
using EvAgents.Chargers.Ocpp.Rpc;

namespace EvAgents.Chargers.Ocpp.Sessions;

/// <summary>Watches a cable that has not started to charge: starts it if the operator wants that, and says what it waits for.</summary>
internal sealed class StartWatch(SessionContext context, int number, ConnectorEvidence evidence, ConnectorProfiles profiles)
{
    /// <summary>A driver shows a tag within this time, while the others make room, so a normal start has its whole share at once.</summary>
    private static readonly TimeSpan NormalStart = TimeSpan.FromSeconds(30);

    /// <summary>A charger that starts by itself has done so by then, and the car's first limit is usually in place.</summary>
    private static readonly TimeSpan WaitBeforeRemoteStart = TimeSpan.FromSeconds(3);

    private static readonly TimeSpan TagRemembered = TimeSpan.FromMinutes(2);

    private readonly Backoff _remoteStarts = new();
    private DateTimeOffset? _offeredSince;
    private DateTimeOffset? _tagRefusedAt;
    private bool _overdue;
    private bool _remoteStartNeeded;
    private bool _stoppedAtZero;
    private bool _remoteStartRefused;

    /// <summary>Whether it has had its chance to start, so that it needs no more than the minimum.</summary>
    public bool AwaitingStart => IsWaiting && (_overdue || evidence.Status.IsFlapping(context.Now));

    public string? Notice =>
        evidence.HasStarted ? null
        : context.Now - _tagRefusedAt < TagRemembered ? "was shown a tag that may not charge. " + (context.Settings.IsRelayed
            ? "The billing system decides that, or 'offline_tags' while it is out of reach."
            : "If it should, add it to 'id_tags'.")
        : _stoppedAtZero ? "ended its transaction while it was held at 0 A. If the charger does that by itself, set its 'start_a' to 6."
        : IsWaiting && _remoteStartRefused ? "does not take a remote start. Allow that in the charger's settings, or show a tag."
        : !AwaitingStart ? null
        : context.Settings.RemoteStart ? "has a cable in, but has not started. Check the car's timer, or plug it in again."
        : "has a cable in, but has not started. Show a tag, or set 'remote_start' if the charger waits for its back end.";

    private bool IsWaiting => evidence.HasCar == true && !evidence.HasStarted;

    /// <summary>A driver who has stopped a transaction does not want another. One that was stopped at 0 A needs current first.</summary>
    private bool NeedsRemoteStart => evidence.HasCar == true && !evidence.IsDrawing && (evidence.Transaction is { } transaction
        ? transaction is { IdTag: null } and ({ State: Occupancy.Preparing } or { State: null, StartedHere: true })
        : IsWaiting && (!evidence.HasStopped || (_stoppedAtZero && evidence.MayRestart && profiles.LimitKw > 0)));

    public void RecordTag(bool allowed)
    {
        _tagRefusedAt = allowed ? null : context.Now;
        if (allowed)
        {
            _overdue = false;
            _offeredSince = null;
            evidence.MayRestart = evidence.Transaction is null;
        }
    }

    /// <summary>Call it before the stop is weighed, while the limit under which it came is still known.</summary>
    public void RecordStop(bool byDriver)
    {
        _stoppedAtZero = profiles.LimitKw == 0;
        evidence.MayRestart = _stoppedAtZero && !byDriver;
    }

    public void Update()
    {
        DateTimeOffset now = context.Now;
        _stoppedAtZero &= evidence.Transaction is null && evidence.Status.Stated >= Occupancy.Finishing;
        _offeredSince = IsWaiting && (profiles.GrantedKw > 0 || context.ObserveOnly) ? _offeredSince ?? now : null;
        _overdue = IsWaiting && (_overdue || now - _offeredSince >= NormalStart);
        evidence.MayRestart &= !_overdue;
        if (!NeedsRemoteStart)
        {
            _remoteStartRefused = false;
            _remoteStarts.Reset();
            _remoteStartNeeded = false;
        }
        else if (!_remoteStartNeeded)
        {
            _remoteStartNeeded = true;
            _remoteStarts.WaitUntil(now + WaitBeforeRemoteStart);
        }
    }

    /// <summary>The call that starts the car, if one is due.</summary>
    public Exchange? NextRemoteStart()
    {
        if (!context.Settings.RemoteStart || !_remoteStartNeeded || !_remoteStarts.IsDue(context.Now))
        {
            return null;
        }

        // Only a transaction shows that it has worked. A charger takes some seconds to open one, so the shortest pause is left out.
        _remoteStarts.Fail(context.Now);
        if (_remoteStarts.Failures == 1)
        {
            _remoteStarts.Fail(context.Now);
        }

        int requestId = (int)(context.Now.ToUnixTimeSeconds() % int.MaxValue);
        return new Exchange(context.Dialect.RemoteStart(number, requestId), reply => _remoteStartRefused = !reply.IsAccepted);
    }
}
