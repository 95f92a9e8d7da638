using System.Text.Json;
using System.Text.Json.Serialization;
using EvAgents.Control.Connectors;
using EvAgents.Control.Grants;

namespace EvAgents.Chargers.Telemetry;

/// <summary>What a connector is told over HTTP or MQTT. When the service only observes, it holds no limit.</summary>
internal sealed record GrantMessage(int Connector)
{
    private static readonly JsonSerializerOptions Style = new()
    {
        PropertyNamingPolicy = JsonNamingPolicy.SnakeCaseLower,
        DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull,
    };

    public long? Grant { get; init; }

    public double? LimitKw { get; init; }

    /// <summary>Counted from now, so that the charger needs a timer but no clock.</summary>
    public double? ValidForS { get; init; }

    public double? ThenKw { get; init; }

    public bool? Observing { get; init; }

    /// <summary>Whether the journal holds the start or stop that the report implies. Null in a grant that answers no report.</summary>
    public bool? Recorded { get; init; }

    public static GrantMessage Of(ConnectorId connector, Grant? grant, DateTimeOffset now) => grant is null
        ? new GrantMessage(connector.Number) { Observing = true }
        : new GrantMessage(connector.Number)
        {
            Grant = grant.Id,
            LimitKw = grant.LimitAt(now),
            ValidForS = Math.Floor(grant.ValidFor(now).TotalMilliseconds) / 1000,
            ThenKw = grant.ThenKw,
        };

    public byte[] ToJson() => JsonSerializer.SerializeToUtf8Bytes(this, Style);
}
