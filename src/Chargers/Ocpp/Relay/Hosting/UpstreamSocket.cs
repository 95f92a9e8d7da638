using System.Net;
using System.Net.Sockets;
using System.Net.WebSockets;
using System.Security.Authentication;
using System.Text;
using System.Threading.Channels;
using EvAgents.Chargers.Access;
using EvAgents.Chargers.Ocpp.Hosting;
using EvAgents.Chargers.Ocpp.Relay.Upstream;

namespace EvAgents.Chargers.Ocpp.Relay.Hosting;

/// <summary>A WebSocket to a billing system, behind two bounded queues, so that nothing it does can hold up its relay.</summary>
internal sealed class UpstreamSocket : IUpstreamSocket
{
    public const string UserAgent = "EvAgents-relay";

    private static readonly TimeSpan DialTimeout = TimeSpan.FromSeconds(15);
    private static readonly TimeSpan PingEvery = TimeSpan.FromSeconds(30);
    private static readonly TimeSpan WaitForClose = TimeSpan.FromSeconds(2);

    private readonly Channel<ReadOnlyMemory<byte>> _received = Channel.CreateBounded<ReadOnlyMemory<byte>>(4);
    private readonly Channel<string> _toSend = Channel.CreateBounded<string>(256);

    // It is never disposed, since the relay may let go of the socket at any time. Its timer ends by itself.
    private readonly CancellationTokenSource _ending = new();
    private readonly Action _wake;
    private volatile bool _hasOpened;
    private volatile string? _failure;

    public UpstreamSocket(Uri url, string protocol, string? authorization, HttpMessageInvoker http, Action wake)
    {
        _wake = wake;
        _ = Task.Run(() => RunAsync(url, protocol, authorization, http));
    }

    public bool HasOpened => _hasOpened;

    public string? Failure => _failure;

    public bool TryReceive(out ReadOnlyMemory<byte> message) => _received.Reader.TryRead(out message);

    public void Send(string frame)
    {
        if (!_toSend.Writer.TryWrite(frame))
        {
            Fail("it does not read what it is sent");
        }
    }

    /// <summary>Sends what is queued, and says goodbye.</summary>
    public void Dispose()
    {
        _toSend.Writer.TryComplete();
        _ending.CancelAfter(_hasOpened ? WaitForClose : TimeSpan.Zero);
    }

    private static string CauseOf(Exception error, HttpStatusCode status) => error switch
    {
        _ when status is HttpStatusCode.Unauthorized or HttpStatusCode.Forbidden =>
            $"it refuses the charger with HTTP {(int)status}. Check 'upstream_password'",
        _ when status is HttpStatusCode.NotFound => "it answers HTTP 404. Check the URL, and that it knows the charger's id",
        _ when status is HttpStatusCode.LoopDetected => "'upstream' leads back to this service. Give the billing system's URL",
        _ when status is not (0 or HttpStatusCode.SwitchingProtocols) => $"it answers HTTP {(int)status}",
        { InnerException.InnerException: AuthenticationException tls } =>
            $"TLS fails: {tls.GetBaseException().Message.TrimEnd('.')}. Check that it takes wss://, and 'upstream_ca_file'",
        { InnerException: HttpRequestException { HttpRequestError: HttpRequestError.ResponseEnded or HttpRequestError.InvalidResponse } } =>
            "it hangs up without an HTTP answer. Check the port, and whether it takes ws:// or wss://",
        OperationCanceledException => "it does not answer",
        _ when error.GetBaseException() is SocketException fault && status == 0 => fault.Message,
        _ => error.GetBaseException().Message.TrimEnd('.'),
    };

    private async Task RunAsync(Uri url, string protocol, string? authorization, HttpMessageInvoker http)
    {
        using ClientWebSocket socket = new()
        {
            Options = { CollectHttpResponseDetails = true, KeepAliveInterval = PingEvery, KeepAliveTimeout = 2 * PingEvery },
        };
        socket.Options.AddSubProtocol(protocol);
        socket.Options.SetRequestHeader("User-Agent", UserAgent);
        socket.Options.SetRequestHeader("Authorization", authorization);
        try
        {
            using var dialing = CancellationTokenSource.CreateLinkedTokenSource(_ending.Token);
            dialing.CancelAfter(DialTimeout);
            await socket.ConnectAsync(url, http, dialing.Token);
        }
        catch (Exception error) when (WebSockets.IsLoss(error))
        {
            Fail(CauseOf(error, socket.HttpStatusCode));
            return;
        }

        // OCPP has a server that does not speak the version finish the handshake without naming it.
        _hasOpened = socket.SubProtocol is not null;
        if (!_hasOpened)
        {
            Fail($"it does not speak {protocol}");
            return;
        }

        socket.HttpResponseHeaders = null;
        _wake();
        await Task.WhenAll(WatchAsync(ReadAsync(socket)), WatchAsync(WriteAsync(socket)));
    }

    private async Task ReadAsync(WebSocket socket)
    {
        while (await socket.ReceiveMessageAsync(ServiceLimits.MaxFrameBytes, _ending.Token) is { } message)
        {
            await _received.Writer.WriteAsync(message, _ending.Token);
            _wake();
        }

        Fail(socket.CloseStatus is null ? $"it sent a message of over {ServiceLimits.MaxFrameBytes} bytes" : "it closed the connection");
    }

    private async Task WriteAsync(WebSocket socket)
    {
        await foreach (string frame in _toSend.Reader.ReadAllAsync(_ending.Token))
        {
            await socket.SendAsync(Encoding.UTF8.GetBytes(frame), WebSocketMessageType.Text, endOfMessage: true, _ending.Token);
        }

        await socket.CloseOutputAsync(WebSocketCloseStatus.NormalClosure, null, _ending.Token);
    }

    private async Task WatchAsync(Task work)
    {
        try
        {
            await work;
        }
        catch (Exception error) when (WebSockets.IsLoss(error))
        {
            Fail("the connection was lost");
        }
    }

    private void Fail(string cause)
    {
        _failure ??= cause;
        _wake();
    }
}
