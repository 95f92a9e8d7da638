using EvAgents.Scenarios.Input;

namespace EvAgents.Scenarios.Meters;

/// <summary>Where one number stands in a meter's JSON.</summary>
/// <param name="Slot">What it is.</param>
/// <param name="Path">Keys and list positions with dots between; empty for a document that is the bare number.</param>
/// <param name="Scale">The factor to watts, amps or volts.</param>
/// <param name="Subtopic">Over MQTT, what follows the meter's topic.</param>
internal sealed record JsonPoint(Slot Slot, string Path, double Scale = 1, string? Subtopic = null);

/// <summary>A meter's <c>values</c>.</summary>
/// <param name="Points">The numbers.</param>
/// <param name="Faults">A document is refused if it has this value at this path, alone or in a list.</param>
internal sealed record JsonMap(IReadOnlyList<JsonPoint> Points, IReadOnlyList<(string Path, string Value)> Faults)
{
    public static readonly string[] Keys = [.. Quantities.Keys, "fails_if"];

    public static readonly string[] EntryKeys = ["path", "subtopic", "scale"];

    public static JsonMap Read(YamlValue values, bool overMqtt)
    {
        YamlSection map = values.Section(Keys);
        return new JsonMap(
            [.. Quantities.In(map).SelectMany(given => ReadPoints(given.Quantity, given.Entry, overMqtt))],
            [
                .. (map.Optional("fails_if")?.Entries() ?? []).SelectMany(fault =>
                    (fault.Value.IsList ? fault.Value.Items() : [fault.Value]).Select(value => (ReadPath(fault.Key), value.Id()))),
            ]);
    }

    public static string ReadTopic(YamlValue topic) => topic.Id().AsSpan().ContainsAny('+', '#')
        ? throw topic.Error($"'{topic.Name}' must name one topic, without + or #.")
        : topic.Id();

    private static IEnumerable<JsonPoint> ReadPoints(Quantity quantity, YamlValue value, bool overMqtt)
    {
        YamlSection? entry = value.IsMapping ? value.Section(EntryKeys) : null;
        string[] paths = Each(entry is null ? value : entry.Optional("path"), ReadPath);
        string[] subtopics = Each(entry?.Optional("subtopic"), ReadTopic);
        if (subtopics.Length > 0 && !overMqtt)
        {
            throw value.Error("'subtopic' is for a meter that is read over MQTT.");
        }

        if (paths.Length > 1 && subtopics.Length > 1 && paths.Length != subtopics.Length)
        {
            throw value.Error("'path' and 'subtopic' must list as many places as each other, or one that holds for all phases.");
        }

        return Enumerable.Range(0, Math.Max(1, Math.Max(paths.Length, subtopics.Length))).Select(terminal =>
            new JsonPoint(new Slot(quantity, terminal), At(paths, terminal) ?? "", Quantities.Scale(entry), At(subtopics, terminal)));

        string[] Each(YamlValue? places, Func<YamlValue, string> read) =>
            places is null ? [] : [.. Quantities.Places(places, quantity).Select(read)];

        static string? At(string[] places, int terminal) => places is [var forAll] ? forAll : places.ElementAtOrDefault(terminal);
    }

    // JSONPath and jq write $.emeters[0].power and .emeters[0].power.
    private static string ReadPath(YamlValue path) =>
        path.Id().TrimStart('$').Replace('[', '.').Replace("]", "", StringComparison.Ordinal).TrimStart('.');
}
