using System.Globalization;
using System.Text.Json.Nodes;
using EvAgents.Chargers.Ocpp.Dialects;
using EvAgents.Chargers.Ocpp.Rpc;
using EvAgents.Chargers.Ocpp.Sessions;

namespace EvAgents.Chargers.Ocpp.Relay;

/// <summary>The billing system's calls, as they wait for a turn that the session has no use for itself.</summary>
internal sealed class RelayedCommands(SessionContext context, ChargePoint chargePoint, RelayPort port)
{
    private static readonly Payload Unlisted = Payload.Parse("""{"status":"Invalid"}""");

    private readonly CommandGuard _guard = new(context);
    private readonly Queue<(Command Command, JsonObject Payload)> _waiting = [];

    public async Task ReceiveAsync(Command command)
    {
        if (command.Call.Payload.ToEditable() is not { } payload)
        {
            port.Answer(command, context.Dialect.Error(command.Call.Id, RpcFault.BadSyntax, "The payload names a field twice."));
            return;
        }

        if (context.Dialect == Dialect.Ocpp16)
        {
            await TranslateAsync(payload, command.Call.Payload);
            await TranslateAsync(payload["csChargingProfiles"] as JsonObject, command.Call.Payload["csChargingProfiles"]);
        }

        if (LearnTags(command.Call))
        {
            await port.Context.Tags.SyncAsync();
        }

        _waiting.Enqueue((command, payload));
    }

    /// <summary>Forgets those that the billing system has been told will not be answered, so that none is carried out late.</summary>
    public void Expire()
    {
        while (_waiting.TryPeek(out var next) && context.Now >= next.Command.Deadline)
        {
            _waiting.Dequeue();
        }
    }

    /// <summary>The guard looks at a call only now, when the charger's set-up has shown what control needs of it.</summary>
    public Exchange? Next()
    {
        while (_waiting.TryDequeue(out var next))
        {
            (Command command, JsonObject payload) = next;
            Screening screening = _guard.Screen(command.Call.Action, payload);
            if (screening.Withheld is { } what)
            {
                context.Log.Inform($"is not sent the billing system's {what}.");
            }

            if (screening.Answer is not { } own)
            {
                return new Exchange(new OutgoingCall(command.Call.Action, payload), OnReply) { OnLateReply = OnReply, IsRelayed = true };
            }

            port.Answer(command, FrameWriter.Result(command.Call.Id, own));

            void OnReply(Reply reply)
            {
                if (reply.Frame is { } frame)
                {
                    port.Answer(command, AnswerTo(command.Call, frame, screening));
                }
            }
        }

        return null;
    }

    /// <summary>Returns whether the call is one in which the billing system vouches for tags.</summary>
    private bool LearnTags(Frame.Call call)
    {
        KnownTags tags = port.Context.Tags;
        if (call.Action is "RemoteStartTransaction" or "RequestStartTransaction" && RelayedMessages.TagIn(call.Payload) is { } started)
        {
            tags.RecordRemoteStart(context.Settings.Upstream, started, context.Now + RelayedCalls.TimeToStart, context.Now);
            return true;
        }

        foreach (Payload entry in call.Payload.Items("localAuthorizationList"))
        {
            if (RelayedMessages.TagIn(entry) is { } listed)
            {
                // An entry without a verdict takes its tag off the list.
                Payload info = UpstreamReplies.TagInfo(entry, context.Dialect);
                tags.Record(context.Settings.Upstream, listed, info.IsEmpty ? Unlisted : info, context.Now);
            }
        }

        return call.Action == "SendLocalList";
    }

    private string AnswerTo(Frame.Call call, Frame frame, Screening screening)
    {
        bool hidesBacklog = call.Action == "GetTransactionStatus" && port.HasBacklog;
        if (frame is not Frame.Result result || (screening.Amend is null && !hidesBacklog)
            || result.Payload.ToEditable() is not { } reply)
        {
            return FrameWriter.Answer(call.Id, frame);
        }

        screening.Amend?.Invoke(reply);
        if (hidesBacklog)
        {
            reply["messagesInQueue"] = true;
        }

        return FrameWriter.Result(call.Id, reply);
    }

    private async Task TranslateAsync(JsonObject? holder, Payload asSent)
    {
        if (RelayedMessages.IdIn(asSent)?.ToString(CultureInfo.InvariantCulture) is { } theirs
            && await port.Context.Store.UseAsync(tables => tables.OwnIdOf(context.Charger.Id, theirs)) is { } ours
            && chargePoint.Connectors.Any(connector => connector.Evidence.Transaction?.Id == ours))
        {
            holder!["transactionId"] = int.Parse(ours, CultureInfo.InvariantCulture);
        }
    }
}
