using System.Globalization;

namespace EvAgents.Chargers.Ocpp.Rpc;

/// <summary>
/// How a call ended. An error frame is an answer with an empty payload. Without an answer, the call may still have taken effect.
/// </summary>
internal readonly record struct Reply(bool Unanswered, Payload Payload)
{
    public bool IsAccepted => Payload.Text("status") == "Accepted";

    /// <summary>The result or the error as it came.</summary>
    public Frame? Frame { get; init; }
}

/// <summary>A call, and what to do when it has ended.</summary>
internal sealed record Exchange(OutgoingCall Call, Action<Reply> OnReply)
{
    /// <summary>How long it may hold up other calls, unless the charger is known to be slower.</summary>
    public TimeSpan Patience { get; init; } = CallChannel.ShortestTimeout;

    /// <summary>What to do with an answer that comes after the call was given up.</summary>
    public Action<Reply>? OnLateReply { get; init; }

    /// <summary>A billing system's call may take long by its nature, so it says nothing about how long a limit should wait.</summary>
    public bool IsRelayed { get; init; }
}

/// <summary>Our calls on one connection. OCPP allows one at a time, so they reach the charger in order.</summary>
internal sealed class CallChannel
{
    public static readonly TimeSpan ShortestTimeout = TimeSpan.FromSeconds(4);
    public static readonly TimeSpan LongestTimeout = TimeSpan.FromSeconds(30);

    private const int MostGivenUp = 8;

    private readonly List<Sent> _givenUp = [];
    private Sent? _pending;
    private TimeSpan _recentDelay;
    private long _count;

    public bool IsFree => _pending is null;

    /// <summary>Returns the frame to send.</summary>
    public string Start(Exchange exchange, DateTimeOffset now)
    {
        // Unique across connections too: a charger may deliver an old connection's reply on a new one.
        string id = string.Create(CultureInfo.InvariantCulture, $"{now.ToUnixTimeMilliseconds():x}-{++_count}");
        _pending = new Sent(id, exchange, now);
        return FrameWriter.Call(id, exchange.Call);
    }

    /// <summary>Even an answer that comes too late shows how slow the charger is.</summary>
    public void Answer(string id, Frame answer, DateTimeOffset now)
    {
        if ((_pending?.Id == id ? _pending : _givenUp.Find(call => call.Id == id)) is not { } answered)
        {
            return;
        }

        if (!answered.Exchange.IsRelayed)
        {
            _recentDelay = now - answered.At > _recentDelay / 2 ? now - answered.At : _recentDelay / 2;
        }

        Reply reply = new(Unanswered: false, (answer as Frame.Result)?.Payload ?? default) { Frame = answer };
        if (_givenUp.Remove(answered))
        {
            answered.Exchange.OnLateReply?.Invoke(reply);
        }
        else
        {
            End(reply);
        }
    }

    /// <summary>A reply that cannot be read tells no more than none.</summary>
    public void Garble(string id)
    {
        if (_pending?.Id == id)
        {
            End(new Reply(Unanswered: true, default));
        }
    }

    public void Expire(DateTimeOffset now)
    {
        TimeSpan? waited = now - _pending?.At;
        if (waited >= LongestTimeout || (waited >= _pending?.Exchange.Patience && waited >= 2 * _recentDelay))
        {
            _givenUp.RemoveRange(0, _givenUp.Count / MostGivenUp);
            _givenUp.Add(_pending!);
            End(new Reply(Unanswered: true, default));
        }
    }

    /// <summary>Forgets the calls so far, which a charger that has just booted will never answer.</summary>
    public void Abandon()
    {
        _pending = null;
        _givenUp.Clear();
    }

    private void End(Reply reply)
    {
        Action<Reply> onReply = _pending!.Exchange.OnReply;
        _pending = null;
        onReply(reply);
    }

    private sealed record Sent(string Id, Exchange Exchange, DateTimeOffset At);
}
