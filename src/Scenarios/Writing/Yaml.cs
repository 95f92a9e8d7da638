using EvAgents.Scenarios.Input;

namespace EvAgents.Scenarios.Writing;

/// <summary>Builds YAML values. An entry whose value is null is left out.</summary>
internal static class Yaml
{
    private static readonly Place Nowhere = new("scenario");

    private static readonly HashSet<string> Reserved = new(["null", "true", "false"], StringComparer.OrdinalIgnoreCase);

    /// <summary>Whether text reads back the same without quotes.</summary>
    public static bool IsPlain(string text) =>
        text is [not '-', ..] && text.All(letter => char.IsLetterOrDigit(letter) || letter is '_' or '-' or '.' or '/')
            && !Reserved.Contains(text);

    public static YamlValue Text(string text) => new(Nowhere, "", text, quoted: !IsPlain(text));

    public static YamlValue? Number(double? value, double unless = double.NaN) =>
        value is { } number && number != unless ? new(Nowhere, "", NumberText.Write(number), quoted: false) : null;

    public static YamlValue Word<T>(T value, IEnumerable<(string Word, T Value)> choices)
        where T : struct, Enum => Text(choices.First(choice => choice.Value.Equals(value)).Word);

    public static YamlValue? Numbers(IEnumerable<double>? values) => values is null ? null : List(values.Select(value => Number(value)!));

    public static YamlValue List(IEnumerable<YamlValue> items) => new(Nowhere, "", (List<YamlValue>)[.. items]);

    public static YamlValue Mapping(params IEnumerable<(string Key, YamlValue? Value)> entries) => new(Nowhere, "", Entries(entries));

    /// <summary>A mapping with entries replaced or added.</summary>
    public static YamlValue With(this YamlValue mapping, params IEnumerable<(string Key, YamlValue? Value)> entries)
    {
        List<YamlEntry> added = Entries(entries);
        List<YamlEntry> all = [.. mapping.Entries().Where(old => !added.Exists(entry => old.Has(entry.Key.Text()))), .. added];
        return new YamlValue(mapping.Place, mapping.Name, all);
    }

    /// <summary>A mapping without the entries under the given keys.</summary>
    public static YamlValue Without(this YamlValue mapping, params string[] keys) =>
        new(mapping.Place, mapping.Name, mapping.Entries().Where(entry => !keys.Any(entry.Has)).ToList());

    private static List<YamlEntry> Entries(IEnumerable<(string Key, YamlValue? Value)> entries) =>
        [.. entries.Where(entry => entry.Value is not null).Select(entry => new YamlEntry(Text(entry.Key), entry.Value!))];
}
