using System.Text.Json.Nodes;
using EvAgents.Chargers.Journal;
using EvAgents.Chargers.Ocpp.Metering;
using EvAgents.Chargers.Ocpp.Profiles;
using EvAgents.Chargers.Ocpp.Rpc;
using EvAgents.Scenarios.Live;

namespace EvAgents.Chargers.Ocpp.Dialects;

/// <summary>OCPP 2.0.1.</summary>
internal sealed class Ocpp201Dialect : Dialect
{
    public override string Name => JournalProtocols.Ocpp201;

    public override string TagInfoName => "idTokenInfo";

    public override IReadOnlyList<string> TagInfoFields => ["status", "groupIdToken", "cacheExpiryDateTime"];

    public override bool HasPlugs => true;

    public override bool LimitsItemsPerMessage => true;

    public override ChargerMessage Read(string action, Payload payload) => action switch
    {
        "BootNotification" =>
            new ChargerMessage.Boot(payload["chargingStation"].Identifier("vendorName"), payload["chargingStation"].Identifier("model")),
        "Heartbeat" => new ChargerMessage.Heartbeat(),
        "Authorize" => new ChargerMessage.Authorize(payload["idToken"].RequiredIdentifier("idToken")),
        "StatusNotification" => new ChargerMessage.Statuses(
        [
            StatusOf(payload.RequiredInteger("evseId"), payload, payload.Text("connectorStatus"), payload.Time("timestamp"))
                ?? throw payload.Refusal("connectorStatus", "a status of OCPP 2.0.1"),
        ]),
        "NotifyEvent" => new ChargerMessage.Statuses([.. payload.Items("eventData").Select(ReadEvent).OfType<ChargerMessage.Status>()]),
        "MeterValues" => new ChargerMessage.Meter(payload.RequiredInteger("evseId"), MeterSample.ReadAll(payload.Items("meterValue"))),
        "TransactionEvent" => ReadTransactionEvent(payload),
        "DataTransfer" => AnsweredWith("UnknownVendorId"),
        "NotifyEVChargingNeeds" => new ChargerMessage.ChargingNeeds(payload.Integer("evseId") ?? 0),

        // Whatever the car plans, the charger holds it to the limit.
        "NotifyEVChargingSchedule" => AnsweredWith("Accepted"),
        "SignCertificate" => AnsweredWith("Rejected"),
        "GetCertificateStatus" => AnsweredWith("Failed"),
        "Get15118EVCertificate" => new ChargerMessage.Notification(Fields(("status", "Failed"), ("exiResponse", ""))),
        "ClearedChargingLimit" or "FirmwareStatusNotification" or "LogStatusNotification" or "NotifyChargingLimit"
            or "NotifyCustomerInformation" or "NotifyDisplayMessages" or "NotifyMonitoringReport" or "NotifyReport"
            or "PublishFirmwareStatusNotification" or "ReportChargingProfiles" or "ReservationStatusUpdate"
            or "SecurityEventNotification" => new ChargerMessage.Notification([]),
        _ => throw UnknownAction(),
    };

    public override string? Answer(Frame.Broken frame) =>
        frame.Type is FrameType.Result or FrameType.Error ? null : Error(frame.Id ?? "-1", frame.Fault, frame.Cause);

    public override JsonObject TransactionReply(TransactionStage stage, string transactionId, bool? allowed) =>
        allowed is { } verdict ? AuthorizeReply(verdict) : [];

    public override OutgoingCall ReadSettings(IEnumerable<ChargerSetting> settings) =>
        new("GetVariables", Fields(("getVariableData", new JsonArray([.. settings.Select(setting => Variable(setting))]))));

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

    public override List<OutgoingCall> Triggers(Trigger trigger, int connector, int plug) => trigger switch
    {
        Trigger.Heartbeat => [TriggerOf("Heartbeat", null)],
        Trigger.Status => [TriggerOf("StatusNotification", connector, plug), TriggerOf("StatusNotification", null)],
        _ => [TriggerOf("TransactionEvent", connector), TriggerOf("MeterValues", connector), TriggerOf("TransactionEvent", null)],
    };

    public override OutgoingCall RemoteStart(int connector, int requestId) => new("RequestStartTransaction", Fields(
        ("evseId", connector),
        ("remoteStartId", requestId),
        ("idToken", Fields(("idToken", OcppSettings.RemoteStartTag), ("type", "Central")))));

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
            StopReason = transaction.Identifier("stoppedReason"),
            State = transaction.Text("chargingState") is "EVConnected" or "Idle"
                ? Occupancy.Preparing
                : ActivityOf(transaction.Text("chargingState")),
        };
    }

    /// <summary>The standard lets a station give a plug's status as an event.</summary>
    private static ChargerMessage.Status? ReadEvent(Payload data) =>
        "Connector".Equals(data["component"].Text("name"), StringComparison.OrdinalIgnoreCase)
        && "AvailabilityState".Equals(data["variable"].Text("name"), StringComparison.OrdinalIgnoreCase)
        && data["component"]["evse"].Integer("id") is { } evse
            ? StatusOf(evse, data["component"]["evse"], data.Text("actualValue"), data.Time("timestamp"))
            : null;

    private static ChargerMessage.Status? StatusOf(int evse, Payload place, string? name, DateTimeOffset? time)
    {
        ChargerMessage.Status status = new(evse, null, time) { Plug = place.Integer("connectorId") ?? 1 };
        return name switch
        {
            "Available" or "Reserved" => status with { Occupancy = Occupancy.Empty },
            "Occupied" => status with { Occupancy = Occupancy.Occupied },
            "Unavailable" => status,
            "Faulted" => status with { ErrorCode = name },
            _ => null,
        };
    }

    private static OutgoingCall TriggerOf(string message, int? evse, int? plug = null) => new("TriggerMessage", Fields(
        ("requestedMessage", message), ("evse", evse is null ? null : Fields(("id", evse), ("connectorId", plug)))));

    private static JsonObject Variable(ChargerSetting setting, string? value = null) => Fields(
        ("component", Fields(("name", AddressOf(setting).Component))),
        ("variable", Fields(
            ("name", AddressOf(setting).Variable), ("instance", setting == ChargerSetting.ItemsPerMessage ? "GetVariables" : null))),
        ("attributeValue", value));

    private static (string Component, string Variable) AddressOf(ChargerSetting setting) => setting switch
    {
        ChargerSetting.RateUnits => ("SmartChargingCtrlr", "RateUnit"),
        ChargerSetting.MostPeriods => ("SmartChargingCtrlr", "PeriodsPerSchedule"),
        ChargerSetting.TopStackLevel => ("SmartChargingCtrlr", "ProfileStackLevel"),
        ChargerSetting.Measurands => ("SampledDataCtrlr", "TxUpdatedMeasurands"),
        ChargerSetting.MeterInterval => ("SampledDataCtrlr", "TxUpdatedInterval"),
        _ => ("DeviceDataCtrlr", "ItemsPerMessage"),
    };
}
