using System.Globalization;
using System.Text.Json;
using EvAgents.Scenarios.Input;
using EvAgents.Scenarios.Meters;

namespace EvAgents.Meters.Json;

/// <summary>Takes a meter's numbers from one JSON document.</summary>
internal static class MeterJson
{
    /// <summary>A number may stand in quotes. Anything else, such as null or "unavailable", is a missing value.</summary>
    /// <exception cref="MeterException">It is not JSON, or reports a fault.</exception>
    public static List<(Slot Slot, double? Value)> Read(ReadOnlySpan<byte> utf8, IEnumerable<JsonPoint> points, JsonMap map)
    {
        try
        {
            var document = JsonElement.Parse(utf8.StartsWith("\uFEFF"u8) ? utf8[3..] : utf8);
            foreach ((string path, string value) in map.Faults.Where(fault => Holds(Find(document, fault.Path), fault.Value)))
            {
                throw new MeterException($"It reports a fault: {Names.Quote(path)} is {Names.Quote(value)}. See its own status page.");
            }

            return [.. points.Select(point => (point.Slot, point.Scale * Number(Find(document, point.Path))))];
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException)
        {
            throw new MeterException("What it sent is not JSON. Check its 'url' or 'topic', and its 'model'.", error);
        }
    }

    private static bool Holds(JsonElement? found, string value) => found is { ValueKind: JsonValueKind.Array } list
        ? list.EnumerateArray().Any(item => Holds(item, value))
        : value.Equals(found?.ToString(), StringComparison.OrdinalIgnoreCase);

    private static double? Number(JsonElement? found) => found is { ValueKind: JsonValueKind.Number or JsonValueKind.String } json
        && double.TryParse(json.ToString(), NumberStyles.Float, CultureInfo.InvariantCulture, out double value)
            ? value
            : null;

    private static JsonElement? Find(JsonElement json, string path) => path switch
    {
        "" => json,
        _ when json.ValueKind == JsonValueKind.Array && path.Split('.', 2) is var parts
            && int.TryParse(parts[0], NumberStyles.None, CultureInfo.InvariantCulture, out int index) && index < json.GetArrayLength() =>
            Find(json[index], parts.ElementAtOrDefault(1) ?? ""),

        // A key may hold dots itself, as OBIS codes do.
        _ when json.ValueKind == JsonValueKind.Object => json.EnumerateObject()
            .Where(key => $"{path}.".StartsWith($"{key.Name}.", StringComparison.Ordinal))
            .Select(key => Find(key.Value, path[Math.Min(path.Length, key.Name.Length + 1)..]))
            .FirstOrDefault(found => found is not null),
        _ => null,
    };
}
