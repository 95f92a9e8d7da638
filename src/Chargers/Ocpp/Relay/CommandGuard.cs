using System.Text.Json.Nodes;
using EvAgents.Chargers.Ocpp.Dialects;
using EvAgents.Chargers.Ocpp.Rpc;
using EvAgents.Chargers.Ocpp.Sessions;

namespace EvAgents.Chargers.Ocpp.Relay;

/// <summary>What becomes of a call of the billing system.</summary>
internal sealed record Screening
{
    /// <summary>What it is answered in the charger's place; null if the charger gets it.</summary>
    public JsonObject? Answer { get; init; }

    /// <summary>Completes the charger's answer.</summary>
    public Action<JsonObject>? Amend { get; init; }

    /// <summary>For the log: what has been kept from the charger.</summary>
    public string? Withheld { get; init; }
}

/// <summary>Keeps from a charger whatever would lift its limit, blind control, or take it away from the service.</summary>
internal sealed class CommandGuard(SessionContext context)
{
    private readonly SettingGuard _settings = new(context);

    /// <summary>While the service only observes, the billing system's limits may be all that protects the site.</summary>
    private bool OwnsProfiles => !context.ObserveOnly;

    /// <summary>OCPP 2.0.1 reports settings in calls of the charger's own.</summary>
    public static Frame.Call WithoutPasswords(Frame.Call call)
    {
        if (!call.Payload.Items("reportData").Any(item => SettingGuard.IsSecret(item["variable"].Text("name") ?? "")))
        {
            return call;
        }

        JsonObject report = call.Payload.ToEditable() ?? [];
        HidePasswords(report);
        return call with { Payload = Payload.Parse(report.ToJsonString()) };
    }

    /// <summary>May change the payload, whose names must not mind letter case.</summary>
    public Screening Screen(string action, JsonObject payload) => action.Trim().ToUpperInvariant() switch
    {
        "SETCHARGINGPROFILE" when OwnsProfiles => Refusal("Rejected", "charging profiles"),

        // It has no profile there to clear.
        "CLEARCHARGINGPROFILE" when OwnsProfiles => Refusal("Unknown", "clearing of charging profiles"),

        // OCPP has a charger that cannot follow such a profile start without it.
        "REMOTESTARTTRANSACTION" or "REQUESTSTARTTRANSACTION" when OwnsProfiles && payload.Remove("chargingProfile") => new Screening
        {
            Withheld = "charging profile in a remote start",
            Amend = reply => Explain(reply, "statusInfo", "The charging profile is not applied."),
        },
        "SETNETWORKPROFILE" => Refusal("Rejected", "network profile"),

        // The call names a certificate only by its hash, and it may be the one by which the charger trusts the service.
        "DELETECERTIFICATE" => Refusal("Failed", "deletion of a certificate"),
        "INSTALLCERTIFICATE" when IsBackEndRoot(TextOf(payload["certificateType"])) => Refusal("Rejected", "root certificate"),
        "DATATRANSFER" when HidesMore(payload) => Refusal("Rejected", "data transfer with a limit, an address or a password"),
        "CHANGECONFIGURATION" => ScreenKey(payload),
        "SETVARIABLES" => ScreenVariables(payload),
        "GETCONFIGURATION" or "GETVARIABLES" => new Screening { Amend = HidePasswords },
        _ => new Screening(),
    };

    private static string TextOf(JsonNode? node) => node?.ToString().Trim() ?? "";

    private static bool IsBackEndRoot(string type) => type.ToUpperInvariant() is "CENTRALSYSTEMROOTCERTIFICATE" or "CSMSROOTCERTIFICATE";

    private static List<JsonObject> ItemsOf(JsonNode? list) => [.. (list as JsonArray ?? []).OfType<JsonObject>()];

    private static string NameOf(JsonObject item, string part) => TextOf((item[part] as JsonObject)?["name"]);

    /// <summary>A charger should not give its password away, but some do, and it is the service's and not the billing system's.</summary>
    private static void HidePasswords(JsonObject said)
    {
        foreach (JsonObject key in ItemsOf(said["configurationKey"]).Where(key => SettingGuard.IsSecret(TextOf(key["key"]))))
        {
            key.Remove("value");
        }

        foreach (JsonObject result in ItemsOf(said["getVariableResult"]).Where(IsSecret).Where(one => one.Remove("attributeValue")))
        {
            result["attributeStatus"] = "Rejected";
        }

        foreach (JsonObject attribute in ItemsOf(said["reportData"]).Where(IsSecret).SelectMany(one => ItemsOf(one["variableAttribute"])))
        {
            attribute.Remove("value");
        }

        static bool IsSecret(JsonObject item) => SettingGuard.IsSecret(NameOf(item, "variable"));
    }

    private bool HidesMore(JsonObject transfer) =>
        _settings.Protects(TextOf(transfer["messageId"])) || SettingGuard.HoldsAddress(TextOf(transfer["data"]))
        || (OwnsProfiles && TextOf(transfer["data"]).Contains("chargingSchedulePeriod", StringComparison.OrdinalIgnoreCase));

    private Screening Refusal(string status, string what)
    {
        JsonObject answer = new() { ["status"] = status };
        Explain(answer, "statusInfo", $"The load manager does not pass on the {what}.");
        return new Screening { Answer = answer, Withheld = what };
    }

    /// <summary>Only OCPP 2.0.1 has a place for a reason.</summary>
    private void Explain(JsonObject answer, string field, string reason)
    {
        if (context.Dialect == Dialect.Ocpp201)
        {
            answer.TryAdd(field, new JsonObject { ["reasonCode"] = "LocalController", ["additionalInfo"] = reason });
        }
    }

    private Screening ScreenKey(JsonObject change) =>
        Admit(TextOf(change["key"]), change, "value") ? new Screening() : Refusal("Rejected", ChangeOf([TextOf(change["key"])]));

    private Screening ScreenVariables(JsonObject change)
    {
        static string Name(JsonObject item) => $"{NameOf(item, "component")}.{NameOf(item, "variable")}";

        List<JsonObject> refused = ItemsOf(change["setVariableData"]).FindAll(item => !Admit(Name(item), item, "attributeValue"));
        if (refused.Count == 0)
        {
            return new Screening();
        }

        JsonArray data = change["setVariableData"]!.AsArray();
        int[] places = [.. refused.Select(data.IndexOf)];
        string withheld = ChangeOf(refused.Select(Name));
        foreach (JsonObject item in refused)
        {
            data.Remove(item);
            item.Remove("attributeValue");
            item["attributeStatus"] = "Rejected";
            Explain(item, "attributeStatusInfo", "The load manager depends on this setting.");
        }

        JsonObject? answer = data.Count == 0 ? [] : null;
        if (answer is not null)
        {
            AddRefused(answer);
        }

        return new Screening { Answer = answer, Amend = AddRefused, Withheld = withheld };

        void AddRefused(JsonObject reply)
        {
            List<JsonObject> results = ItemsOf(reply["setVariableResult"]);
            foreach ((int place, JsonObject item) in places.Zip(refused))
            {
                results.Insert(Math.Min(place, results.Count), item);
            }

            reply["setVariableResult"] = new JsonArray([.. results.Select(item => item.DeepClone())]);
        }
    }

    private bool Admit(string name, JsonObject change, string valueField)
    {
        string asked = TextOf(change[valueField]);
        string? allowed = _settings.Allow(name, asked);
        if (allowed is not null && allowed != asked)
        {
            change[valueField] = allowed;
        }

        return allowed is not null;
    }

    private static string ChangeOf(IEnumerable<string> names) => $"change of {Payload.Printable(string.Join(", ", names))}";
}
