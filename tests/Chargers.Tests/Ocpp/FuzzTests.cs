using System.Text;
using System.Text.Json.Nodes;
using EvAgents.Chargers.Ocpp.Rpc;
using EvAgents.TestSupport;

namespace EvAgents.Chargers.Tests.Ocpp;

public sealed class FuzzTests : SessionBench
{
    private const string Samples = """
        'meterValue':[{'timestamp':'2026-01-01T10:00:00Z','sampledValue':[{'value':'9','unit':'kWh'},
         {'measurand':'Current.Import','phase':'L1','value':16},{'measurand':'Current.Import','phase':'L2','value':0},
         {'measurand':'Voltage','value':'229.5'},
         {'measurand':'Power.Active.Import','value':3,'unitOfMeasure':{'unit':'W','multiplier':3}}]}]
        """;

    private static readonly string[] Corpus =
    [
        .. new[]
        {
            "[2,'1','BootNotification',{'chargePointVendor':'V','chargingStation':{'model':'M'}}]",
            "[2,'2','Authorize',{'idTag':'A','idToken':{'idToken':'A'}}]",
            "[2,'3','StatusNotification',{'connectorId':1,'evseId':1,'status':'Charging','connectorStatus':'Occupied'," +
                "'timestamp':'2026-01-01T10:00:00Z'}]",
            "[2,'4','StatusNotification',{'connectorId':2,'evseId':2,'status':'Available','connectorStatus':'Available','errorCode':'X'}]",
            "[2,'5','StartTransaction',{'connectorId':1,'idTag':'A','meterStart':100,'timestamp':'2026-01-01T10:00:00Z'}]",
            "[2,'6','StopTransaction',{'transactionId':7,'meterStop':200,'reason':'Local','timestamp':'2026-01-01T10:00:00Z'}]",
            "[2,'7','MeterValues',{'connectorId':1,'evseId':1,'transactionId':8," + Samples + "}]",
            "[2,'8','TransactionEvent',{'eventType':'Updated','timestamp':'2026-01-01T10:00:00Z','seqNo':3,'offline':false," +
                "'evse':{'id':2},'idToken':{'idToken':'A'},'transactionInfo':{'transactionId':'t'}," + Samples + "}]",
            "[3,'9',{'status':'Accepted','configurationKey':[{'key':'ChargeProfileMaxStackLevel','value':'3'}]," +
                "'getVariableResult':[{'attributeStatus':'Accepted','variable':{'name':'RateUnit'},'attributeValue':'W'}]}]",
            "[4,'10','InternalError','',{}]",
        }.Select(frame => frame.Replace('\'', '"')),
    ];

    private static readonly string[] Oddities =
    [
        .. new[]
        {
            "null", "true", "[]", "{}", "[[[[[[[[[[[[[[[[[[[[0]]]]]]]]]]]]]]]]]]]]", "0", "-1", "2", "1.5", "2147483647", "-2147483648",
            "1e308", "-1e308", "1e999", "''", "'NaN'", "'\\u0000'", "'\\ud83d\\ude97'", "'Started'", "'Ended'", "'Finishing'",
            "'Faulted'",
            "'0001-01-01T00:00:00Z'", "'0001-01-01T00:00:00+14:00'", "'9999-12-31T23:59:59.9999999Z'", "'1970-01-01T00:00:01Z'",
            "'2026-02-30T25:61:61Z'", $"'{new string('x', 300)}'",
        }.Select(value => value.Replace('\'', '"')),
    ];

    [Fact]
    public void The_frame_reader_takes_any_bytes()
    {
        Random random = new(1);
        Dictionary<Type, int> seen = [];
        for (int run = 0; run < 30_000; run++)
        {
            Type kind = FrameReader.Read(Damaged(random)).GetType();
            seen[kind] = seen.GetValueOrDefault(kind) + 1;
        }

        Assert.Equal(4, seen.Count(kind => kind.Value > 20));
    }

    [Theory]
    [InlineData("ocpp1.6", 1)]
    [InlineData("ocpp1.6", 2)]
    [InlineData("ocpp2.0.1", 3)]
    [InlineData("ocpp2.0.1", 4)]
    public async Task A_session_answers_each_call_once_whatever_it_is_sent_and_works_afterwards(string version, int seed)
    {
        Speak(version);
        Random random = new(seed);
        (Charger, Settings) = (Charger with { Connectors = 2 }, Settings with { ProfileKind = (Scenarios.Live.ProfileKind)(seed % 2) });
        Answer = _ => random.Next(3) == 0 && Altered(random, Corpus[8]) is [_, _, JsonObject payload] ? payload.ToJsonString() : null;
        await BootAsync();
        for (int step = 0; step < 2500; step++)
        {
            byte[] frame = random.Next(4) == 0
                ? Damaged(random)
                : Encoding.UTF8.GetBytes(Altered(random, Corpus[random.Next(Corpus.Length)]).ToJsonString());
            Frames.Clear();
            await SendAsync(frame);
            if (FrameReader.Read(frame) is Frame.Call call)
            {
                Assert.Equal(call.Id, (string?)Assert.Single(Frames, sent => (int)sent[0]! != 2)[1]);
            }

            await (random.Next(10) == 0 ? GrantAsync(random.Next(17), 0, random.Next(1, 3)) : PassAsync(random.Next(3)));
        }

        Assert.All(Profiles.NotEmpty(), profile =>
            Assert.All(profile.Limits, limit => Assert.InRange(limit, 0, profile.Unit == "A" ? 16 : 11_040)));
        Answer = _ => null;
        await CallAsync("BootNotification", "{}");
        await StartAsync();
        Assert.Equal((await GrantAsync(10)).Id, Last.AppliedGrant);
    }

    /// <summary>Still JSON, with up to three values replaced or removed.</summary>
    private static JsonArray Altered(Random random, string frame)
    {
        JsonArray root = JsonNode.Parse(frame)!.AsArray();
        for (int change = random.Next(4); change > 0; change--)
        {
            JsonNode[] nodes = [.. Descendants(root)];
            JsonNode node = nodes[random.Next(nodes.Length)];
            if (node.Parent is JsonObject parent && random.Next(4) == 0)
            {
                parent.Remove(node.GetPropertyName());
            }
            else
            {
                node.ReplaceWith(JsonNode.Parse(Oddities[random.Next(Oddities.Length)]) ?? false);
            }
        }

        return root;
    }

    private static IEnumerable<JsonNode> Descendants(JsonNode node) =>
        ((node as JsonObject)?.Select(field => field.Value) ?? node as JsonArray ?? []).OfType<JsonNode>()
            .SelectMany(child => Descendants(child).Prepend(child));

    /// <summary>With bytes overwritten, cut out or put in.</summary>
    private static byte[] Damaged(Random random)
    {
        List<byte> bytes = [.. Encoding.UTF8.GetBytes(Corpus[random.Next(Corpus.Length)])];
        for (int change = random.Next(1, 4); change > 0 && bytes.Count > 0; change--)
        {
            int at = random.Next(bytes.Count);
            bytes.RemoveRange(at, random.Next(10) == 0 ? random.Next(bytes.Count - at + 1) : random.Next(2));
            bytes.InsertRange(at, random.Next(5) switch
            {
                0 => [(byte)random.Next(256)],
                1 => [(byte)"[]{},:\"\\"[random.Next(8)]],
                2 => "\\udc00"u8.ToArray(),
                3 => Encoding.UTF8.GetBytes(Oddities[random.Next(Oddities.Length)]),
                _ => Array.Empty<byte>(),
            });
        }

        return [.. bytes];
    }
}
