using System.Net;
using System.Net.Sockets;

namespace EvAgents.TestSupport;

/// <summary>Loopback ports for servers that cannot pick their own, or that must come back on the same one.</summary>
public static class FreePort
{
    // Below the range from which the system serves outgoing connections, so that none takes the port while its server is down.
    private const int Lowest = 10_000;
    private const int Count = 22_000;
    private static int _cursor = Random.Shared.Next(Count);

    /// <summary>A free port. No later call gives one of the <paramref name="reserved"/> that start with it.</summary>
    public static int Next(int reserved = 1)
    {
        while (true)
        {
            int port = Lowest + ((Interlocked.Add(ref _cursor, reserved) - reserved) % Count);
            using var probe = new Socket(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp);
            try
            {
                probe.Bind(new IPEndPoint(IPAddress.Loopback, port));
                return port;
            }
            catch (SocketException error) when (error.SocketErrorCode == SocketError.AddressAlreadyInUse)
            {
                // Try the next.
            }
        }
    }
}
