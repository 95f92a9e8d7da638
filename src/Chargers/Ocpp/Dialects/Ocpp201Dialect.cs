using System.Text.Json.Nodes;
using EvAgents.Chargers.Journal;
using EvAgents.Chargers.Ocpp.Metering;
using EvAgents.Chargers.Ocpp.Profiles;
using EvAgents.Chargers.Ocpp.Rpc;

namespace EvAgents.Chargers.Ocpp.Dialects;

/// <summary>OCPP 2.0.1.</summary>
internal sealed class Ocpp201Dialect : Dialect
{
    public override string Name => JournalProtocols.Ocpp201;

    public override ChargerMessage Read(string action, Payload payload) => action switch
    {
        "BootNotification" =>
            new ChargerMessage.Boot(payload["chargingStation"].Identifier("vendorName"), payload["chargingStation"].Identifier("model")),
        "Heartbeat" => new ChargerMessage.Heartbeat(),
        "Authorize" => new ChargerMessage.Authorize(payload["idToken"].RequiredIdentifier("idToken")),
        "StatusNotification" => new ChargerMessage.Status(
            payload.RequiredInteger("evseId"), OccupancyOf(payload), payload.Time("timestamp"))
        {
            Plug = payload.Integer("connectorId") ?? 1,
            ErrorCode = payload.Text("connectorStatus") == "Faulted" ? "Faulted" : null,
        },
        "MeterValues" => new ChargerMessage.Meter(payload.RequiredInteger("evseId"), MeterSample.ReadAll(payload.Items("meterValue"))),
        "TransactionEvent" => ReadTransactionEvent(payload),
        "DataTransfer" => UnknownVendor(),
        "ClearedChargingLimit" or "FirmwareStatusNotification" or "LogStatusNotification" or "NotifyChargingLimit"
            or "NotifyCustomerInformation" or "NotifyDisplayMessages" or "NotifyEvent" or "NotifyMonitoringReport" or "NotifyReport"
            or "PublishFirmwareStatusNotification" or "ReportChargingProfiles" or "ReservationStatusUpdate"
            or "SecurityEventNotification" => new ChargerMessage.Notice([]),
        _ => throw Unhandled(known: action is "Get15118EVCertificate" or "GetCertificateStatus" or "NotifyEVChargingNeeds"
            or "NotifyEVChargingSchedule" or "SignCertificate"),
    };

    public override string? Answer(Frame.Broken frame) =>
        frame.Type is FrameType.Result or FrameType.Error ? null : Error(frame.Id ?? "-1", frame.Fault, frame.Cause);

    public override JsonObject AuthorizeReply(bool allowed) => Fields(("idTokenInfo", Verdict(allowed)));

    public override JsonObject TransactionReply(TransactionStage stage, string transactionId, bool? allowed) =>
        allowed is { } verdict ? AuthorizeReply(verdict) : [];

    public override OutgoingCall ReadSettings() =>
        new("GetVariables", Fields(("getVariableData", EverySetting(setting => Variable(setting)))));

    public override string? ValueOf(ChargerSetting setting, Payload reply) => reply.Items("getVariableResult")
        .FirstOrDefault(result => result.Text("attributeStatus") == "Accepted"
            && AddressOf(setting).Variable.Equals(result["variable"].Text("name"), StringComparison.OrdinalIgnoreCase))
        .Text("attributeValue");

    public override OutgoingCall ChangeSetting(ChargerSetting setting, string value) =>
        new("SetVariables", Fields(("setVariableData", new JsonArray(Variable(setting, value)))));

    public override string? StatusOfChange(Payload reply) => reply.Items("setVariableResult").FirstOrDefault().Text("attributeStatus");

    public override OutgoingCall SetProfile(ChargingProfile profile) => new("SetChargingProfile", Fields(
        ("evseId", profile.Connector),
        ("chargingProfile", ProfileFields(
            profile,
            ("id", profile.Id),
            ("transactionId", profile.TransactionId),
            ("chargingSchedule", new JsonArray(Schedule(profile, profile.Id)))))));

    public override OutgoingCall ClearProfile(int id) => new("ClearChargingProfile", Fields(("chargingProfileId", id)));

    public override OutgoingCall ClearProfiles(int? stackLevel) => new("ClearChargingProfile", Fields(("chargingProfileCriteria", Fields(
        ("stackLevel", stackLevel), ("chargingProfilePurpose", stackLevel is null ? "ChargingStationMaxProfile" : null)))));

    public override OutgoingCall Request(Trigger trigger, int? connector) => new("TriggerMessage", Fields(
        ("requestedMessage", NameOf(trigger, "TransactionEvent")),
        ("evse", connector is null ? null : Fields(("id", connector), ("connectorId", trigger == Trigger.Status ? 1 : null)))));

    protected override string CodeOf(RpcFault fault) => fault switch
    {
        RpcFault.BadSyntax => "FormatViolation",
        RpcFault.NotAFrame => "RpcFrameworkError",
        RpcFault.UnknownFrameType => "MessageTypeNotSupported",
        _ => base.CodeOf(fault),
    };

    private static ChargerMessage.Transaction ReadTransactionEvent(Payload payload)
    {
        TransactionStage stage = payload.Text("eventType") switch
        {
            "Started" => TransactionStage.Started,
            "Updated" => TransactionStage.Running,
            "Ended" => TransactionStage.Ended,
            _ => throw payload.Refusal("eventType", "Started, Updated or Ended"),
        };
        Payload transaction = payload["transactionInfo"];
        return new ChargerMessage.Transaction(stage, transaction.RequiredIdentifier("transactionId"), payload.Time("timestamp"))
        {
            Connector = payload["evse"].Integer("id"),
            IdTag = payload["idToken"].Identifier("idToken"),
            Samples = MeterSample.ReadAll(payload.Items("meterValue")),
            Sequence = payload.Integer("seqNo"),
            Offline = payload.IsTrue("offline"),
            StopReason = transaction.Identifier("stoppedReason") ?? "Local",
        };
    }

    private static Occupancy OccupancyOf(Payload payload) => payload.Text("connectorStatus") switch
    {
        "Available" or "Reserved" => Occupancy.Empty,
        "Occupied" => Occupancy.Occupied,
        "Unavailable" or "Faulted" => Occupancy.OutOfService,
        _ => throw payload.Refusal("connectorStatus", "a status of OCPP 2.0.1"),
    };

    private static JsonObject Variable(ChargerSetting setting, string? value = null) => Fields(
        ("component", Fields(("name", AddressOf(setting).Component))),
        ("variable", Fields(("name", AddressOf(setting).Variable))),
        ("attributeValue", value));

    private static (string Component, string Variable) AddressOf(ChargerSetting setting) => setting switch
    {
        ChargerSetting.RateUnits => ("SmartChargingCtrlr", "RateUnit"),
        ChargerSetting.MostPeriods => ("SmartChargingCtrlr", "PeriodsPerSchedule"),
        ChargerSetting.TopStackLevel => ("SmartChargingCtrlr", "ProfileStackLevel"),
        ChargerSetting.Measurands => ("SampledDataCtrlr", "TxUpdatedMeasurands"),
        _ => ("SampledDataCtrlr", "TxUpdatedInterval"),
    };
}
