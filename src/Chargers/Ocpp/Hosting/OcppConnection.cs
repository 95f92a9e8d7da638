using System.Collections.Concurrent;
using System.Net.WebSockets;
using System.Text;
using System.Threading.Channels;
using EvAgents.Chargers.Access;
using EvAgents.Chargers.Ocpp.Relay;
using EvAgents.Chargers.Ocpp.Relay.Upstream;
using EvAgents.Chargers.Ocpp.Rpc;
using EvAgents.Chargers.Ocpp.Sessions;
using EvAgents.Control.Connectors;
using EvAgents.Control.Gateways;
using EvAgents.Control.Grants;
using EvAgents.Model;

namespace EvAgents.Chargers.Ocpp.Hosting;

/// <summary>
/// Runs a session on a WebSocket. It shares no thread, queue or buffer with any other connection, and holds at most two of the
/// charger's messages at a time, so a charger that floods or stalls holds up only itself.
/// </summary>
internal sealed class OcppConnection(WebSocket socket, SessionContext context, ChargerLimiter limiter, ChargerRelay? relay) : IGrantReceiver
{
    private static readonly TimeSpan Tick = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan WaitForClose = TimeSpan.FromSeconds(2);

    private readonly Channel<ReadOnlyMemory<byte>> _messages = Channel.CreateBounded<ReadOnlyMemory<byte>>(1);
    private readonly ConcurrentQueue<Action<OcppSession>> _fromControl = [];
    private readonly Channel<bool> _work =
        Channel.CreateBounded<bool>(new BoundedChannelOptions(1) { FullMode = BoundedChannelFullMode.DropWrite });
    private bool _tooLarge;

    public void Apply(ConnectorId connector, Grant grant) => Post(session => session.Apply(connector.Number, grant));

    public void Refresh() => Post(session => session.Refresh());

    /// <summary>Serves the charger until the connection ends, and returns why it did.</summary>
    public async Task<string> RunAsync(CancellationToken cancellation)
    {
        using var ending = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        Task reading = ReadAsync(ending.Token);
        try
        {
            using RelayPort? port = relay?.Attach(context.Dialect, Wake);
            OcppSession session = await OcppSession.OpenAsync(context with { Relay = port });
            using IDisposable subscription = context.Link.Subscribe(context.Charger.Id, this);
            using ITimer timer = context.Time.CreateTimer(_ => Wake(), null, Tick, Tick);
            return await ServeAsync(session, ending.Token) ?? await CloseAsync(ending.Token);
        }
        catch (Exception error) when (WebSockets.IsLoss(error))
        {
            return cancellation.IsCancellationRequested
                ? "it has connected anew, a reload has changed it, or the service is stopping"
                : "the connection was lost";
        }
        catch (InvalidInputException) when (context.Link.Chargers.GetValueOrDefault(context.Charger.Id) != context.Charger)
        {
            return "a reload has changed it";
        }
        finally
        {
            await ending.CancelAsync();
            await reading;
        }
    }

    /// <summary>Returns the reason to drop the charger, or null when it has no more to say.</summary>
    private async Task<string?> ServeAsync(OcppSession session, CancellationToken cancellation)
    {
        while (session.ReasonToDrop is null && !_messages.Reader.Completion.IsCompleted)
        {
            await _work.Reader.ReadAsync(cancellation);

            // Grants go first, so that one for a car that has left cannot be taken for the next car's.
            while (_fromControl.TryDequeue(out Action<OcppSession>? work))
            {
                work(session);
            }

            await session.HearRelayAsync();
            if (_messages.Reader.TryRead(out ReadOnlyMemory<byte> message))
            {
                await session.ReceiveAsync(message);
            }

            foreach (string frame in session.Advance())
            {
                await socket.SendAsync(Encoding.UTF8.GetBytes(frame), WebSocketMessageType.Text, endOfMessage: true, cancellation)
                    .WaitAsync(CallChannel.LongestTimeout, context.Time, cancellation);
            }
        }

        return session.ReasonToDrop;
    }

    private async Task ReadAsync(CancellationToken cancellation)
    {
        try
        {
            while (await socket.ReceiveMessageAsync(ServiceLimits.MaxFrameBytes, cancellation) is { } message)
            {
                await limiter.ThrottleAsync(context.Charger.Id, cancellation);
                await _messages.Writer.WriteAsync(message, cancellation);
                Wake();
            }

            _tooLarge = socket.CloseStatus is null;
        }
        catch (Exception error) when (WebSockets.IsLoss(error))
        {
            socket.Abort();
        }
        finally
        {
            _messages.Writer.Complete();
            Wake();
        }
    }

    private async Task<string> CloseAsync(CancellationToken cancellation)
    {
        string reason = _tooLarge ? $"it sent a message of more than {ServiceLimits.MaxFrameBytes} bytes" : "it closed the connection";
        try
        {
            await socket.CloseAsync(_tooLarge ? WebSocketCloseStatus.MessageTooBig : WebSocketCloseStatus.NormalClosure, null, cancellation)
                .WaitAsync(WaitForClose, context.Time, cancellation);
        }
        catch (Exception error) when (_tooLarge && WebSockets.IsLoss(error))
        {
            socket.Abort();
        }

        return reason;
    }

    private void Post(Action<OcppSession> work)
    {
        _fromControl.Enqueue(work);
        Wake();
    }

    private void Wake() => _work.Writer.TryWrite(true);
}
