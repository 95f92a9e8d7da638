using EvAgents.Chargers.Ocpp.Dialects;
using EvAgents.Chargers.Ocpp.Relay;
using EvAgents.Chargers.Ocpp.Rpc;
using EvAgents.Control.Grants;

namespace EvAgents.Chargers.Ocpp.Sessions;

/// <summary>
/// The central system's side of one connection, as a state machine with no socket and no timer. Give it frames and grants, one at a
/// time. After each, and about once a second, call <see cref="Advance"/> and send the frames that it returns.
/// </summary>
internal sealed class OcppSession
{
    /// <summary>
    /// Some chargers hang up on a call that comes before their boot, and one that only reconnects may say nothing for long.
    /// </summary>
    private static readonly TimeSpan WaitForFirstFrame = TimeSpan.FromSeconds(5);

    /// <summary>With ever more patience for each, these take a minute and a half.</summary>
    private const int MostIgnoredGrants = 5;

    private readonly SessionContext _context;
    private readonly ChargePoint _chargePoint;
    private readonly CallHandler _handler;
    private readonly CallChannel _calls = new();
    private readonly RelayedCalls? _relayedCalls;
    private readonly RelayedCommands? _commands;
    private List<string> _outbox = [];
    private CallQueue _queue;
    private DateTimeOffset _lastHeard;
    private bool _hasSpoken;
    private bool _probed;
    private bool _refreshWanted;
    private bool _reportEverything;

    private OcppSession(SessionContext context)
    {
        _context = context;
        _chargePoint = new ChargePoint(context);
        _lastHeard = context.Now;
        _handler = new CallHandler(context, _chargePoint);
        _queue = new CallQueue(context, _chargePoint, booted: false);
        if (context.Relay is { } relay)
        {
            _relayedCalls = new RelayedCalls(context, _chargePoint, _handler, relay, Send);
            _commands = new RelayedCommands(context, _chargePoint, relay);
        }
    }

    /// <summary>Why the connection should be dropped, so that the charger dials again; null while it is of use.</summary>
    public string? ReasonToDrop =>
        _queue.IgnoredGrants >= MostIgnoredGrants ? "it leaves its profiles unanswered"
        : Silence > 3 * Heartbeat && Silence > (2 * Heartbeat) + CallChannel.LongestTimeout ? "it has fallen silent"
        : null;

    private TimeSpan Heartbeat => TimeSpan.FromSeconds(_context.Settings.HeartbeatSeconds);

    private TimeSpan Silence => _context.Now - (_relayedCalls?.QuietUntil > _lastHeard ? _relayedCalls.QuietUntil : _lastHeard);

    public static async Task<OcppSession> OpenAsync(SessionContext context)
    {
        OcppSession session = new(context);
        await session._handler.RecallTransactionsAsync();
        return session;
    }

    /// <summary>Takes in any bytes that the charger sent as one message. It waits for the journal and for nothing else.</summary>
    public async Task ReceiveAsync(ReadOnlyMemory<byte> message)
    {
        _reportEverything |= _refreshWanted;
        _lastHeard = _context.Now;
        Frame frame = FrameReader.Read(message.Span);
        _context.Memory.NoteHeard(linkWasDown: !_hasSpoken && frame is not Frame.Call { Action: "BootNotification" }, _context.Now);
        _hasSpoken = true;
        _probed = false;
        _refreshWanted = false;
        switch (frame)
        {
            case Frame.Call call when _relayedCalls is not null:
                await _relayedCalls.ReceiveAsync(call);
                break;
            case Frame.Call call:
                Send(await _handler.AnswerAsync(call));
                break;
            case Frame.Result result:
                _calls.Answer(result.Id, result, _context.Now);
                break;
            case Frame.Error error:
                _calls.Answer(error.Id, error, _context.Now);
                break;
            case Frame.Broken broken:
                Refuse(broken);
                break;
        }
    }

    /// <summary>Takes in what the charger's relay has left for it. It waits for the journal and for nothing else.</summary>
    public async Task HearRelayAsync()
    {
        while (_context.Relay?.Collect() is { } news)
        {
            await (news is ForwardedCall forwarded ? forwarded.Then!(forwarded) : _commands!.ReceiveAsync((Command)news));
        }
    }

    public void Apply(int connector, Grant grant) => _chargePoint.Find(connector)?.Offer(grant);

    /// <summary>Every connector is reported once the charger has been heard from again, and each car is asked for a reading.</summary>
    public void Refresh()
    {
        _refreshWanted = true;
        _queue.AskForSignOfLife();
        foreach (Connector connector in _chargePoint.Connectors.Where(connector => connector.Evidence.HasCar == true))
        {
            connector.AskForReading();
        }
    }

    /// <summary>Does what has become due, and returns the frames to send, in order.</summary>
    public IReadOnlyList<string> Advance()
    {
        _calls.Expire(_context.Now);
        _commands?.Expire();
        if (!_probed && Silence > 2 * Heartbeat)
        {
            // A charger that sends WebSocket pings may leave out its heartbeats, and we do not see pings.
            _probed = true;
            _queue.AskForSignOfLife();
        }

        IReadOnlyList<Connector> heardOf = _hasSpoken ? _chargePoint.Connectors : [];
        foreach (Connector connector in heardOf)
        {
            connector.Update();
        }

        bool mayCall = _calls.IsFree && (_hasSpoken || Silence >= WaitForFirstFrame) && ReasonToDrop is null;
        if (mayCall && _relayedCalls?.TakesCalls != false && (_queue.Next(_hasSpoken) ?? _commands?.Next()) is { } exchange)
        {
            _outbox.Add(_calls.Start(exchange, _context.Now));
        }

        foreach (Connector connector in heardOf)
        {
            connector.Report(_reportEverything, connector.Number == 1 ? _chargePoint.Notice : null);
        }

        _reportEverything = false;
        List<string> frames = _outbox;
        _outbox = [];
        return frames;
    }

    private void Send(Answered answered)
    {
        (string answer, ChargerMessage? message) = answered;
        _outbox.Add(answer);
        _reportEverything |= message is ChargerMessage.Heartbeat;
        if (message is ChargerMessage.Boot)
        {
            _calls.Abandon();
            _queue = new CallQueue(_context, _chargePoint, booted: true);
        }
    }

    private void Refuse(Frame.Broken frame)
    {
        _context.Log.Warn($"sent a message that cannot be read, so its data may be stale. {frame.Cause}", topic: frame.Fault.ToString());
        if (frame is { Type: FrameType.Result or FrameType.Error, Id: { } id })
        {
            // It may have said "Accepted", so this is no refusal.
            _calls.Garble(id);
        }

        if (_context.Dialect.Answer(frame) is { } error)
        {
            _outbox.Add(error);
        }
    }
}
