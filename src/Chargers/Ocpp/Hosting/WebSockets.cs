using System.Buffers;
using System.Net.WebSockets;

namespace EvAgents.Chargers.Ocpp.Hosting;

/// <summary>What the connections to chargers and to billing systems have in common.</summary>
internal static class WebSockets
{
    private const int ReadBytes = 4096;

    public static bool IsLoss(Exception error) =>
        error is WebSocketException or IOException or OperationCanceledException or TimeoutException;

    /// <summary>
    /// Null when the other end closes, or sends more than the limit; only in the first case has the socket a close status.
    /// The limit counts the bytes after decompression.
    /// </summary>
    public static async Task<ReadOnlyMemory<byte>?> ReceiveMessageAsync(
        this WebSocket socket, int mostBytes, CancellationToken cancellation)
    {
        ArrayBufferWriter<byte> message = new();
        ValueWebSocketReceiveResult part;
        do
        {
            part = await socket.ReceiveAsync(message.GetMemory(ReadBytes), cancellation);
            message.Advance(part.Count);
            if (message.WrittenCount > mostBytes || part.MessageType == WebSocketMessageType.Close)
            {
                return null;
            }
        }
        while (!part.EndOfMessage);
        return message.WrittenMemory;
    }
}
