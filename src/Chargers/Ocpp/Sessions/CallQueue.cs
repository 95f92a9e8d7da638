using EvAgents.Chargers.Ocpp.Dialects;
using EvAgents.Chargers.Ocpp.Profiles;
using EvAgents.Chargers.Ocpp.Rpc;
using EvAgents.Control.Connectors;

namespace EvAgents.Chargers.Ocpp.Sessions;

/// <summary>
/// Decides which call a charger gets next: limits, then remote starts, then questions, then set-up. Each is worked out when the channel
/// is free, from what is wanted then, so an older limit cannot follow a newer one. A boot starts a new queue.
/// </summary>
internal sealed class CallQueue(SessionContext context, ChargePoint chargePoint, bool booted)
{
    private readonly SetUpCalls _setUp = new(context, booted);
    private readonly Queue<OutgoingCall> _otherForms = [];
    private DateTimeOffset? _settingsDue;
    private bool _heartbeatWanted;
    private bool _askedForTime;
    private bool _askedToSpeak;

    /// <summary>How many grants in a row have gone unanswered.</summary>
    public int IgnoredGrants { get; private set; }

    public void AskForSignOfLife() => _heartbeatWanted = true;

    /// <summary>The next call, which the caller must make.</summary>
    /// <param name="hasSpoken">Before it has spoken, a charger may be ignoring every call.</param>
    public Exchange? Next(bool hasSpoken)
    {
        // A charger that is new to us gets a moment to name its unit, since some accept the wrong one and misread it.
        _settingsDue ??= context.Now + CallChannel.ShortestTimeout;
        if (!context.Memory.Capabilities.WereRead && context.Now < _settingsDue && _setUp.Next() is { } reading)
        {
            return hasSpoken ? Watched(reading) : reading;
        }

        // Any answer to a heartbeat trigger, even a refusal, ends the silence of a charger that has only reconnected.
        _heartbeatWanted |= !hasSpoken && !_askedToSpeak;
        _askedToSpeak = true;
        return hasSpoken
            ? NextLimit() ?? NextRemoteStart() ?? NextHeartbeat() ?? Watched(NextQuestion() ?? _setUp.Next())
            : NextHeartbeat();
    }

    /// <summary>A start level that has already failed can wait for the grants. Of those, reductions go first.</summary>
    private Exchange? NextLimit()
    {
        List<ConnectorProfiles> all = context.ObserveOnly ? [] : [.. chargePoint.Connectors.Select(connector => connector.Profiles)];
        Exchange? limit = First(all.Where(one => one.Fault != ConnectorFault.Uncontrolled).Select(one => one.NextStartLevel()))
            ?? Insisting(First(all.OrderBy(one => one.RiseKw).Select(one => one.NextGrant())))
            ?? First(all.Select(one => one.NextStartLevel()));
        if (limit?.Call.Action != "SetChargingProfile")
        {
            return limit;
        }

        context.ProfileWrites?.Add(1);
        return limit with
        {
            OnReply = reply =>
            {
                context.Memory.UnansweredProfiles = reply.Unanswered ? context.Memory.UnansweredProfiles + 1 : 0;
                limit.OnReply(reply);
            },
        };
    }

    private static Exchange? First(IEnumerable<Exchange?> due) => due.FirstOrDefault(exchange => exchange is not null);

    /// <summary>Each grant in a row that goes unanswered gets twice the time.</summary>
    private Exchange? Insisting(Exchange? grant) => grant is null ? null : new Exchange(grant.Call, reply =>
    {
        IgnoredGrants = reply.Unanswered ? IgnoredGrants + 1 : 0;
        grant.OnReply(reply);
    })
    {
        Patience = CallChannel.ShortestTimeout * (1 << IgnoredGrants),
    };

    private Exchange? NextRemoteStart() => First(chargePoint.Connectors.Select(connector => connector.Start.NextRemoteStart()));

    private Exchange? NextHeartbeat()
    {
        if (chargePoint.Clock.IsOff && !_askedForTime)
        {
            // The reply to a heartbeat sets the clock, and the meter values after it show whether that worked.
            _askedForTime = _heartbeatWanted = true;
            chargePoint.Connectors[0].AskForReading();
        }

        bool wanted = _heartbeatWanted;
        _heartbeatWanted = false;
        return wanted ? new Exchange(context.Dialect.Triggers(Trigger.Heartbeat, 0, 0)[0], _ => { }) : null;
    }

    /// <summary>Chargers differ in the form of trigger that they take, so a refusal gets the next form.</summary>
    private Exchange? NextQuestion()
    {
        while (_otherForms.Count > 0 || AskConnectors())
        {
            OutgoingCall call = _otherForms.Dequeue();
            if (!context.Memory.Ignores(call, context.Now))
            {
                return new Exchange(call, reply =>
                {
                    if (reply.IsAccepted)
                    {
                        _otherForms.Clear();
                    }
                });
            }
        }

        return null;
    }

    private bool AskConnectors()
    {
        chargePoint.Connectors.Select(connector => connector.NextQuestion()).FirstOrDefault(forms => forms is not null)
            ?.ForEach(_otherForms.Enqueue);
        return _otherForms.Count > 0;
    }

    /// <summary>A call that hangs holds up limits for a few seconds, so the charger is not soon sent its like again.</summary>
    private Exchange? Watched(Exchange? exchange)
    {
        if (exchange is null)
        {
            return null;
        }

        context.Memory.NoteSent(exchange.Call);
        return new Exchange(exchange.Call, reply => Finish(reply, exchange.OnReply))
        {
            OnLateReply = reply => Finish(reply, exchange.OnLateReply),
        };

        void Finish(Reply reply, Action<Reply>? onReply)
        {
            if (reply.Unanswered)
            {
                context.Log.Warn($"does not answer {exchange.Call.Action} in time.");
            }
            else
            {
                context.Memory.NoteAnswered(exchange.Call);
            }

            onReply?.Invoke(reply);
        }
    }
}
