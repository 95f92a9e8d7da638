using EvAgents.Chargers.Ocpp.Dialects;
using EvAgents.Chargers.Ocpp.Rpc;

namespace EvAgents.Chargers.Ocpp.Relay.Upstream;

/// <summary>A call to the billing system, and what to do with its result or error, or with null if that is lost.</summary>
internal sealed record UpstreamCall(string Id, string Action, string Payload, Action<Frame?> OnAnswer);

/// <summary>
/// Keeps a connection to the billing system for as long as one is wanted, and makes one call at a time on it. A call that is not answered
/// ends the connection, so that no answer can come after its repeat.
/// </summary>
internal sealed class UpstreamChannel(RelayContext context, Func<Dialect, IUpstreamSocket?> dial) : IDisposable
{
    public static readonly TimeSpan FirstTimeout = TimeSpan.FromSeconds(30);

    private const int MostDoublings = 3;
    private static readonly TimeSpan LongestPause = TimeSpan.FromSeconds(10);

    private IUpstreamSocket? _socket;
    private (UpstreamCall Call, DateTimeOffset At)? _pending;
    private DateTimeOffset _openedAt;
    private DateTimeOffset _nextDial;
    private int _failures;
    private int _doublings;

    /// <summary>Raised when a connection has ended, for whatever reason.</summary>
    public event Action? Closed;

    /// <summary>Raised for each result, which shows that the billing system works.</summary>
    public event Action? Answered;

    /// <summary>That of the connection, or of the attempt at one; null if there is neither.</summary>
    public Dialect? Dialect { get; private set; }

    public bool IsOpen { get; private set; }

    /// <summary>Why the last connection or attempt has failed; null from the time that one opens, or none is wanted.</summary>
    public string? Problem { get; private set; }

    public bool IsFree => IsOpen && _pending is null;

    /// <summary>For how long the present call has gone unanswered.</summary>
    public TimeSpan Waited => context.Now - _pending?.At ?? TimeSpan.Zero;

    /// <summary>Takes in what the socket has, and returns the billing system's calls.</summary>
    public List<Frame.Call> Receive()
    {
        List<Frame.Call> calls = [];
        if (_socket is not { } socket)
        {
            return calls;
        }

        string? failure = socket.Failure;
        if (socket.HasOpened && !IsOpen)
        {
            (IsOpen, Problem, _openedAt) = (true, null, context.Now);
        }

        while (socket.TryReceive(out ReadOnlyMemory<byte> message))
        {
            Route(FrameReader.Read(message.Span), calls);
        }

        // A billing system that is only slow gets through in the end.
        TimeSpan timeout = FirstTimeout * (1 << _doublings);
        if (failure is null && Waited >= timeout)
        {
            failure = $"it has left a call unanswered for {timeout.TotalSeconds} s";
            _doublings = Math.Min(_doublings + 1, MostDoublings);
        }

        if (failure is null)
        {
            return calls;
        }

        _failures = IsOpen && context.Now - _openedAt > LongestPause ? 0 : _failures;
        double pause = Math.Min(1 << Math.Min(_failures++, 4), LongestPause.TotalSeconds);
        _nextDial = context.Now.AddSeconds(pause * (1 + context.Random.NextDouble()) / 2);
        Close();
        Problem = Payload.Printable(failure);
        return [];
    }

    /// <summary>Closes a connection that is not the one wanted, and dials when that is due.</summary>
    public void Keep(Dialect? wanted)
    {
        if (wanted is null || (_socket is not null && wanted != Dialect))
        {
            StartAfresh();
        }

        if (wanted is not null && _socket is null && context.Now >= _nextDial && dial(wanted) is { } socket)
        {
            (_socket, Dialect) = (socket, wanted);
        }
    }

    public void StartAfresh()
    {
        Close();
        (Problem, _nextDial, _failures) = (null, default, 0);
    }

    public void Start(UpstreamCall call)
    {
        _pending = (call, context.Now);
        Send(FrameWriter.Call(call.Id, call.Action, call.Payload));
    }

    public void Send(string frame) => _socket?.Send(frame);

    public void Dispose() => _socket?.Dispose();

    private void Route(Frame frame, List<Frame.Call> calls)
    {
        switch (frame)
        {
            case Frame.Call call:
                calls.Add(call);
                break;
            case Frame.Result result:
                End(result.Id, result);
                break;
            case Frame.Error error:
                End(error.Id, error);
                break;
            case Frame.Broken { Type: FrameType.Result or FrameType.Error, Id: { } id }:
                End(id, new Frame.Error(id, "GenericError") { Description = "The billing system's answer cannot be read." });
                break;
            case Frame.Broken broken when Dialect!.Answer(broken) is { } refusal:
                Send(refusal);
                break;
        }
    }

    private void End(string id, Frame answer)
    {
        if (_pending?.Call is not { } call || call.Id != id)
        {
            return;
        }

        _doublings = Waited < FirstTimeout ? 0 : _doublings;
        (_pending, _failures) = (null, 0);
        if (answer is Frame.Result)
        {
            Answered?.Invoke();
        }

        call.OnAnswer(answer);
    }

    private void Close()
    {
        if (_socket is null)
        {
            return;
        }

        UpstreamCall? lost = _pending?.Call;
        _socket.Dispose();
        (_socket, _pending, Dialect, IsOpen) = (null, null, null, false);
        lost?.OnAnswer(null);
        Closed?.Invoke();
    }
}
