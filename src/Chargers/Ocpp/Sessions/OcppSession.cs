using System.Text.Json.Nodes;
using EvAgents.Chargers.Journal;
using EvAgents.Chargers.Ocpp.Dialects;
using EvAgents.Chargers.Ocpp.Metering;
using EvAgents.Chargers.Ocpp.Rpc;
using EvAgents.Control.Connectors;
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

    private const int MostIgnoredProfiles = 3;

    private readonly SessionContext _context;
    private readonly ChargePoint _chargePoint;
    private readonly Transactions _transactions;
    private readonly CallChannel _calls = new();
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
        _transactions = new Transactions(context, _chargePoint);
        _queue = new CallQueue(context, _chargePoint, booted: false);
    }

    /// <summary>Why the connection should be dropped, so that the charger dials again; null while it is of use.</summary>
    public string? ReasonToDrop =>
        _queue.IgnoredProfiles >= MostIgnoredProfiles ? "it leaves its profiles unanswered"
        : Silence > 3 * Heartbeat && Silence > (2 * Heartbeat) + CallChannel.Timeout ? "it has fallen silent"
        : null;

    private TimeSpan Heartbeat => TimeSpan.FromSeconds(_context.Settings.HeartbeatSeconds);

    private TimeSpan Silence => _context.Now - _lastHeard;

    public static async Task<OcppSession> OpenAsync(SessionContext context)
    {
        OcppSession session = new(context);
        await session._transactions.RecallAsync();
        return session;
    }

    /// <summary>Takes in any bytes that the charger sent as one message. It waits for the journal and for nothing else.</summary>
    public async Task ReceiveAsync(ReadOnlyMemory<byte> message)
    {
        _reportEverything |= _refreshWanted;
        _lastHeard = _context.Now;
        _hasSpoken = true;
        _probed = false;
        _refreshWanted = false;
        switch (FrameReader.Read(message.Span))
        {
            case Frame.Call call:
                _outbox.Add(await AnswerAsync(call));
                break;
            case Frame.Result result:
                _calls.Answer(result.Id, result.Payload);
                break;
            case Frame.Error error:
                _calls.Answer(error.Id, default);
                break;
            case Frame.Broken broken:
                Refuse(broken);
                break;
        }
    }

    public void Apply(int connector, Grant grant) => _chargePoint.Find(connector)?.Offer(grant);

    /// <summary>Every connector is reported once the charger has been heard from again.</summary>
    public void Refresh()
    {
        _refreshWanted = true;
        _queue.AskForSignOfLife();
    }

    /// <summary>Does what has become due, and returns the frames to send, in order.</summary>
    public IReadOnlyList<string> Advance()
    {
        _calls.Expire(_context.Now);
        if (!_probed && Silence > 2 * Heartbeat)
        {
            // A charger that sends WebSocket pings may leave out its heartbeats, and we do not see pings.
            _probed = true;
            _queue.AskForSignOfLife();
        }

        if (_calls.IsFree && (_hasSpoken || Silence >= WaitForFirstFrame) && ReasonToDrop is null && _queue.Next() is { } exchange)
        {
            _outbox.Add(_calls.Start(exchange, _context.Now));
        }

        if (_hasSpoken)
        {
            foreach (Connector connector in _chargePoint.Connectors)
            {
                connector.Report(_reportEverything, _chargePoint.ClockIsOff ? ConnectorFault.ClockOff : ConnectorFault.None);
            }

            _reportEverything = false;
        }

        List<string> frames = _outbox;
        _outbox = [];
        return frames;
    }

    private async Task<string> AnswerAsync(Frame.Call call)
    {
        try
        {
            ChargerMessage message = _context.Dialect.Read(call.Action, call.Payload);
            JsonObject reply = message is ChargerMessage.Transaction news ? await _transactions.AnswerAsync(news) : Answer(message);
            return FrameWriter.Result(call.Id, reply);
        }
        catch (RpcException refusal)
        {
            string action = refusal.Fault == RpcFault.UnknownAction ? "call" : call.Action;
            _context.Log.Warn($"sent a {action} that was refused. {refusal.Message}");
            return _context.Dialect.Error(call.Id, refusal.Fault, refusal.Message);
        }
        catch (JournalUnavailableException)
        {
            return _context.Dialect.Error(call.Id, RpcFault.Internal, "The journal cannot be written just now. Send this again.");
        }
    }

    private JsonObject Answer(ChargerMessage message)
    {
        switch (message)
        {
            case ChargerMessage.Boot boot:
                _context.Log.Inform($"has booted: {boot.Vendor} {boot.Model}.", topic: "boot");
                _calls.Abandon();
                _chargePoint.Boot();
                _queue = new CallQueue(_context, _chargePoint, booted: true);
                return new()
                {
                    ["status"] = "Accepted",
                    ["currentTime"] = OcppTime.Format(_context.Now),
                    ["interval"] = _context.Settings.HeartbeatSeconds,
                };
            case ChargerMessage.Heartbeat:
                _reportEverything = true;
                return new() { ["currentTime"] = OcppTime.Format(_context.Now) };
            case ChargerMessage.Authorize authorize:
                return _context.Dialect.AuthorizeReply(_context.Settings.Allows(authorize.IdTag));
            case ChargerMessage.Status status:
                _chargePoint.RecordStatus(status);
                return [];
            case ChargerMessage.Meter meter:
                MeterReading reading = MeterReading.Of(meter.Samples, _context.Charger, _context.Settings);
                if (_chargePoint.IsLive(reading.Time))
                {
                    _chargePoint.Find(meter.Connector)?.RecordReading(reading);
                }

                return [];
            default:
                return ((ChargerMessage.Notice)message).Reply;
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
