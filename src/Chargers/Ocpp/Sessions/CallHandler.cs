using System.Text.Json.Nodes;
using EvAgents.Chargers.Journal;
using EvAgents.Chargers.Ocpp.Dialects;
using EvAgents.Chargers.Ocpp.Metering;
using EvAgents.Chargers.Ocpp.Rpc;

namespace EvAgents.Chargers.Ocpp.Sessions;

/// <summary>Answers a charger's calls, and hands what they say to its connectors. It makes no calls of its own.</summary>
internal sealed class CallHandler(SessionContext context, ChargePoint chargePoint)
{
    private readonly Transactions _transactions = new(context, chargePoint);

    public Task RecallTransactionsAsync() => _transactions.RecallAsync();

    /// <summary>Null for a call that we would refuse.</summary>
    public ChargerMessage? TryRead(Frame.Call call)
    {
        try
        {
            return context.Dialect.Read(call.Action, call.Payload);
        }
        catch (RpcException)
        {
            return null;
        }
    }

    /// <summary>Carries out a call, which is read unless its message is given. It waits only for the journal.</summary>
    public async Task<Answered> AnswerAsync(Frame.Call call, ChargerMessage? message = null, Ruling? ruling = null)
    {
        try
        {
            message ??= context.Dialect.Read(call.Action, call.Payload);
            (JsonObject reply, message) = message is ChargerMessage.Transaction news
                ? await _transactions.AnswerAsync(news, ruling)
                : (Answer(message, ruling), message);
            await _transactions.MatchStrayStopAsync();
            foreach ((string name, JsonNode? value) in ruling?.Reply ?? [])
            {
                reply[name] = value?.DeepClone();
            }

            return new(FrameWriter.Result(call.Id, reply), message);
        }
        catch (RpcException refusal)
        {
            string action = refusal.Fault == RpcFault.UnknownAction ? "call" : call.Action;
            context.Log.Warn($"sent a {action} that was refused. {refusal.Message}");
            return new(context.Dialect.Error(call.Id, refusal.Fault, refusal.Message), null);
        }
        catch (JournalUnavailableException)
        {
            return new(context.Dialect.Error(call.Id, RpcFault.Internal, "The journal cannot be written just now. Send this again."), null);
        }
    }

    private JsonObject Answer(ChargerMessage message, Ruling? ruling)
    {
        switch (message)
        {
            case ChargerMessage.Boot boot:
                context.Log.Inform($"has booted: {boot.Vendor} {boot.Model}.", topic: "boot");
                chargePoint.RecordBoot();
                return new()
                {
                    ["status"] = "Accepted",
                    ["currentTime"] = OcppTime.Format(context.Now),
                    ["interval"] = context.Settings.HeartbeatSeconds,
                };
            case ChargerMessage.Heartbeat:
                return new() { ["currentTime"] = OcppTime.Format(context.Now) };
            case ChargerMessage.Authorize authorize:
                bool allowed = ruling?.Allowed ?? context.Tags.Allows(authorize.IdTag);
                chargePoint.RecordTag(allowed, connector: null);
                return context.Dialect.AuthorizeReply(allowed);
            case ChargerMessage.Statuses statuses:
                statuses.Each.ForEach(RecordStatus);
                return [];
            case ChargerMessage.Meter meter:
                // A station's own meter may include other load, so it stands in for no connector's.
                MeterReading reading = MeterReading.Of(meter.Samples, context.Charger, context.Settings);
                if (chargePoint.IsLive(reading.Time))
                {
                    chargePoint.Find(meter.Connector)?.RecordReading(reading, ofTransaction: false);
                }

                return [];
            case ChargerMessage.ChargingNeeds needs:
                // "Accepted" promises a schedule, which the charger passes on to the car.
                chargePoint.Find(needs.Connector)?.Profiles.WriteAgain();
                return new() { ["status"] = context.ObserveOnly ? "Rejected" : "Accepted" };
            default:
                return ((ChargerMessage.Notification)message).Reply;
        }
    }

    private void RecordStatus(ChargerMessage.Status status)
    {
        // However old, a status is the charger's last word on the connector.
        chargePoint.IsLive(status.Time);
        chargePoint.Find(status.Connector)?.RecordStatus(status);
        if (status.ErrorCode is { } code)
        {
            context.Log.Warn($"reports '{code}' on connector {status.Connector}.");
        }
    }
}
