using EvAgents.Chargers.Ocpp.Dialects;
using EvAgents.Chargers.Ocpp.Rpc;
using EvAgents.Control.Connectors;

namespace EvAgents.Chargers.Ocpp.Sessions;

/// <summary>Decides which call a charger gets next, from its connection or boot onwards: a boot starts a new queue.</summary>
internal sealed class CallQueue(SessionContext context, ChargePoint chargePoint, bool booted)
{
    /// <summary>How long a charger gets to send the statuses that it owes, or has promised.</summary>
    private static readonly TimeSpan WaitForStatus = TimeSpan.FromSeconds(3);

    private readonly BackgroundCalls _background = new(context);
    private readonly HashSet<int> _askedForTransaction = [];
    private Capabilities? _charger;
    private DateTimeOffset? _statusDue;
    private bool _askedEachForStatus;
    private bool _askedForTime;

    /// <summary>How many profiles in a row have gone unanswered.</summary>
    public int IgnoredProfiles { get; private set; }

    public void AskForSignOfLife() => _background.Request(Trigger.Heartbeat);

    /// <summary>The next call, which the caller must make.</summary>
    public Exchange? Next()
    {
        if (_charger is not { } charger)
        {
            return new Exchange(context.Dialect.ReadSettings(), Plan);
        }

        AskForWhatIsMissing();
        return (context.ObserveOnly ? null : NextProfile(charger)) ?? _background.Next();
    }

    private void Plan(Reply settings)
    {
        _charger = new Capabilities(context, settings.Payload);
        _background.Request(Trigger.Status, needed: () => !booted && chargePoint.Connectors.Any(connector => !connector.Evidence.HasStatus));
        if (booted && context.Settings.ClearProfiles && !context.ObserveOnly)
        {
            _background.ClearOthersProfiles(_charger);
        }

        if (context.Settings.ConfigureMeter)
        {
            _background.SetUpMeter(_charger);
        }
    }

    private Exchange? NextProfile(Capabilities charger)
    {
        IEnumerable<ConnectorProfiles> limits = chargePoint.Connectors.Select(connector => connector.Profiles);
        Exchange? profile = limits.Select(profiles => profiles.NextStartLevel(charger, chargePoint.Clock))
            .Concat(limits.OrderBy(profiles => profiles.RiseKw).Select(profiles => profiles.NextGrant(charger, chargePoint.Clock)))
            .FirstOrDefault(exchange => exchange is not null);
        return profile is null ? null : new Exchange(profile.Call, reply =>
        {
            context.ProfileWrites?.Add(1);
            IgnoredProfiles = reply.Unanswered ? IgnoredProfiles + 1 : 0;
            profile.OnReply(reply);
        });
    }

    private void AskForWhatIsMissing()
    {
        foreach (ConnectorEvidence evidence in chargePoint.Connectors.Select(connector => connector.Evidence))
        {
            if (evidence.NeedsTransactionId && _askedForTransaction.Add(evidence.Number))
            {
                _background.Request(Trigger.Transaction, evidence.Number, () => evidence.NeedsTransactionId);
            }
        }

        if (chargePoint.Clock.IsFarBehind && !_askedForTime)
        {
            // The reply to a heartbeat sets the clock, and the meter values after it show whether that worked.
            _askedForTime = true;
            _background.Request(Trigger.Heartbeat, needed: () => chargePoint.Clock.IsFarBehind);
            _background.Request(Trigger.Transaction, 1, () => chargePoint.Clock.IsFarBehind);
        }

        if (_background.IsEmpty && context.Now >= (_statusDue ??= context.Now + WaitForStatus))
        {
            ChaseStatuses();
        }
    }

    private void ChaseStatuses()
    {
        foreach (ConnectorEvidence evidence in chargePoint.Connectors.Select(connector => connector.Evidence).Where(evidence => !evidence.HasStatus))
        {
            if (!_askedEachForStatus)
            {
                _background.Request(Trigger.Status, evidence.Number, () => !evidence.HasStatus);
            }
            else if (booted || HoldsNoGrant(evidence))
            {
                evidence.AssumeEmpty();
            }
            else if (!evidence.HasCar)
            {
                context.Log.Warn($"does not give the status of connector {evidence.Number}, which counts as offline until it does.");
            }
        }

        _statusDue = _askedEachForStatus ? DateTimeOffset.MaxValue : null;
        _askedEachForStatus = true;
    }

    /// <summary>If so, taking the connector for free releases no power, and is safe even if it is wrong.</summary>
    private bool HoldsNoGrant(ConnectorEvidence evidence) =>
        context.Link.Snapshot is { } snapshot && context.Now - snapshot.TakenAt < WaitForStatus && snapshot.Connectors.Any(
            known => known.Id == new ConnectorId(context.Charger.Id, evidence.Number) && known.CeilingKw <= context.Charger.StartKw);
}
