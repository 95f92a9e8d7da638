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
    ItemsPerMessage,
}

/// <summary>The messages that we ask a charger to send.</summary>
internal enum Trigger
{
    Heartbeat,
    Status,

    /// <summary>A meter reading, with the id of the running transaction where the message can carry it.</summary>
    Reading,
}

/// <summary>How one version of OCPP spells things. It holds no state and decides nothing.</summary>
internal abstract class Dialect
{
    public static Dialect Ocpp16 { get; } = new Ocpp16Dialect();

    public static Dialect Ocpp201 { get; } = new Ocpp201Dialect();

    /// <summary>The WebSocket subprotocol, which is also the protocol's name in the journal.</summary>
    public abstract string Name { get; }

    /// <summary>The field of a reply that holds the verdict on a tag.</summary>
    public abstract string TagInfoName { get; }

    /// <summary>The fields of that verdict which hold at every charger.</summary>
    public abstract IReadOnlyList<string> TagInfoFields { get; }

    /// <summary>Whether a connector can have several plugs, each with its own status.</summary>
    public virtual bool HasPlugs => false;

    /// <summary>Whether we must know how many settings the charger gives at a time, before we ask for several.</summary>
    public virtual bool LimitsItemsPerMessage => false;

    /// <summary>The first of the subprotocols that a charger offers which we speak.</summary>
    public static Dialect? Choose(IEnumerable<string> offered) =>
        offered.SelectMany(name => new[] { Ocpp16, Ocpp201 }.Where(known => known.Name == name)).FirstOrDefault();

    /// <exception cref="RpcException">The action is unknown, or a field that we need is unusable.</exception>
    public abstract ChargerMessage Read(string action, Payload payload);

    /// <summary>The error frame for a message that is no proper call; null where it goes unanswered.</summary>
    public abstract string? Answer(Frame.Broken frame);

    public JsonObject AuthorizeReply(bool allowed) => Fields((TagInfoName, Verdict(allowed)));

    /// <summary>The reply to news of a transaction. <paramref name="allowed"/> is null if the message named no tag.</summary>
    public abstract JsonObject TransactionReply(TransactionStage stage, string transactionId, bool? allowed);

    public abstract OutgoingCall ReadSettings(IEnumerable<ChargerSetting> settings);

    /// <summary>The value of a setting in the reply to <see cref="ReadSettings"/>; null if the charger did not give it.</summary>
    public abstract string? ValueOf(ChargerSetting setting, Payload reply);

    public abstract OutgoingCall ChangeSetting(ChargerSetting setting, string value);

    /// <summary>The status in the reply to <see cref="ChangeSetting"/>.</summary>
    public abstract string? StatusOfChange(Payload reply);

    public abstract OutgoingCall SetProfile(ChargingProfile profile);

    public abstract OutgoingCall ClearProfile(int id);

    /// <summary>Clears the profiles at a stack level, or with null those that cap the whole charger.</summary>
    public abstract OutgoingCall ClearProfiles(int? stackLevel);

    /// <summary>The ways to ask for a message about a connector, the likeliest first.</summary>
    public abstract List<OutgoingCall> Triggers(Trigger trigger, int connector, int plug);

    public abstract OutgoingCall RemoteStart(int connector, int requestId);

    public string Error(string id, RpcFault fault, string description) => FrameWriter.Error(id, CodeOf(fault), description);

    protected virtual string CodeOf(RpcFault fault) => fault switch
    {
        RpcFault.UnknownAction => "NotImplemented",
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

    protected static JsonObject Verdict(bool allowed) => Fields(("status", allowed ? "Accepted" : "Invalid"));

    protected static ChargerMessage AnsweredWith(string status) => new ChargerMessage.Notification(Fields(("status", status)));

    protected static RpcException UnknownAction() => new(RpcFault.UnknownAction, "There is no such action.");

    /// <summary>The states of a car that both versions spell alike.</summary>
    protected static Occupancy? ActivityOf(string? name) => name switch
    {
        "Charging" => Occupancy.Charging,
        "SuspendedEV" => Occupancy.SuspendedByCar,
        "SuspendedEVSE" => Occupancy.SuspendedByCharger,
        _ => null,
    };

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
