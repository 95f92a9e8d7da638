using System.Globalization;
using System.Security.Cryptography;
using System.Text;
using EvAgents.Chargers.Journal;
using EvAgents.Chargers.Journal.Relayed;
using EvAgents.Chargers.Ocpp.Dialects;
using EvAgents.Chargers.Ocpp.Rpc;
using EvAgents.Chargers.Ocpp.Sessions;

namespace EvAgents.Chargers.Ocpp.Relay;

/// <summary>Turns a charger's call into what is stored, and that into what is sent. Only a transaction id ever changes.</summary>
internal static class RelayedMessages
{
    /// <summary>For a boot, meter values, or news of a transaction.</summary>
    public static RelayedMessage Of(SessionContext context, Frame.Call call, ChargerMessage message)
    {
        RelayedKind kind = KindOf(call.Payload, message);

        // An OCPP 2.0.1 charger may mark its repeat as having been queued.
        string content = string.Join('\n', call.Payload.Fields.Where(field => field.Name != "offline").Select(field => field.ToString()));
        byte[] hash = SHA256.HashData(Encoding.UTF8.GetBytes($"{context.Charger.Id}\n{call.Action}\n{content}"));
        Guid id = kind == RelayedKind.Boot ? Guid.NewGuid() : new Guid(hash.AsSpan(^16));
        int? number = context.Dialect != Dialect.Ocpp16 ? null
            : kind == RelayedKind.Start ? TransactionIds.Offline(hash)
            : IdIn(call.Payload);
        return new RelayedMessage(id.ToString(), context.Dialect.Name, kind, call.Action, call.Payload.Json, context.Now)
        {
            TransactionId = (message as ChargerMessage.Transaction)?.Id ?? number?.ToString(CultureInfo.InvariantCulture),
        };
    }

    /// <summary>The payload that the billing system gets.</summary>
    public static string PayloadOf(DueMessage due) =>
        due.Message is { Protocol: JournalProtocols.Ocpp16, Kind: not RelayedKind.Start, TransactionId: { } own }
            ? Payload.WithField(due.Message.Payload, "transactionId", due.UpstreamId ?? own)
            : due.Message.Payload;

    /// <summary>The OCPP 1.6 transaction id in a payload.</summary>
    public static int? IdIn(Payload payload) => payload.Integer("transactionId");

    /// <summary>The tag that a call names, in the spelling of either version.</summary>
    public static string? TagIn(Payload call) => call.Identifier("idTag") ?? call["idToken"].Identifier("idToken");

    private static RelayedKind KindOf(Payload payload, ChargerMessage message) => message switch
    {
        ChargerMessage.Boot => RelayedKind.Boot,
        ChargerMessage.Transaction { Stage: TransactionStage.Started } => RelayedKind.Start,
        ChargerMessage.Transaction { Stage: TransactionStage.Ended } => RelayedKind.Stop,
        _ when payload.Text("triggerReason") is not (null or "MeterValuePeriodic" or "MeterValueClock" or "Trigger") => RelayedKind.Event,
        _ when payload.Items("meterValue").SelectMany(value => value.Items("sampledValue"))
            .Any(sample => sample.Text("context") is "Transaction.Begin" or "Transaction.End") => RelayedKind.Event,
        _ => RelayedKind.Reading,
    };
}
