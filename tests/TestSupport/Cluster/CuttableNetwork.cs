using System.Net;
using System.Net.Sockets;

namespace EvAgents.TestSupport.Cluster;

/// <summary>A TCP proxy in front of each member, which can cut one member off from the others in silence, as a dead switch does.</summary>
public sealed class CuttableNetwork : IDisposable
{
    private const int Nobody = -1;

    private readonly CancellationTokenSource _disposed = new();
    private readonly int[] _publicPorts;
    private readonly TcpListener[] _listeners;
    private volatile int _isolated = Nobody;

    /// <param name="publicPorts">Where each member is dialled.</param>
    /// <param name="privatePorts">Where each listens.</param>
    public CuttableNetwork(int[] publicPorts, int[] privatePorts)
    {
        _publicPorts = publicPorts;
        _listeners = Array.ConvertAll(publicPorts, port => new TcpListener(IPAddress.Loopback, port));
        foreach ((int member, TcpListener listener) in _listeners.Index())
        {
            listener.Start();
            _ = AcceptAsync(listener, member, privatePorts[member]);
        }
    }

    public void Isolate(int member) => _isolated = member;

    /// <summary>What was sent on earlier connections meanwhile arrives late, as TCP would deliver it.</summary>
    public void Heal() => _isolated = Nobody;

    public void Dispose()
    {
        _disposed.Cancel();
        Array.ForEach(_listeners, listener => listener.Dispose());
    }

    private async Task AcceptAsync(TcpListener listener, int member, int privatePort)
    {
        while (true)
        {
            _ = CarryAsync(await listener.AcceptTcpClientAsync(_disposed.Token), member, privatePort);
        }
    }

    private async Task CarryAsync(TcpClient caller, int member, int privatePort)
    {
        using TcpClient inbound = caller, outbound = new();
        inbound.NoDelay = outbound.NoDelay = true;
        byte[] length = new byte[4];
        await inbound.GetStream().ReadExactlyAsync(length, _disposed.Token);
        byte[] greeting = new byte[BitConverter.ToInt32(length)];
        await inbound.GetStream().ReadExactlyAsync(greeting, _disposed.Token);
        int from = CallerOf(greeting);
        if (IsCut(from, member))
        {
            // No connection is made across a cut. The caller hears nothing while it lasts.
            await WhileCutAsync(from, member);
            return;
        }

        await outbound.ConnectAsync(IPAddress.Loopback, privatePort, _disposed.Token);
        await outbound.GetStream().WriteAsync((byte[])[.. length, .. greeting], _disposed.Token);
        await Task.WhenAny(PumpAsync(inbound, outbound, from, member), PumpAsync(outbound, inbound, from, member));
        await WhileCutAsync(from, member);
    }

    // Akka's first frame names the caller: its host, and then its port as protobuf field 3.
    private int CallerOf(byte[] greeting)
    {
        using var rest = new BinaryReader(new MemoryStream(greeting));
        rest.BaseStream.Position = greeting.AsSpan().IndexOf("127.0.0.1\x18"u8) + "127.0.0.1\x18".Length;
        int port = rest.Read7BitEncodedInt();
        return _publicPorts.Index().Single(member => member.Item == port).Index;
    }

    private async Task PumpAsync(TcpClient source, TcpClient target, int one, int other)
    {
        byte[] buffer = new byte[16 * 1024];
        while (await source.GetStream().ReadAsync(buffer, _disposed.Token) is > 0 and int count)
        {
            await WhileCutAsync(one, other);
            await target.GetStream().WriteAsync(buffer.AsMemory(0, count), _disposed.Token);
        }
    }

    private bool IsCut(int one, int other) => _isolated == one || _isolated == other;

    private async Task WhileCutAsync(int one, int other)
    {
        while (IsCut(one, other))
        {
            await Task.Delay(100, _disposed.Token);
        }
    }
}
