using System.Text.Json;
using System.Text.Json.Nodes;
using EvAgents.Chargers.Ocpp.Dialects;
using EvAgents.Chargers.Ocpp.Rpc;

namespace EvAgents.Chargers.Ocpp.Relay;

/// <summary>
/// Reads the billing system's answers about tags and transactions. A strict charger throws a whole answer away for one bad field,
/// and its car would not start, so only fields of the right name and type are kept.
/// </summary>
internal static class UpstreamReplies
{
    private static readonly string[] Statuses16 = ["Accepted", "Blocked", "Expired", "Invalid", "ConcurrentTx"];

    private static readonly string[] Statuses201 =
        [.. Statuses16, "NoCredit", "NotAllowedTypeEVSE", "NotAtThisLocation", "NotAtThisTime", "Unknown"];

    /// <summary>What the charger may be told of a result. It has no verdict on the tag unless that has a status of the standard.</summary>
    public static JsonObject SoundPart(Payload result, Dialect dialect)
    {
        bool is16 = dialect == Dialect.Ocpp16;
        JsonObject sound = is16 ? [] : Keep(result, field => (field.Name, field.Value.ValueKind)
            is ("totalCost" or "chargingPriority", JsonValueKind.Number)
            or ("certificateStatus", JsonValueKind.String)
            or ("updatedPersonalMessage" or "customData", JsonValueKind.Object));
        Payload info = result[dialect.TagInfoName];
        if ((is16 ? Statuses16 : Statuses201).Contains(info.Text("status")))
        {
            sound[dialect.TagInfoName] = Keep(info, field => (is16, field.Name, field.Value.ValueKind) switch
            {
                (true, "expiryDate", _) or (false, "cacheExpiryDateTime", _) => info.Time(field.Name) is not null,
                (_, "status", _) or (true, "parentIdTag", JsonValueKind.String) => true,
                (false, "language1" or "language2", JsonValueKind.String) or (false, "chargingPriority", JsonValueKind.Number) => true,
                (false, "groupIdToken" or "personalMessage" or "customData", JsonValueKind.Object) => true,
                var (_, name, kind) => !is16 && (name, kind) is ("evseId", JsonValueKind.Array),
            });
        }

        return sound;
    }

    /// <summary>The sound part of the verdict on the tag; empty if there is none.</summary>
    public static Payload TagInfo(Payload result, Dialect dialect) =>
        Payload.Parse(SoundPart(result, dialect).ToJsonString())[dialect.TagInfoName];

    private static JsonObject Keep(Payload payload, Func<JsonProperty, bool> fits) =>
        payload.Only(payload.Fields.Where(fits).Select(field => field.Name));
}
