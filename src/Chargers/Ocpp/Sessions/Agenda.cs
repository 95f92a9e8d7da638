using EvAgents.Chargers.Ocpp.Dialects;
using EvAgents.Chargers.Ocpp.Rpc;
using EvAgents.Control.Connectors;

namespace EvAgents.Chargers.Ocpp.Sessions;

/// <summary>Decides which call a charger gets next, from its connection or boot onwards: a boot starts a new agenda.</summary>
internal sealed class Agenda(SessionContext context, Station station, bool booted)
{
    /// <summary>How long a charger gets to send the statuses that it owes, or has promised.</summary>
    private static readonly TimeSpan WaitForStatus = TimeSpan.FromSeconds(3);

    private readonly Errands _errands = new(context);
    private readonly HashSet<int> _askedForTransaction = [];
    private Capabilities? _charger;
    private DateTimeOffset? _statusDue;
    private bool _askedEachForStatus;
    private bool _askedForTime;

    /// <summary>How many profiles in a row have gone unanswered.</summary>
    public int IgnoredProfiles { get; private set; }

    public void AskForSignOfLife() => _errands.Request(Trigger.Heartbeat);

    /// <summary>The next call, which the caller must make.</summary>
    public Exchange? Next()
    {
        if (_charger is not { } charger)
        {
            return new Exchange(context.Dialect.ReadSettings(), Plan);
        }

        AskForWhatIsMissing();
        return (context.ObserveOnly ? null : NextProfile(charger)) ?? _errands.Next();
    }

    private void Plan(Reply settings)
    {
        _charger = new Capabilities(context, settings.Payload);
        _errands.Request(Trigger.Status, needed: () => !booted && station.Connectors.Any(connector => !connector.Outlet.HasStatus));
        if (booted && context.Settings.ClearProfiles && !context.ObserveOnly)
        {
            _errands.ClearOthersProfiles(_charger);
        }

        if (context.Settings.ConfigureMeter)
        {
            _errands.SetUpMeter(_charger);
        }
    }

    private Exchange? NextProfile(Capabilities charger)
    {
        IEnumerable<OutletLimits> limits = station.Connectors.Select(connector => connector.Limits);
        Exchange? profile = limits.Select(outlet => outlet.NextStartLevel(charger, station.Clock))
            .Concat(limits.OrderBy(outlet => outlet.RiseKw).Select(outlet => outlet.NextGrant(charger, station.Clock)))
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
        foreach (Outlet outlet in station.Connectors.Select(connector => connector.Outlet))
        {
            if (outlet.NeedsTransactionId && _askedForTransaction.Add(outlet.Number))
            {
                _errands.Request(Trigger.Transaction, outlet.Number, () => outlet.NeedsTransactionId);
            }
        }

        if (station.Clock.IsFarBehind && !_askedForTime)
        {
            // The reply to a heartbeat sets the clock, and the meter values after it show whether that worked.
            _askedForTime = true;
            _errands.Request(Trigger.Heartbeat, needed: () => station.Clock.IsFarBehind);
            _errands.Request(Trigger.Transaction, 1, () => station.Clock.IsFarBehind);
        }

        if (_errands.IsEmpty && context.Now >= (_statusDue ??= context.Now + WaitForStatus))
        {
            ChaseStatuses();
        }
    }

    private void ChaseStatuses()
    {
        foreach (Outlet outlet in station.Connectors.Select(connector => connector.Outlet).Where(outlet => !outlet.HasStatus))
        {
            if (!_askedEachForStatus)
            {
                _errands.Request(Trigger.Status, outlet.Number, () => !outlet.HasStatus);
            }
            else if (booted || HoldsNoGrant(outlet))
            {
                outlet.AssumeEmpty();
            }
            else if (!outlet.HasCar)
            {
                context.Log.Warn($"does not give the status of connector {outlet.Number}, which counts as offline until it does.");
            }
        }

        _statusDue = _askedEachForStatus ? DateTimeOffset.MaxValue : null;
        _askedEachForStatus = true;
    }

    /// <summary>If so, taking the connector for free releases no power, and is safe even if it is wrong.</summary>
    private bool HoldsNoGrant(Outlet outlet) =>
        context.Link.Snapshot is { } snapshot && context.Now - snapshot.TakenAt < WaitForStatus && snapshot.Connectors.Any(
            known => known.Id == new ConnectorId(context.Charger.Id, outlet.Number) && known.CeilingKw <= context.Charger.StartKw);
}
