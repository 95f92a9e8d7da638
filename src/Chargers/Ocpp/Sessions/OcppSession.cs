using System.Text.Json.Nodes;
using EvAgents.Chargers.Journal;
using EvAgents.Chargers.Ocpp.Dialects;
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

    private const int MostIgnoredProfiles = 3;

    private readonly SessionContext _context;
    private readonly Station _station;
    private readonly Transactions _transactions;
    private readonly CallChannel _calls = new();
    private List<string> _outbox = [];
    private Agenda _agenda;
    private DateTimeOffset _lastHeard;
    private bool _hasSpoken;
    private bool _probed;
    private bool _refreshWanted;
    private bool _reportEverything;

    private OcppSession(SessionContext context)
    {
        _context = context;
        _station = new Station(context);
        _lastHeard = context.Now;
        _transactions = new Transactions(context, _station);
        _agenda = new Agenda(context, _station, booted: false);
    }

    /// <summary>Why the connection should be dropped, so that the charger dials again; null while it is of use.</summary>
    public string? ReasonToDrop =>
        _agenda.IgnoredProfiles >= MostIgnoredProfiles ? "it leaves its profiles unanswered"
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

    public void Apply(int connector, Grant grant) => _station.Find(connector)?.Take(grant);

    /// <summary>Every connector is reported once the charger has been heard from again.</summary>
    public void Refresh()
    {
        _refreshWanted = true;
        _agenda.AskForSignOfLife();
    }

    /// <summary>Does what has become due, and returns the frames to send, in order.</summary>
    public IReadOnlyList<string> Advance()
    {
        _calls.Expire(_context.Now);
        if (!_probed && Silence > 2 * Heartbeat)
        {
            // A charger that sends WebSocket pings may leave out its heartbeats, and we do not see pings.
            _probed = true;
            _agenda.AskForSignOfLife();
        }

        if (_calls.IsFree && (_hasSpoken || Silence >= WaitForFirstFrame) && ReasonToDrop is null && _agenda.Next() is { } exchange)
        {
            _outbox.Add(_calls.Start(exchange, _context.Now));
        }

        if (_hasSpoken)
        {
            _station.Report(_reportEverything);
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
            JsonObject reply = message is ChargerMessage.Transaction news ? await _transactions.TakeAsync(news) : Take(message);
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

    private JsonObject Take(ChargerMessage message)
    {
        switch (message)
        {
            case ChargerMessage.Boot boot:
                _context.Log.Inform($"has booted: {boot.Vendor} {boot.Model}.", topic: "boot");
                _calls.Abandon();
                _station.Boot();
                _agenda = new Agenda(_context, _station, booted: true);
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
                _station.Take(status);
                return [];
            case ChargerMessage.Meter meter:
                _station.Take(meter);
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
