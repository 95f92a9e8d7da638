using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;
using EvAgents.Chargers.Journal;
using EvAgents.Chargers.Ocpp.Dialects;
using EvAgents.Chargers.Ocpp.Sessions;
using EvAgents.Control.Connectors;
using EvAgents.Control.Grants;
using EvAgents.Scenarios.Live;
using EvAgents.TestSupport;
using Microsoft.Extensions.Time.Testing;

namespace EvAgents.Chargers.Tests.Ocpp;

internal sealed record SentCall(string Id, string Action, JsonNode Payload)
{
    public SentProfile? Profile => Action == "SetChargingProfile" ? new SentProfile(Payload) : null;

    public bool Has(string text) => Payload.ToJsonString().Contains(text, StringComparison.Ordinal);
}

/// <summary>A session in virtual time, with the test as its charger. JSON is written with single quotes, to be read easily.</summary>
public abstract class SessionBench : IDisposable
{
    protected const string Accepted = "{'status':'Accepted'}";
    protected const string Rejected = "{'status':'Rejected'}";
    protected const string Silence = "";

    private readonly ScratchFolder _folder = new();
    private readonly List<SqlJournal> _journals = [];
    private long _grants;
    private int _messages;

    private protected FakeTimeProvider Time { get; } = new(new DateTimeOffset(2026, 1, 1, 10, 0, 0, TimeSpan.Zero));

    private protected Charger Charger { get; set; } = new("CP1", "2");

    private protected OcppSettings Settings { get; set; } = new();

    private protected Dialect Dialect { get; set; } = Dialect.Ocpp16;

    private protected bool ObserveOnly { get; set; }

    private protected IJournal Journal { get => field ??= NewJournal(); set; }

    private protected RecordingLink Link => field ??= new RecordingLink(Charger);

    private protected ChargerMemory Memory { get; set; } = new();

    private protected RecordingLog Log { get; } = new();

    private protected OcppSession Session { get; private set; } = null!;

    /// <summary>The charger's answer to a call: a payload, an error code, <see cref="Silence"/>, or null to accept.</summary>
    private protected Func<SentCall, string?> Answer { get; set; } = _ => null;

    /// <summary>How far the charger's clock is behind.</summary>
    private protected TimeSpan Lag { get; set; }

    private protected ProfileStore Store { get; } = new();

    private protected List<JsonNode> Frames { get; } = [];

    private protected List<SentCall> Calls { get; } = [];

    private protected List<SentProfile> Profiles => [.. Calls.Select(call => call.Profile).OfType<SentProfile>()];

    private protected List<SentProfile> TxProfiles => [.. Profiles.Where(profile => !profile.IsDefault)];

    private protected int ReadingsAskedFor => Calls.Count(call => call.Has("\"MeterValues\"") || call.Has("\"TransactionEvent\""));

    private protected DateTimeOffset Now => Time.GetUtcNow();

    private protected string Stamp => StampOf(Now - Lag);

    private protected ConnectorReport Last => LastOf(1);

    private protected bool Is16 => Dialect == Dialect.Ocpp16;

    public static TheoryData<string> Versions => ["ocpp1.6", "ocpp2.0.1"];

    public void Dispose()
    {
        _journals.ForEach(journal => journal.Dispose());
        _folder.Dispose();
        GC.SuppressFinalize(this);
    }

    private protected static string StampOf(DateTimeOffset time) => $"{time.UtcDateTime:s}Z";

    private protected static void AssertJson(string expected, JsonNode? actual) =>
        Assert.True(JsonNode.DeepEquals(JsonNode.Parse(expected.Replace('\'', '"')), actual), $"Unexpected: {actual}");

    private protected void Speak(string version) => Dialect = Dialect.Choose([version])!;

    private protected ConnectorReport LastOf(int connector) => Link.Reports.Last(report => report.Connector.Number == connector);

    private protected double LimitIn(double seconds, int connector = 1) => Store.LimitAt(Now.AddSeconds(seconds) - Lag, connector);

    /// <summary>As another member has, which shares no database.</summary>
    private protected IJournal NewJournal()
    {
        _journals.Add(new SqlJournal(JournalLocation.InFolder(_folder.PathOf($"member{_journals.Count}")), _journals.Count, Time));
        return _journals[^1];
    }

    private protected async Task ConnectAsync() => Session = await OcppSession.OpenAsync(new SessionContext(Charger, Settings, Dialect)
    {
        Link = Link,
        Journal = Journal,
        Memory = Memory,
        Time = Time,
        Log = new SessionLog(Log, Charger.Id),
        ObserveOnly = ObserveOnly,
    });

    /// <summary>Connects, boots, and says that every connector is free.</summary>
    private protected async Task BootAsync()
    {
        await ConnectAsync();
        await CallAsync("BootNotification", "{}");
        foreach (ConnectorId connector in Charger.ConnectorIds)
        {
            await StatusAsync("Available", connector.Number);
        }
    }

    /// <summary>Boots and starts a transaction on connector 1.</summary>
    private protected async Task<string> ChargeAsync()
    {
        await BootAsync();
        return await StartAsync();
    }

    private protected Task<JsonNode> StatusAsync(string status, int connector = 1) => CallAsync("StatusNotification", Is16
        ? $"{{'connectorId':{connector},'errorCode':'NoError','status':'{status}','timestamp':'{Stamp}'}}"
        : $"{{'evseId':{connector},'connectorId':1,'timestamp':'{Stamp}'," +
            $"'connectorStatus':'{(status == "Available" ? status : "Occupied")}'}}");

    private protected async Task<string> StartAsync(int connector = 1)
    {
        string id = $"t{_messages}";
        JsonNode reply = await (Is16
            ? CallAsync("StartTransaction", $"{{'connectorId':{connector},'idTag':'A','meterStart':{_messages},'timestamp':'{Stamp}'}}")
            : EventAsync("Started", id, $"'evse':{{'id':{connector}}}"));
        id = Is16 ? reply["transactionId"]!.ToString() : id;
        Store.Begin(connector, id, Now - Lag);
        return id;
    }

    private protected Task<JsonNode> StopAsync(int connector = 1)
    {
        string id = Store.TransactionAt(connector)!;
        Store.End(connector);
        return Is16
            ? CallAsync("StopTransaction", $"{{'transactionId':{id},'meterStop':9000,'timestamp':'{Stamp}'}}")
            : EventAsync("Ended", id);
    }

    private protected Task<JsonNode> EventAsync(string type, string id, string more = "'offline':false", int? seqNo = null) => CallAsync(
        "TransactionEvent",
        $"{{'eventType':'{type}','timestamp':'{Stamp}','seqNo':{seqNo ?? _messages},'transactionInfo':{{'transactionId':'{id}'}},{more}}}");

    private protected string MeterValue(string samples) => $"'meterValue':[{{'timestamp':'{Stamp}','sampledValue':[{samples}]}}]";

    /// <summary>Sends samples of the connector's running transaction.</summary>
    private protected Task<JsonNode> MeterAsync(string samples, int connector = 1) => Is16
        ? CallAsync(
            "MeterValues",
            $"{{'connectorId':{connector},'transactionId':{Store.TransactionAt(connector) ?? "null"},{MeterValue(samples)}}}")
        : EventAsync("Updated", Store.TransactionAt(connector)!, MeterValue(samples));

    private protected Task<JsonNode> DrawAsync(double amps, int connector = 1) =>
        MeterAsync($"{{'measurand':'Current.Import','value':{amps}}}", connector);

    /// <summary>Returns the payload of the reply, or the error code.</summary>
    private protected async Task<JsonNode> CallAsync(string action, string payload)
    {
        string id = $"m{++_messages}";
        await SendAsync($"[2,'{id}','{action}',{payload}]");
        return Frames.Last(frame => (string?)frame[1] == id)[2]!;
    }

    private protected Task SendAsync(string frame) => SendAsync(Encoding.UTF8.GetBytes(frame.Replace('\'', '"')));

    private protected async Task SendAsync(byte[] frame)
    {
        await Session.ReceiveAsync(frame);
        await AdvanceAsync();
    }

    private protected async Task<Grant> GrantAsync(double amps, double thenAmps = 0, int connector = 1, int seconds = 300)
    {
        Grant grant = new(++_grants, Charger.ToKw(amps), Now.AddSeconds(seconds), Charger.ToKw(thenAmps));
        Session.Apply(connector, grant);
        await AdvanceAsync();
        return grant;
    }

    /// <summary>Lets time pass, with a heartbeat each minute unless the charger is to be silent.</summary>
    private protected async Task PassAsync(int seconds, bool silent = false)
    {
        for (int second = 1; second <= seconds; second++)
        {
            Time.Advance(TimeSpan.FromSeconds(1));
            await (second % 60 == 0 && !silent ? CallAsync("Heartbeat", "{}") : AdvanceAsync());
        }
    }

    /// <summary>Lets time pass, with a meter reading every two seconds.</summary>
    private protected async Task DrawForAsync(int seconds, Func<double> amps)
    {
        for (int second = 0; second < seconds; second += 2)
        {
            await PassAsync(2);
            await DrawAsync(amps());
        }
    }

    /// <summary>Boots, and charges at 16 A under a grant, with a status that says so.</summary>
    private protected async Task<string> ChargeAt16Async()
    {
        string id = await ChargeAsync();
        await StatusAsync("Charging");
        await GrantAsync(16, 6);
        await DrawForAsync(12, () => 16);
        return id;
    }

    private protected Task ReplyAsync(SentCall call, string answer)
    {
        if (answer == Accepted && call.Profile is { } profile)
        {
            Store.Install(profile);
        }

        if (answer == Accepted && (int?)(call.Payload["id"] ?? call.Payload["chargingProfileId"]) is { } cleared)
        {
            Store.Clear(cleared);
        }

        return SendAsync(answer.StartsWith('{') ? $"[3,'{call.Id}',{answer}]" : $"[4,'{call.Id}','{answer}','',{{}}]");
    }

    /// <summary>An answer to the reading of settings, which states one of them.</summary>
    private protected Func<SentCall, string?> Stating(string key16, string variable201, string value) => call => call.Action switch
    {
        "GetConfiguration" when Is16 => $"{{'configurationKey':[{{'key':'{key16}','readonly':false,'value':'{value}'}}]}}",
        "GetVariables" => "{'getVariableResult':[{'attributeStatus':'Accepted'," +
            $"'attributeValue':'{value}','variable':{{'name':'{variable201}'}}}}]}}",
        _ => null,
    };

    private protected async Task AdvanceAsync()
    {
        JsonNode[] frames = [.. Session.Advance().Select(frame => JsonSerializer.Deserialize<JsonNode>(frame)!)];
        Frames.AddRange(frames);
        if (frames.SingleOrDefault(frame => (int)frame[0]! == 2) is not { } request)
        {
            return;
        }

        SentCall call = new((string)request[1]!, (string)request[2]!, request[3]!);
        Calls.Add(call);
        string answer = Answer(call)
            ?? (call.Action == "SetVariables" ? "{'setVariableResult':[{'attributeStatus':'Accepted'}]}" : Accepted);
        if (answer != Silence)
        {
            await ReplyAsync(call, answer);
        }
    }
}
