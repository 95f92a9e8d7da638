using System.Globalization;
using System.Text.Json;
using YamlDotNet.RepresentationModel;

namespace EvAgents.Cli.Tests.Validation;

/// <summary>How far a number may be from its expected value: the larger of a share of that value and a fixed amount.</summary>
internal readonly record struct Tolerance(double Relative, double Absolute)
{
    private static readonly string[] NamingKeys = ["id", "bus", "type", "node"];

    /// <summary>Where JSON departs from the part of it that is expected.</summary>
    public IEnumerable<string> Differences(YamlNode expected, JsonElement actual, string path = "$") => (expected, actual.ValueKind) switch
    {
        (YamlMappingNode { Children.Count: > 0 } mapping, JsonValueKind.Object) => OfObject(mapping, actual, path),
        (YamlSequenceNode rows, JsonValueKind.Array) when rows.FirstOrDefault() is YamlMappingNode => OfRows(rows, actual, path),
        (YamlSequenceNode list, JsonValueKind.Array) when list.Select(item => $"{item}").SequenceEqual(Texts(actual)) => [],
        (YamlScalarNode scalar, JsonValueKind.Number) when Accepts($"{scalar}", actual.GetDouble()) => [],
        (YamlScalarNode scalar, not JsonValueKind.Number) when $"{scalar}" == Text(actual) => [],
        _ => [$"{path} is {actual.GetRawText()}, and should be {expected}."],
    };

    private static string Text(JsonElement value) => value.ValueKind == JsonValueKind.String ? value.GetString()! : value.GetRawText();

    private static IEnumerable<string> Texts(JsonElement list) => list.EnumerateArray().Select(Text);

    private bool Accepts(string expected, double actual) =>
        double.TryParse(expected, CultureInfo.InvariantCulture, out double value)
        && Math.Abs(actual - value) <= Math.Max(Absolute, Relative * Math.Abs(value));

    private List<string> OfObject(YamlMappingNode expected, JsonElement actual, string path)
    {
        List<string> differences = [];
        foreach ((YamlNode key, YamlNode value) in expected)
        {
            differences.AddRange(actual.TryGetProperty($"{key}", out JsonElement found)
                ? Differences(value, found, $"{path}.{key}")
                : [$"{path} has no {key}."]);
        }

        return differences;
    }

    private List<string> OfRows(YamlSequenceNode expected, JsonElement actual, string path)
    {
        List<string> differences = [];
        foreach (YamlMappingNode row in expected.Cast<YamlMappingNode>())
        {
            string[] keys = [.. NamingKeys.Where(key => row.Children.ContainsKey(key))];
            string rowPath = $"{path}[{string.Join(", ", keys.Select(key => row[key]))}]";
            JsonElement[] named = [.. actual.EnumerateArray()
                .Where(item => keys.All(key => item.TryGetProperty(key, out JsonElement name) && Text(name) == $"{row[key]}"))];
            differences.AddRange(named is [var only] ? Differences(row, only, rowPath) : [$"{rowPath} names {named.Length} rows."]);
        }

        return differences;
    }
}
