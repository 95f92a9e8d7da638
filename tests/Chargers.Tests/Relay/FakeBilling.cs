using System.Text;
using System.Text.Json.Nodes;
using EvAgents.Chargers.Ocpp.Relay.Upstream;

namespace EvAgents.Chargers.Tests.Relay;

/// <summary>A call as the billing system got it, and what became of its answer.</summary>
internal sealed class BilledCall(string frame)
{
    public string Frame { get; } = frame;

    public string Id { get; } = (string)JsonNode.Parse(frame)![1]!;

    public string Action { get; } = (string)JsonNode.Parse(frame)![2]!;

    public JsonNode Payload { get; } = JsonNode.Parse(frame)![3]!;

    /// <summary>Null if it was answered with an error, or not at all.</summary>
    public JsonNode? Result { get; set; }

    public bool GotError { get; set; }

    /// <summary>When the relay read the answer; null if it never did, or died before it could note it.</summary>
    public DateTimeOffset? HeardAt { get; set; }

    public bool IsOfSession => Action is "StartTransaction" or "StopTransaction" or "MeterValues" or "TransactionEvent";
}

/// <summary>A billing system in virtual time, for one charger. JSON is written with single quotes.</summary>
internal sealed class FakeBilling(TimeProvider time)
{
    public const string Silence = "";

    private readonly Dictionary<string, int> _idOfStart = [];
    private readonly List<Socket> _sockets = [];

    public bool IsDown
    {
        get;
        set
        {
            field = value;
            _sockets.ForEach(socket => socket.Failure ??= value ? "it is down" : null);
        }
    }

    /// <summary>A payload, an error code, <see cref="Silence"/>, or null for the usual answer.</summary>
    public Func<BilledCall, string?> Answer { get; set; } = _ => null;

    public Func<double> DelaySeconds { get; set; } = () => 0;

    public List<BilledCall> Calls { get; } = [];

    /// <summary>The answers to its own calls, by their ids.</summary>
    public Dictionary<string, JsonNode> Replies { get; } = [];

    public List<BilledCall> SessionCalls => Calls.FindAll(call => call.IsOfSession);

    /// <summary>The subprotocol of each open connection.</summary>
    public List<string> Connections => [.. _sockets.Where(socket => socket.Failure is null).Select(socket => socket.Protocol)];

    /// <summary>Goes up with all that it sends or receives.</summary>
    public int Activity { get; private set; }

    public IUpstreamSocket Dial(string protocol)
    {
        Activity++;
        _sockets.RemoveAll(socket => socket.Failure is not null);
        _sockets.Add(new Socket(this, protocol) { HasOpened = !IsDown, Failure = IsDown ? "it is down" : null });
        return _sockets[^1];
    }

    /// <summary>Returns the call's id.</summary>
    public string Command(string action, string payload)
    {
        string id = $"c{++Activity}";
        _sockets.FindLast(socket => socket.Failure is null)?.Queue($"[2,'{id}','{action}',{payload}]", null, 0);
        return id;
    }

    private void Take(Socket socket, string frame)
    {
        Activity++;
        JsonNode parsed = JsonNode.Parse(frame)!;
        if ((int)parsed[0]! != 2)
        {
            Replies.Add((string)parsed[1]!, parsed);
            return;
        }

        Assert.True(socket.Open is null, "Two calls are open on one connection.");
        BilledCall call = socket.Open = new(frame);
        Assert.InRange(call.Id.Length, 1, 36);
        Calls.Add(call);
        string answer = Answer(call) ?? Usual(call, socket.Protocol == "ocpp1.6");
        call.Result = answer.StartsWith('{') ? JsonNode.Parse(answer.Replace('\'', '"')) : null;
        call.GotError = call.Result is null && answer != Silence;
        if (answer != Silence)
        {
            string reply = call.GotError ? $"[4,'{call.Id}','{answer}','No.',{{}}]" : $"[3,'{call.Id}',{answer}]";
            socket.Queue(reply, call, DelaySeconds());
        }
    }

    private string Usual(BilledCall call, bool is16)
    {
        string? tag = (string?)(call.Payload["idTag"] ?? call.Payload["idToken"]?["idToken"]);
        string verdict = $"'{(is16 ? "idTagInfo" : "idTokenInfo")}':{{'status':'{(tag == "BAD" ? "Blocked" : "Accepted")}'}}";
        _ = call.Action == "StartTransaction" && _idOfStart.TryAdd(call.Payload.ToJsonString(), 701 + _idOfStart.Count);
        return call.Action switch
        {
            "BootNotification" => "{'status':'Accepted','currentTime':'2001-01-01T00:00:00Z','interval':3600}",
            "Heartbeat" => "{'currentTime':'2001-01-01T00:00:00Z'}",
            "StartTransaction" => $"{{'transactionId':{_idOfStart[call.Payload.ToJsonString()]},{verdict}}}",
            _ => tag is null ? "{}" : $"{{{verdict}}}",
        };
    }

    private DateTimeOffset Now => time.GetUtcNow();

    private sealed class Socket(FakeBilling billing, string protocol) : IUpstreamSocket
    {
        private readonly List<(string Frame, BilledCall? Answers, DateTimeOffset At)> _outgoing = [];

        public string Protocol { get; } = protocol;

        public BilledCall? Open { get; set; }

        public bool HasOpened { get; init; }

        public string? Failure { get; set; }

        public void Queue(string frame, BilledCall? answers, double seconds) =>
            _outgoing.Add((frame.Replace('\'', '"'), answers, billing.Now.AddSeconds(seconds)));

        public bool TryReceive(out ReadOnlyMemory<byte> message)
        {
            int due = Failure is null ? _outgoing.FindIndex(one => one.At <= billing.Now) : -1;
            message = due < 0 ? default : Encoding.UTF8.GetBytes(_outgoing[due].Frame);
            if (due >= 0)
            {
                billing.Activity++;
                _outgoing[due].Answers?.HeardAt = billing.Now;
                Open = _outgoing[due].Answers == Open ? null : Open;
                _outgoing.RemoveAt(due);
            }

            return due >= 0;
        }

        public void Send(string frame)
        {
            if (Failure is null)
            {
                billing.Take(this, frame);
            }
        }

        public void Dispose() => Failure ??= "closed";
    }
}
