using System.Globalization;
using System.Text.Json;
using System.Text.Json.Nodes;
using EvAgents.Chargers.Ocpp.Dialects;
using EvAgents.Chargers.Ocpp.Rpc;
using EvAgents.Chargers.Ocpp.Sessions;

namespace EvAgents.Chargers.Ocpp.Relay;

/// <summary>The billing system's calls, as they wait for a turn that the session has no use for itself.</summary>
internal sealed class RelayedCommands(SessionContext context, ChargePoint chargePoint, RelayPort port)
{
    private readonly CommandGuard _guard = new(context);
    private readonly Queue<(Command Command, JsonObject Payload)> _waiting = [];

    public async Task TakeAsync(Command command)
    {
        if (Parse(command.Call.Payload) is not { } payload)
        {
            port.Answer(command, context.Dialect.Error(command.Call.Id, RpcFault.BadSyntax, "The payload names a field twice."));
            return;
        }

        if (context.Dialect == Dialect.Ocpp16)
        {
            await TranslateAsync(payload, command.Call.Payload);
            await TranslateAsync(payload["csChargingProfiles"] as JsonObject, command.Call.Payload["csChargingProfiles"]);
        }

        if (command.Call.Action is "RemoteStartTransaction" or "RequestStartTransaction"
            && RelayedMessages.TagIn(command.Call.Payload) is { } tag)
        {
            port.Context.Tags.RecordRemoteStart(context.Settings.Upstream, tag, context.Now + RelayedCalls.TimeToStart, context.Now);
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

    /// <summary>Firmware differs in whether it minds letter case, and in which of two equal names it takes.</summary>
    private static JsonObject? Parse(Payload payload)
    {
        try
        {
            return Visit(JsonNode.Parse(payload.Json, new JsonNodeOptions { PropertyNameCaseInsensitive = true })) as JsonObject;
        }
        catch (Exception error) when (error is ArgumentException or JsonException)
        {
            return null;
        }

        // A node is read only when it is first looked at.
        static JsonNode? Visit(JsonNode? node)
        {
            foreach (JsonNode? child in (node as JsonObject)?.Select(field => field.Value) ?? node as JsonArray ?? [])
            {
                Visit(child);
            }

            return node;
        }
    }

    private string AnswerTo(Frame.Call call, Frame frame, Screening screening)
    {
        bool hidesBacklog = call.Action == "GetTransactionStatus" && port.HasBacklog;
        if (frame is not Frame.Result result || (screening.Amend is null && !hidesBacklog) || Parse(result.Payload) is not { } reply)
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
