using System.Text;
using System.Text.Json.Nodes;
using EvAgents.Chargers.Journal;
using EvAgents.Chargers.Ocpp.Dialects;
using EvAgents.Chargers.Ocpp.Relay;
using EvAgents.Chargers.Ocpp.Sessions;
using EvAgents.Chargers.Tests.Ocpp;
using EvAgents.Control.Connectors;
using EvAgents.Control.Grants;
using EvAgents.Scenarios.Live;
using EvAgents.TestSupport;
using Microsoft.Extensions.Time.Testing;

namespace EvAgents.Chargers.Tests.Relay;

/// <summary>A charger, the members that relay it, a real journal and a billing system, in virtual time.</summary>
internal sealed class RelayRig : IDisposable
{
    private readonly ScratchFolder _folder = new();
    private readonly Dictionary<string, RelayMember> _members = [];
    private readonly Queue<string> _fromCharger = [];
    private readonly Random _random;
    private readonly JournalLocation _location;
    private (OcppSession Session, RelayPort Port, RelayMember Member)? _connection;
    private int _activity;
    private int _count;

    public RelayRig(string version, JournalLocation? location = null, int seed = 1)
    {
        (Dialect, _random, Billing) = (Dialect.Choose([version])!, new Random(seed), new FakeBilling(Time));
        _location = location ?? new QuickLocation(_folder.Path);
        Journal = OpenJournal();
    }

    public FakeTimeProvider Time { get; } = new(new DateTimeOffset(2026, 1, 1, 10, 0, 0, TimeSpan.Zero));

    public Dialect Dialect { get; set; }

    public OcppSettings Settings { get; set; } = new() { Upstream = new() { Url = new Uri("wss://billing.test/ocpp") } };

    public bool ObserveOnly { get; set; }

    public FakeBilling Billing { get; }

    public SqlJournal Journal { get; private set; }

    public RecordingLog Log { get; } = new();

    public RecordingLink Control { get; } = new(new Charger("CP1", "2"));

    public ProfileStore Profiles { get; } = new();

    /// <summary>The charger's answer to a call: a payload, an error code, <see cref="FakeBilling.Silence"/>, or null to accept.</summary>
    public Func<SentCall, string?> Answer { get; set; } = _ => null;

    public List<SentCall> ChargerGot { get; } = [];

    /// <summary>The payload or the error code that each of the charger's calls got, by its id.</summary>
    public Dictionary<string, JsonNode> Replies { get; } = [];

    public Func<bool> DiesNow { get; set; } = () => false;

    public int Crashes { get; private set; }

    public bool Is16 => Dialect == Dialect.Ocpp16;

    public bool IsConnected => _connection is not null;

    public DateTimeOffset Now => Time.GetUtcNow();

    public string Stamp => $"{Now.UtcDateTime:s}Z";

    public LinkReport Report => Member("A").Fleet.Reports().Single();

    public bool JournalIsDown { set => ((QuickLocation)_location).IsDown = value; }

    /// <summary>Starts it unless it runs.</summary>
    public RelayMember Member(string name) => _members[name] = _members.GetValueOrDefault(name) ?? new RelayMember(
        new RelayContext(name, Journal, Time, Log) { Random = _random }, Journal, Settings, Billing, () => _activity++)
    {
        DiesNow = () => DiesNow(),
    };

    /// <summary>As <c>kill -9</c> does. An answer that it has only just read is lost with it.</summary>
    public void Kill(string name)
    {
        Crashes++;
        _members.Remove(name, out RelayMember? member);
        member?.Dispose();
        _connection = _connection?.Member == member ? null : _connection;
        Billing.Calls.LastOrDefault(call => call.IsOfSession && call.HeardAt == Now)?.HeardAt = null;
    }

    /// <summary>Ends every member, and reads the journal and its backlog from the disk again.</summary>
    public void Restart(Action meanwhile)
    {
        _members.Keys.ToList().ForEach(Kill);
        Journal.Dispose();
        meanwhile();
        Journal = OpenJournal();
    }

    /// <param name="member">Where to.</param>
    /// <param name="closeOld">False if the last member does not notice that the charger has left it.</param>
    public async Task ConnectAsync(string member = "A", bool closeOld = true)
    {
        Disconnect(closeOld);
        RelayMember host = Member(member);
        RelayPort port = host.Fleet.RelayOf("CP1").Attach(Dialect, () => _activity++);
        SessionContext context = new(Control.Chargers["CP1"], Settings, Dialect)
        {
            Link = Control,
            Journal = host,
            Memory = new ChargerMemory(),
            Time = Time,
            Log = new SessionLog(Log, "CP1"),
            Relay = port,
            ObserveOnly = ObserveOnly,
        };
        _connection = (await OcppSession.OpenAsync(context), port, host);
        await SettleAsync();
    }

    public void Disconnect(bool isNoticed = true)
    {
        (isNoticed ? _connection?.Port : null)?.Dispose();
        _connection = null;
        _fromCharger.Clear();
    }

    /// <summary>Returns the call's id.</summary>
    public async Task<string> SendAsync(string action, string payload)
    {
        string id = $"m{++_count}";
        await SendFrameAsync($"[2,'{id}','{action}',{payload}]");
        return id;
    }

    public Task SendFrameAsync(string frame)
    {
        _fromCharger.Enqueue(frame);
        return SettleAsync();
    }

    /// <summary>Waits for the answer, for as long as a charger would.</summary>
    public async Task<JsonNode> CallAsync(string action, string payload)
    {
        string id = await SendAsync(action, payload);
        for (int second = 0; second < 30 && !Replies.ContainsKey(id); second++)
        {
            await PassAsync(1);
        }

        return Replies[id];
    }

    /// <summary>Returns the whole frame that the billing system has got in answer.</summary>
    public async Task<JsonNode> CommandAsync(string action, string payload)
    {
        string id = Billing.Command(action, payload);
        await SettleAsync();
        return Billing.Replies[id];
    }

    public Task GrantAsync(double amps)
    {
        Charger charger = Control.Chargers["CP1"];
        _connection?.Session.Apply(1, new Grant(++_count, charger.ToKw(amps), Now.AddHours(1), charger.ToKw(6)));
        return SettleAsync();
    }

    public async Task PassAsync(int seconds)
    {
        for (int second = 0; second < seconds; second++)
        {
            Time.Advance(TimeSpan.FromSeconds(1));
            foreach (RelayMember member in Now.Second % 2 == 0 ? _members.Values.ToList() : [])
            {
                await SurviveAsync(member.Fleet.SweepAsync);
            }

            await SettleAsync();
        }
    }

    public void Dispose()
    {
        Journal.Dispose();
        Log.Dispose();
        _folder.Dispose();
    }

    private SqlJournal OpenJournal() => new(_location, 0, Time, backlog: new BacklogSettings(_folder.Path) { Deadline = Poll.Patience });

    private async Task SettleAsync()
    {
        for (int before = -1; before != _activity + Billing.Activity;)
        {
            before = _activity + Billing.Activity;
            await SurviveAsync(AdvanceSessionAsync);
            foreach (RelayMember member in _members.Values.ToList())
            {
                await SurviveAsync(() => member.Relay?.AdvanceAsync() ?? Task.CompletedTask);
            }
        }
    }

    private async Task SurviveAsync(Func<Task> work)
    {
        try
        {
            await work();
        }
        catch (CrashException crash)
        {
            Kill(crash.Member.Name);
        }
    }

    private async Task AdvanceSessionAsync()
    {
        if (_connection?.Session is not { } session)
        {
            return;
        }

        await session.HearRelayAsync();
        if (_fromCharger.TryDequeue(out string? said))
        {
            _activity++;
            await session.ReceiveAsync(Encoding.UTF8.GetBytes(said.Replace('\'', '"')));
        }

        foreach (JsonNode frame in session.Advance().Select(text => JsonNode.Parse(text)!))
        {
            _activity++;
            if ((int)frame[0]! == 2)
            {
                Serve(new SentCall((string)frame[1]!, (string)frame[2]!, frame[3]!));
            }
            else
            {
                Replies.Add((string)frame[1]!, frame[2]!);
            }
        }
    }

    private void Serve(SentCall call)
    {
        ChargerGot.Add(call);
        if (call.Profile is { } profile)
        {
            Profiles.Install(profile);
        }

        string answer = Answer(call) ?? (call.Payload["setVariableData"] is JsonArray items
            ? $"{{'setVariableResult':[{string.Join(',', items.Select(Accepted))}]}}"
            : "{'status':'Accepted'}");
        if (answer != FakeBilling.Silence)
        {
            _fromCharger.Enqueue(answer.StartsWith('{') ? $"[3,'{call.Id}',{answer}]" : $"[4,'{call.Id}','{answer}','No.',{{'why':1}}]");
        }

        static string Accepted(JsonNode? item) => $"{{'attributeStatus':'Accepted','variable':{item!["variable"]!.ToJsonString()}}}";
    }
}
