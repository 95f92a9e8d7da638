namespace EvAgents.Chargers.Ocpp.Relay.Upstream;

/// <summary>One attempt at a connection to a billing system. Nothing here waits or throws, and any news wakes its relay.</summary>
internal interface IUpstreamSocket : IDisposable
{
    /// <summary>Whether the handshake has succeeded.</summary>
    bool HasOpened { get; }

    /// <summary>Why it has ended; null until it has. What came before that can still be received.</summary>
    string? Failure { get; }

    bool TryReceive(out ReadOnlyMemory<byte> message);

    void Send(string frame);
}
