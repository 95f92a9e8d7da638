using EvAgents.Chargers.Ocpp.Dialects;
using EvAgents.Chargers.Ocpp.Rpc;

namespace EvAgents.Chargers.Ocpp.Relay.Upstream;

/// <summary>The calls for the billing system that are not stored: questions that a charger waits on, and notifications.</summary>
internal sealed class LiveCalls
{
    private const int MostCalls = 1_000;
    private const int MostCharacters = 1 << 20;

    private readonly List<Waiting> _calls = [];
    private int _characters;

    /// <summary>The version of the calls that wait; null if none does.</summary>
    public Dialect? Dialect => _calls.FirstOrDefault()?.Dialect;

    /// <param name="forwarded">A question or a notification.</param>
    /// <param name="dialect">Its version.</param>
    /// <param name="after">The position of the last stored message before it.</param>
    /// <param name="isHeldUp">Whether it will have to wait, so that only the last on its topic is worth sending.</param>
    public void Add(ForwardedCall forwarded, Dialect dialect, long after, bool isHeldUp)
    {
        bool replaces = forwarded.Topic is not null && (isHeldUp || forwarded.Call.Action == "Heartbeat");
        Remove(call => call.Dialect != dialect || (replaces && call.Forwarded.Topic == forwarded.Topic));
        Insert(_calls.Count, new Waiting(forwarded, dialect, after, Guid.NewGuid().ToString(), forwarded.Call.Payload.Json));
        while (_calls.Count > MostCalls || _characters > MostCharacters)
        {
            RemoveAt(0);
        }
    }

    /// <summary>The charger has had another answer. The verdict on a tag is still worth having, for the driver's next try.</summary>
    public void Withdraw(ForwardedCall forwarded, bool isConnected) =>
        Remove(call => call.Forwarded == forwarded && !(isConnected && forwarded.Call.Action == "Authorize"));

    /// <summary>Drops what says nothing once it is late.</summary>
    public void RecordDisconnect() => Remove(call => call.Forwarded.WantsAnswer || call.Forwarded.Call.Action == "Heartbeat");

    public void Clear() => Remove(_ => true);

    public UpstreamCall? NextQuestion(Action<ForwardedCall, Frame?> onAnswer)
    {
        Waiting? question = RemoveAt(_calls.FindIndex(call => call.Forwarded.WantsAnswer));
        return question?.ToCall(answer => onAnswer(question.Forwarded, answer));
    }

    /// <summary>The oldest notification, if it came before the stored message at a position.</summary>
    public UpstreamCall? NextNotification(long before)
    {
        Waiting? first = RemoveAt(_calls.Count > 0 && _calls[0].After < before ? 0 : -1);
        return first?.ToCall(answer =>
        {
            if (answer is null)
            {
                Insert(0, first);
            }
        });
    }

    private void Insert(int index, Waiting call)
    {
        _calls.Insert(index, call);
        _characters += call.Payload.Length;
    }

    private Waiting? RemoveAt(int index)
    {
        Waiting? call = _calls.ElementAtOrDefault(index);
        if (call is not null)
        {
            _calls.RemoveAt(index);
            _characters -= call.Payload.Length;
        }

        return call;
    }

    private void Remove(Predicate<Waiting> condition)
    {
        if (_calls.RemoveAll(condition) > 0)
        {
            _characters = _calls.Sum(call => call.Payload.Length);
        }
    }

    private sealed record Waiting(ForwardedCall Forwarded, Dialect Dialect, long After, string Id, string Payload)
    {
        public UpstreamCall ToCall(Action<Frame?> onAnswer) => new(Id, Forwarded.Call.Action, Payload, onAnswer);
    }
}
