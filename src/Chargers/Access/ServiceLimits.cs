namespace EvAgents.Chargers.Access;

/// <summary>What one client may ask of the service. docs/reference/security.md states these figures.</summary>
internal static class ServiceLimits
{
    /// <summary>An OCPP message. The stop of a long transaction can carry every meter value of it.</summary>
    public const int MaxFrameBytes = 256 * 1024;

    /// <summary>An HTTP body or an MQTT payload.</summary>
    public const int MaxBodyBytes = 16 * 1024;

    /// <summary>For each connector of a charger, over all protocols together.</summary>
    public const int MessagesPerSecond = 20;

    /// <summary>For each connector: how many messages may come at once after a quiet spell.</summary>
    public const int MessageBurst = 200;

    /// <summary>Open WebSockets of one charger. More than one, because a dead socket lingers while its successor connects.</summary>
    public const int SocketsPerCharger = 4;

    /// <summary>Open HTTP connections, WebSockets not counted.</summary>
    public const int MaxHttpConnections = 20_000;
}
