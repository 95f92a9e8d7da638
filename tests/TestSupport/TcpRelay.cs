using System.Net;
using System.Net.Sockets;

namespace EvAgents.TestSupport;

/// <summary>Passes connections on to a loopback port, and can go silent on them, as a firewall that forgets them does.</summary>
public sealed class TcpRelay : IDisposable
{
    private readonly TcpListener _listener = new(IPAddress.Loopback, FreePort.Next());
    private readonly CancellationTokenSource _disposed = new();
    private readonly TaskCompletionSource<byte[]> _greeting = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private volatile int _generation;

    public TcpRelay(int targetPort)
    {
        _listener.Start();
        _ = AcceptAsync(targetPort);
    }

    public int Port => ((IPEndPoint)_listener.LocalEndpoint).Port;

    /// <summary>While it is not, a caller is heard out and hung up on.</summary>
    public bool IsOpen { get; set; } = true;

    /// <summary>What the first caller that was hung up on had sent.</summary>
    public Task<byte[]> RefusedGreeting => _greeting.Task;

    public void DropSilently() => _generation++;

    public void Dispose()
    {
        _disposed.Cancel();
        _listener.Dispose();
    }

    private async Task AcceptAsync(int targetPort)
    {
        while (true)
        {
            _ = CarryAsync(await _listener.AcceptTcpClientAsync(_disposed.Token), targetPort);
        }
    }

    private async Task CarryAsync(TcpClient caller, int targetPort)
    {
        using TcpClient inbound = caller, outbound = new() { NoDelay = true };
        if (!IsOpen)
        {
            byte[] greeting = new byte[4096];
            _greeting.TrySetResult(greeting[..await inbound.GetStream().ReadAsync(greeting, _disposed.Token)]);
            return;
        }

        await outbound.ConnectAsync(IPAddress.Loopback, targetPort, _disposed.Token);
        await Task.WhenAny(PassAsync(inbound, outbound, _generation), PassAsync(outbound, inbound, _generation));
    }

    private async Task PassAsync(TcpClient from, TcpClient to, int generation)
    {
        byte[] bytes = new byte[8192];
        for (int length = 1; length > 0;)
        {
            length = await from.GetStream().ReadAsync(bytes, _disposed.Token);
            await Task.Delay(generation == _generation ? 0 : Timeout.Infinite, _disposed.Token);
            await to.GetStream().WriteAsync(bytes.AsMemory(0, length), _disposed.Token);
        }
    }
}
