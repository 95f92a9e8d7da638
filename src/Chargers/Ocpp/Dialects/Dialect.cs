using System.Text.Json.Nodes;
using EvAgents.Chargers.Ocpp.Profiles;
using EvAgents.Chargers.Ocpp.Rpc;
using EvAgents.Scenarios.Live;

namespace EvAgents.Chargers.Ocpp.Dialects;

/// <summary>The settings of a charger that we read or change.</summary>
internal enum ChargerSetting
{
    RateUnits,
    MostPeriods,
    TopStackLevel,
    Measurands,
    MeterInterval,
}

/// <summary>The messages that we ask a charger to send.</summary>
internal enum Trigger
{
    Heartbeat,
    Status,

    /// <summary>Whichever message carries a running transaction's id.</summary>
    Transaction,
}

/// <summary>How one version of OCPP spells things. It holds no state and decides nothing.</summary>
internal abstract class Dialect
{
    public static Dialect Ocpp16 { get; } = new Ocpp16Dialect();

    public static Dialect Ocpp201 { get; } = new Ocpp201Dialect();

    /// <summary>The WebSocket subprotocol, which is also the protocol's name in the journal.</summary>
    public abstract string Name { get; }

    /// <summary>The first of the subprotocols that a charger offers which we speak.</summary>
    public static Dialect? Choose(IEnumerable<string> offered) =>
        offered.SelectMany(name => new[] { Ocpp16, Ocpp201 }.Where(known => known.Name == name)).FirstOrDefault();

    /// <exception cref="RpcException">The action is unknown, or a field that we need is unusable.</exception>
    public abstract ChargerMessage Read(string action, Payload payload);

    /// <summary>The error frame for a message that is no proper call; null where it goes unanswered.</summary>
    public abstract string? Answer(Frame.Broken frame);

    public abstract JsonObject AuthorizeReply(bool allowed);

    /// <summary>The reply to news of a transaction. <paramref name="allowed"/> is null if the message named no tag.</summary>
    public abstract JsonObject TransactionReply(TransactionStage stage, string transactionId, bool? allowed);

    public abstract OutgoingCall ReadSettings();

    /// <summary>The value of a setting in the reply to <see cref="ReadSettings"/>; null if the charger did not give it.</summary>
    public abstract string? ValueOf(ChargerSetting setting, Payload reply);

    public abstract OutgoingCall ChangeSetting(ChargerSetting setting, string value);

    /// <summary>The status in the reply to <see cref="ChangeSetting"/>.</summary>
    public abstract string? StatusOfChange(Payload reply);

    public abstract OutgoingCall SetProfile(ChargingProfile profile);

    public abstract OutgoingCall ClearProfile(int id);

    /// <summary>Clears the profiles at a stack level, or with null those that cap the whole charger.</summary>
    public abstract OutgoingCall ClearProfiles(int? stackLevel);

    /// <summary>Asks for a message about one connector, or with null about the whole charger.</summary>
    public abstract OutgoingCall Request(Trigger trigger, int? connector);

    public string Error(string id, RpcFault fault, string description) => FrameWriter.Error(id, CodeOf(fault), description);

    protected virtual string CodeOf(RpcFault fault) => fault switch
    {
        RpcFault.UnknownAction => "NotImplemented",
        RpcFault.UnsupportedAction => "NotSupported",
        RpcFault.MissingField => "ProtocolError",
        RpcFault.WrongType => "TypeConstraintViolation",
        RpcFault.BadValue => "PropertyConstraintViolation",
        _ => "InternalError",
    };

    /// <summary>An object without its null fields, which the schemas forbid.</summary>
    protected static JsonObject Fields(params ReadOnlySpan<(string Name, JsonNode? Value)> fields)
    {
        JsonObject result = [];
        foreach ((string name, JsonNode? value) in fields)
        {
            if (value is not null)
            {
                result[name] = value;
            }
        }

        return result;
    }

    protected static JsonArray EverySetting(Func<ChargerSetting, JsonNode> name) => [.. Enum.GetValues<ChargerSetting>().Select(name)];

    protected static string NameOf(Trigger trigger, string transactionMessage) =>
        trigger switch { Trigger.Heartbeat => "Heartbeat", Trigger.Status => "StatusNotification", _ => transactionMessage };

    protected static JsonObject Verdict(bool allowed) => Fields(("status", allowed ? "Accepted" : "Invalid"));

    protected static ChargerMessage UnknownVendor() => new ChargerMessage.Notice(Fields(("status", "UnknownVendorId")));

    protected static RpcException Unhandled(bool known) => known
        ? new RpcException(RpcFault.UnsupportedAction, "This central system does not support the action.")
        : new RpcException(RpcFault.UnknownAction, "There is no such action.");

    /// <summary>A profile's fields that both versions spell alike, and then those that they do not.</summary>
    protected static JsonObject ProfileFields(ChargingProfile profile, params ReadOnlySpan<(string Name, JsonNode? Value)> rest) => Fields(
    [
        ("stackLevel", 0),
        ("chargingProfilePurpose", profile.TransactionId is null ? "TxDefaultProfile" : "TxProfile"),
        ("chargingProfileKind", profile.Start is null ? "Relative" : "Absolute"),
        .. rest,
    ]);

    protected static JsonObject Schedule(ChargingProfile profile, int? id) => Fields(
        ("id", id),
        ("startSchedule", profile.Start is { } start ? OcppTime.Format(start) : null),
        ("duration", profile.DurationSeconds),
        ("chargingRateUnit", profile.Unit == RateUnit.Amps ? "A" : "W"),
        ("chargingSchedulePeriod", new JsonArray([.. profile.Periods.Select(period =>
            Fields(("startPeriod", period.StartSeconds), ("limit", period.Limit), ("numberPhases", profile.Phases)))])));
}
