namespace EvAgents.Scenarios.Live;

/// <summary>The ways in which a charger can reach the service.</summary>
internal enum ChargerProtocol
{
    Ocpp,
    Http,
    Mqtt,
}

/// <summary>How a charger proves who it is, and the one protocol that it may use if the scenario names one.</summary>
internal sealed record ChargerAccess(string Id, int Connectors = 1, Secret? Secret = null, ChargerProtocol? Protocol = null)
{
    /// <summary>An MQTT message carries no secret, so the broker must not become a way around one.</summary>
    public bool MayUse(ChargerProtocol protocol) =>
        Protocol is { } only ? protocol == only : protocol != ChargerProtocol.Mqtt || Secret is null;
}
