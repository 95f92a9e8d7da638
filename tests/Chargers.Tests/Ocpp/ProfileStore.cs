using System.Text.Json.Nodes;

namespace EvAgents.Chargers.Tests.Ocpp;

/// <summary>A SetChargingProfile request of either version, read back from its JSON.</summary>
internal sealed class SentProfile(JsonNode request)
{
    public JsonNode Json { get; } = request["csChargingProfiles"] ?? request["chargingProfile"]!;

    public int Connector => (int)(request["connectorId"] ?? request["evseId"])!;

    public int Id => (int)(Json["chargingProfileId"] ?? Json["id"])!;

    public bool IsDefault => (string?)Json["chargingProfilePurpose"] == "TxDefaultProfile";

    public string? TransactionId => Json["transactionId"]?.ToString();

    public string? Kind => (string?)Json["chargingProfileKind"];

    public JsonNode Schedule => Json["chargingSchedule"] is JsonArray several ? several[0]! : Json["chargingSchedule"]!;

    public string? Unit => (string?)Schedule["chargingRateUnit"];

    public JsonArray Periods => Schedule["chargingSchedulePeriod"]!.AsArray();

    public double[] Limits => [.. Periods.Select(period => (double)period!["limit"]!)];

    /// <summary>Null outside the schedule.</summary>
    public double? LimitAt(DateTimeOffset time, DateTimeOffset transactionStart)
    {
        DateTimeOffset start = Kind == "Relative" ? transactionStart : (DateTimeOffset)Schedule["startSchedule"]!;
        double seconds = (time - start).TotalSeconds;
        return seconds >= (int?)Schedule["duration"]
            ? null
            : (double?)Periods.LastOrDefault(period => (int)period!["startPeriod"]! <= seconds)?["limit"];
    }
}

/// <summary>
/// What a charger that follows the specification makes of the profiles that it has accepted. It shares no code with the product.
/// </summary>
internal sealed class ProfileStore
{
    private readonly Dictionary<int, SentProfile> _byId = [];
    private readonly Dictionary<int, (string Id, DateTimeOffset Start)> _transactions = [];

    public string? TransactionAt(int connector) => _transactions.GetValueOrDefault(connector).Id;

    public void Begin(int connector, string id, DateTimeOffset time) => _transactions[connector] = (id, time);

    public void End(int connector) => _transactions.Remove(connector);

    public void Install(SentProfile profile) => _byId[profile.Id] = profile;

    public void Clear(int id) => _byId.Remove(id);

    /// <summary>By the charger's own clock; infinite where no profile applies.</summary>
    public double LimitAt(DateTimeOffset time, int connector = 1)
    {
        (string? id, DateTimeOffset start) = _transactions.GetValueOrDefault(connector, (null!, time));
        return _byId.Values
            .Where(profile => profile.IsDefault ? profile.Connector == 0 || profile.Connector == connector : profile.TransactionId == id)
            .OrderBy(profile => profile.IsDefault).ThenByDescending(profile => profile.Connector)
            .Select(profile => profile.LimitAt(time, start))
            .FirstOrDefault(limit => limit is not null) ?? double.PositiveInfinity;
    }
}
