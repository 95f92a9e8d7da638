using System.Globalization;
using System.Text.Json.Nodes;
using EvAgents.Chargers.Journal;
using EvAgents.Chargers.Ocpp.Metering;
using EvAgents.Chargers.Ocpp.Profiles;
using EvAgents.Chargers.Ocpp.Rpc;
using EvAgents.Scenarios.Live;

namespace EvAgents.Chargers.Ocpp.Dialects;

/// <summary>OCPP 1.6J, with the notifications of its security extension.</summary>
internal sealed class Ocpp16Dialect : Dialect
{
    public override string Name => JournalProtocols.Ocpp16;

    public override string TagInfoName => "idTagInfo";

    public override IReadOnlyList<string> TagInfoFields => ["status", "parentIdTag", "expiryDate"];

    public override ChargerMessage Read(string action, Payload payload) => action switch
    {
        "BootNotification" => new ChargerMessage.Boot(payload.Identifier("chargePointVendor"), payload.Identifier("chargePointModel")),
        "Heartbeat" => new ChargerMessage.Heartbeat(),
        "Authorize" => new ChargerMessage.Authorize(payload.RequiredIdentifier("idTag")),
        "StatusNotification" => new ChargerMessage.Statuses([ReadStatus(payload)]),
        "MeterValues" => ReadMeterValues(payload),
        "StartTransaction" => new ChargerMessage.Transaction(TransactionStage.Started, null, payload.Time("timestamp"))
        {
            Connector = payload.RequiredInteger("connectorId"),
            IdTag = payload.Identifier("idTag") ?? "",
            MeterWh = payload.Number("meterStart"),
        },
        "StopTransaction" => new ChargerMessage.Transaction(
            TransactionStage.Ended, IdText(payload.RequiredInteger("transactionId")), payload.Time("timestamp"))
        {
            MeterWh = payload.Number("meterStop"),
            IdTag = payload.Identifier("idTag"),
            StopReason = payload.Identifier("reason"),
        },
        "DataTransfer" => AnsweredWith("UnknownVendorId"),
        "SignCertificate" => AnsweredWith("Rejected"),
        "DiagnosticsStatusNotification" or "FirmwareStatusNotification" or "LogStatusNotification" or "SecurityEventNotification"
            or "SignedFirmwareStatusNotification" => new ChargerMessage.Notification([]),
        _ => throw UnknownAction(),
    };

    public override string? Answer(Frame.Broken frame) =>
        frame is { Type: FrameType.Call, Id: { } id } ? Error(id, frame.Fault, frame.Cause) : null;

    public override JsonObject TransactionReply(TransactionStage stage, string transactionId, bool? allowed) =>
        stage == TransactionStage.Started
            ? Fields(("transactionId", IdNumber(transactionId)), (TagInfoName, Verdict(allowed == true)))
            : [];

    public override OutgoingCall ReadSettings(IEnumerable<ChargerSetting> settings) =>
        new("GetConfiguration", Fields(("key", new JsonArray([.. settings.Select(setting => (JsonNode)KeyOf(setting))]))));

    public override string? ValueOf(ChargerSetting setting, Payload reply) => reply.Items("configurationKey")
        .FirstOrDefault(entry => KeyOf(setting).Equals(entry.Text("key"), StringComparison.OrdinalIgnoreCase)).Text("value");

    public override OutgoingCall ChangeSetting(ChargerSetting setting, string value) =>
        new("ChangeConfiguration", Fields(("key", KeyOf(setting)), ("value", value)));

    public override string? StatusOfChange(Payload reply) => reply.Text("status");

    public override OutgoingCall SetProfile(ChargingProfile profile) => new("SetChargingProfile", Fields(
        ("connectorId", profile.Connector),
        ("csChargingProfiles", ProfileFields(
            profile,
            ("chargingProfileId", profile.Id),
            ("transactionId", profile.TransactionId is { } id ? IdNumber(id) : null),
            ("chargingSchedule", Schedule(profile, id: null))))));

    public override OutgoingCall ClearProfile(int id) => new("ClearChargingProfile", Fields(("id", id)));

    public override OutgoingCall ClearProfiles(int? stackLevel) => new("ClearChargingProfile", Fields(
        ("stackLevel", stackLevel), ("chargingProfilePurpose", stackLevel is null ? "ChargePointMaxProfile" : null)));

    public override List<OutgoingCall> Triggers(Trigger trigger, int connector, int plug) => trigger switch
    {
        Trigger.Heartbeat => [TriggerOf("Heartbeat", null)],
        Trigger.Status => [TriggerOf("StatusNotification", connector), TriggerOf("StatusNotification", null)],
        _ => [TriggerOf("MeterValues", connector), TriggerOf("MeterValues", null)],
    };

    public override OutgoingCall RemoteStart(int connector, int requestId) =>
        new("RemoteStartTransaction", Fields(("connectorId", connector), ("idTag", OcppSettings.RemoteStartTag)));

    protected override string CodeOf(RpcFault fault) =>
        fault is RpcFault.BadSyntax or RpcFault.NotAFrame ? "FormationViolation" : base.CodeOf(fault);

    private static OutgoingCall TriggerOf(string message, int? connector) =>
        new("TriggerMessage", Fields(("requestedMessage", message), ("connectorId", connector)));

    private static ChargerMessage.Status ReadStatus(Payload payload) =>
        new(payload.RequiredInteger("connectorId"), OccupancyOf(payload), payload.Time("timestamp"))
        {
            ErrorCode = payload.Identifier("errorCode") is { } code and not "NoError" ? code
                : payload.Text("status") == "Faulted" ? "Faulted"
                : null,
        };

    private static ChargerMessage ReadMeterValues(Payload payload)
    {
        int connector = payload.RequiredInteger("connectorId");
        List<MeterSample> samples = MeterSample.ReadAll(payload.Items("meterValue"));

        // A charger whose start went unanswered sends -1 or 0.
        return connector > 0 && payload.Integer("transactionId") is { } id and not (0 or -1)
            ? new ChargerMessage.Transaction(TransactionStage.Running, IdText(id), null) { Connector = connector, Samples = samples }
            : new ChargerMessage.Meter(connector, samples);
    }

    private static Occupancy? OccupancyOf(Payload payload) => payload.Text("status") switch
    {
        "Available" or "Reserved" => Occupancy.Empty,
        "Preparing" => Occupancy.Preparing,

        // "Occupied" is from OCPP 1.5, and some firmware never unlearned it.
        "Occupied" => Occupancy.Occupied,
        "Finishing" => Occupancy.Finishing,
        "Unavailable" or "Faulted" => null,
        var name => ActivityOf(name) ?? throw payload.Refusal("status", "a status of OCPP 1.6"),
    };

    private static string KeyOf(ChargerSetting setting) => setting switch
    {
        ChargerSetting.RateUnits => "ChargingScheduleAllowedChargingRateUnit",
        ChargerSetting.MostPeriods => "ChargingScheduleMaxPeriods",
        ChargerSetting.TopStackLevel => "ChargeProfileMaxStackLevel",
        ChargerSetting.Measurands => "MeterValuesSampledData",
        ChargerSetting.MeterInterval => "MeterValueSampleInterval",
        _ => "GetConfigurationMaxKeys",
    };

    private static string IdText(int id) => id.ToString(CultureInfo.InvariantCulture);

    private static int IdNumber(string id) => int.Parse(id, CultureInfo.InvariantCulture);
}
