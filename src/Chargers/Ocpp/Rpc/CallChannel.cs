using System.Globalization;

namespace EvAgents.Chargers.Ocpp.Rpc;

/// <summary>
/// How a call ended. An error frame is an answer with an empty payload. Without an answer, the call may still have taken effect.
/// </summary>
internal readonly record struct Reply(bool Unanswered, Payload Payload)
{
    public bool IsAccepted => Payload.Text("status") == "Accepted";
}

/// <summary>A call, and what to do when it has ended.</summary>
internal sealed record Exchange(OutgoingCall Call, Action<Reply> OnReply);

/// <summary>Our calls on one connection. OCPP allows one at a time, so they reach the charger in order.</summary>
internal sealed class CallChannel
{
    public static readonly TimeSpan Timeout = TimeSpan.FromSeconds(30);

    private (string Id, Action<Reply> OnReply, DateTimeOffset Deadline)? _pending;
    private long _count;

    public bool IsFree => _pending is null;

    /// <summary>Returns the frame to send.</summary>
    public string Start(Exchange exchange, DateTimeOffset now)
    {
        // Unique across connections too: a charger may deliver an old connection's reply on a new one.
        string id = string.Create(CultureInfo.InvariantCulture, $"{now.ToUnixTimeMilliseconds():x}-{++_count}");
        _pending = (id, exchange.OnReply, now + Timeout);
        return FrameWriter.Call(id, exchange.Call);
    }

    /// <summary>A reply that comes after its call timed out is ignored.</summary>
    public void Answer(string id, Payload payload)
    {
        if (_pending?.Id == id)
        {
            End(new Reply(Unanswered: false, payload));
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
        if (now >= _pending?.Deadline)
        {
            End(new Reply(Unanswered: true, default));
        }
    }

    /// <summary>Forgets the pending call, which a charger that has just booted will never answer.</summary>
    public void Abandon() => _pending = null;

    private void End(Reply reply)
    {
        Action<Reply> onReply = _pending!.Value.OnReply;
        _pending = null;
        onReply(reply);
    }
}
