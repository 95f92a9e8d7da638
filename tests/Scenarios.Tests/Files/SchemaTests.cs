using System.Globalization;
using System.Text.Json;
using System.Text.Json.Nodes;
using EvAgents.Model;
using EvAgents.Scenarios.Input;
using EvAgents.Scenarios.Writing;
using EvAgents.TestSupport;
using Json.Schema;

namespace EvAgents.Scenarios.Tests.Files;

/// <summary>The schema against the reader, which is asked what it takes by giving it a wrong key, word or number at every place.</summary>
public sealed class SchemaTests
{
    private const string Nonsense = "zzzzzzzzzzzz";

    private static readonly JsonSchema Schema = JsonSchema.FromText(ScenarioFile.JsonSchema);

    private readonly JsonNode _rules = JsonNode.Parse(ScenarioFile.JsonSchema)!;
    private readonly JsonNode _scenario = ToJson(
        File.ReadAllText(Fixture.EveryKey) + File.ReadAllText(Fixture.PathOf("links.yaml"))
        + File.ReadAllText(Fixture.PathOf("meters.yaml")));

    // The released fixture cannot have the keys that came later.
    public SchemaTests() => (_scenario["ocpp"]!["offline_tags"], _scenario["ocpp"]!["upstream_backlog"]) = ("all", 500);

    [Fact]
    public void The_schema_is_valid_and_accepts_the_examples_and_what_the_program_writes()
    {
        Assert.True(MetaSchemas.Draft202012.Evaluate(JsonElement.Parse(ScenarioFile.JsonSchema)).IsValid);
        Assert.True(Accepts(_scenario));
        Assert.True(Accepts(ToJson(ScenarioFile.ToYaml(ScenarioFile.Load(Fixture.EveryKey), "."))));
        Assert.True(Accepts(ToJson(StarterScenario.Write(FeederFile.Load("sce47"), ".", "schema.json"))));
        Assert.All(
            Directory.GetFiles(Path.Combine(Outside.RepositoryRoot, "examples"), "*.yaml").NotEmpty(),
            example => Assert.True(Accepts(ToJson(File.ReadAllText(example))), example));
    }

    [Fact]
    public void Every_mapping_has_the_keys_of_the_reader()
    {
        HashSet<JsonNode> compared = [];
        foreach ((JsonNode value, JsonNode rule) in Places())
        {
            if (value is JsonObject mapping && rule["properties"] is JsonObject properties && compared.Add(rule))
            {
                mapping[Nonsense] = 1;
                Assert.Equal(Offered().Order(), properties.Select(property => property.Key).Order());
                Assert.False(Accepts(_scenario));
                mapping.Remove(Nonsense);
            }
        }

        Assert.Equal(ScenarioFile.JsonSchema.AsSpan().Count("\"properties\""), compared.Count);
    }

    [Fact]
    public void Every_choice_has_the_words_of_the_reader()
    {
        var choices = Places().Where(place => place.Rule["enum"] is not null).DistinctBy(place => place.Rule).ToList();
        Assert.Equal(ScenarioFile.JsonSchema.AsSpan().Count("\"enum\""), choices.Count);
        foreach ((JsonNode value, JsonNode rule) in choices)
        {
            Replacing(value, Nonsense, () => Assert.Equal(Offered(), rule["enum"]!.AsArray().Select(word => (string)word!)));
        }
    }

    [Fact]
    public void The_schema_allows_every_number_that_the_reader_does_and_agrees_on_negative_ones()
    {
        HashSet<(bool Negative, bool Read)> outcomes = [];
        foreach ((JsonNode value, JsonNode rule) in Places().DistinctBy(place => place.Rule).ToList())
        {
            bool isQuantity = value.GetValueKind() == JsonValueKind.Number && rule["maxLength"] is null;
            double?[] probes = [-1, 0, 0.5, (double?)rule["minimum"] - 0.001, (double?)rule["maximum"] + 1];
            foreach (double probe in isQuantity ? probes.OfType<double>() : [])
            {
                Replacing(value, probe, () =>
                {
                    bool read = Record.Exception(Read) is null;
                    Assert.True(probe < 0 ? Accepts(_scenario) == read : !read || Accepts(_scenario), $"{rule.GetPath()} at {probe}");
                    outcomes.Add((probe < 0, read));
                });
            }
        }

        // Numbers of either sign were read, and were refused.
        Assert.Equal(4, outcomes.Count);
    }

    private static bool Accepts(JsonNode scenario) => Schema.Evaluate(JsonSerializer.SerializeToElement(scenario)).IsValid;

    private static JsonNode ToJson(string yaml) => ToJson(YamlFile.Parse(yaml, "scenario.yaml", "scenario"));

    private static JsonNode ToJson(YamlValue value) =>
        value.IsMapping ? new JsonObject(value.Entries().Select(entry =>
            KeyValuePair.Create(entry.Key.Text(), (JsonNode?)ToJson(entry.Value))))
        : value.IsList ? new JsonArray([.. value.Items().Select(ToJson)])
        : !value.IsQuoted && double.TryParse(value.Text(), CultureInfo.InvariantCulture, out double number) ? number
        : !value.IsQuoted && bool.TryParse(value.Text(), out bool truth) ? truth
        : value.Text();

    private static void Replacing(JsonNode value, JsonNode other, Action check)
    {
        value.ReplaceWith(other);
        check();
        other.ReplaceWith(value);
    }

    private Scenario Read() => ScenarioFile.Parse(_scenario.ToJsonString(), Fixture.EveryKey);

    private string[] Offered() => Assert.ThrowsAny<InvalidInputException>(Read).Message.Split("Choose from: ")[1].TrimEnd('.').Split(", ");

    private List<(JsonNode Value, JsonNode Rule)> Places() => [.. Places(_scenario, _rules)];

    private IEnumerable<(JsonNode Value, JsonNode Rule)> Places(JsonNode value, JsonNode rule)
    {
        rule = rule["$ref"] is { } name ? _rules["$defs"]![((string)name!).Split('/')[^1]]! : rule;
        IEnumerable<(JsonNode, JsonNode)> below = value switch
        {
            JsonObject mapping => mapping.SelectMany(entry =>
                Places(entry.Value!, rule["properties"]?[entry.Key] ?? rule["additionalProperties"]!)),
            JsonArray list => list.SelectMany(item => Places(item!, rule["items"]!)),
            _ => [],
        };
        return below.Prepend((value, rule));
    }
}
