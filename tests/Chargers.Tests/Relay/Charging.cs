using System.Text.Json.Nodes;

namespace EvAgents.Chargers.Tests.Relay;

/// <summary>What a charger says in the course of a session, in either version.</summary>
internal static class Charging
{
    public static TheoryData<string> Versions => ["ocpp1.6", "ocpp2.0.1"];

    public static void AssertJson(string expected, JsonNode? actual) =>
        Assert.True(JsonNode.DeepEquals(JsonNode.Parse(expected.Replace('\'', '"')), actual), $"Unexpected: {actual}");

    public static string? VerdictIn(JsonNode reply) => (string?)(reply["idTagInfo"] ?? reply["idTokenInfo"])?["status"];

    /// <summary>The energy register that a message of a session gives.</summary>
    public static int RegisterIn(BilledCall call) => (int)JsonNode.Parse(
        (call.Payload["meterStart"] ?? call.Payload["meterStop"]
            ?? call.Payload["meterValue"]![0]!["sampledValue"]![0]!["value"])!.ToString())!;

    public static string? TransactionIn(BilledCall call) =>
        (call.Payload["transactionId"] ?? call.Payload["transactionInfo"]?["transactionId"] ?? call.Result?["transactionId"])?.ToString();

    extension(RelayRig rig)
    {
        /// <summary>The registers of the messages that the billing system has taken, in order.</summary>
        public int[] Billed => [.. rig.Billing.SessionCalls.Where(call => call.Result is not null).Select(RegisterIn)];

        public (string Action, string Payload) Start(int wh, string stamp, string tag = "GOOD") => rig.Is16
            ? ("StartTransaction", $"{{'connectorId':1,'idTag':'{tag}','meterStart':{wh},'timestamp':'{stamp}'}}")
            : Event("Started", "Authorized", $"t{wh}", wh, stamp, $",'evse':{{'id':1}},'idToken':{{'idToken':'{tag}','type':'Local'}}");

        public (string Action, string Payload) Reading(string id, int wh, string stamp) => rig.Is16
            ? ("MeterValues", $"{{'connectorId':1,'transactionId':{id},{Sample($"'{wh}'", stamp)}}}")
            : Event("Updated", "MeterValuePeriodic", id, wh, stamp);

        public (string Action, string Payload) Stop(string id, int wh, string stamp) => rig.Is16
            ? ("StopTransaction", $"{{'transactionId':{id},'meterStop':{wh},'timestamp':'{stamp}'}}")
            : Event("Ended", "EVDeparted", id, wh, stamp);

        public Task<JsonNode> SayAsync((string Action, string Payload) call) => rig.CallAsync(call.Action, call.Payload);

        public Task<JsonNode> StatusAsync(bool plugged) => rig.CallAsync("StatusNotification", rig.Is16
            ? $"{{'connectorId':1,'errorCode':'NoError','status':'{(plugged ? "Charging" : "Available")}'}}"
            : $"{{'evseId':1,'connectorId':1,'timestamp':'{rig.Stamp}','connectorStatus':'{(plugged ? "Occupied" : "Available")}'}}");

        public async Task<JsonNode> BootAsync()
        {
            await rig.ConnectAsync();
            JsonNode reply = await rig.CallAsync("BootNotification", "{'chargePointModel':'Box'}");
            await rig.StatusAsync(plugged: false);
            return reply;
        }

        public async Task<string?> AuthorizeAsync(string tag) =>
            VerdictIn(await rig.CallAsync("Authorize", rig.Is16 ? $"{{'idTag':'{tag}'}}" : $"{{'idToken':{{'idToken':'{tag}'}}}}"));

        /// <summary>Returns the transaction's id.</summary>
        public async Task<string> StartAsync(int wh)
        {
            string id = (await rig.SayAsync(rig.Start(wh, rig.Stamp)))["transactionId"]?.ToString() ?? $"t{wh}";
            rig.Profiles.Begin(1, id, rig.Now);
            return id;
        }

        public Task<JsonNode> ReadAsync(string id, int wh) => rig.SayAsync(rig.Reading(id, wh, rig.Stamp));

        public Task<JsonNode> StopAsync(string id, int wh) => rig.SayAsync(rig.Stop(id, wh, rig.Stamp));
    }

    private static string Sample(string value, string stamp) =>
        $"'meterValue':[{{'timestamp':'{stamp}','sampledValue':[{{'value':{value}}}]}}]";

    private static (string, string) Event(string type, string reason, string id, int wh, string stamp, string more = "") => (
        "TransactionEvent",
        $"{{'eventType':'{type}','triggerReason':'{reason}','timestamp':'{stamp}','seqNo':{wh}," +
        $"'transactionInfo':{{'transactionId':'{id}'}},{Sample($"{wh}", stamp)}{more}}}");
}
