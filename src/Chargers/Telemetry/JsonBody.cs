using System.Text.Json;
using EvAgents.Model;
using EvAgents.Scenarios.Input;

namespace EvAgents.Chargers.Telemetry;

/// <summary>A small JSON object from a client. Each getter gives null for a key that is left out or null, and says what is wrong.</summary>
internal sealed class JsonBody
{
    private static readonly JsonDocumentOptions Strict = new() { MaxDepth = 16, AllowDuplicateProperties = false };

    private readonly JsonElement _object;

    private JsonBody(JsonElement json) => _object = json;

    /// <summary>Other keys are the sender's own business, unless one looks like a slip for a key that is then missing.</summary>
    /// <exception cref="InvalidInputException">It is not a JSON object, or a key is misspelt.</exception>
    public static JsonBody Parse(ReadOnlySpan<byte> utf8, params IReadOnlyList<string> keys)
    {
        JsonElement json;
        string[] given;
        try
        {
            json = JsonElement.Parse(utf8.StartsWith("\uFEFF"u8) ? utf8[3..] : utf8, Strict);
            given = json.ValueKind == JsonValueKind.Object
                ? [.. json.EnumerateObject().Select(property => property.Name)]
                : throw new InvalidInputException("The body must be a JSON object.");
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException)
        {
            string place = error is JsonException { LineNumber: { } line, BytePositionInLine: { } position }
                ? $" See line {line + 1}, byte {position + 1}."
                : "";
            throw new InvalidInputException($"The body must be valid JSON in UTF-8, with no key repeated.{place}", error);
        }

        foreach (string name in given.Except(keys))
        {
            if (Names.Closest(name, keys.Except(given)) is { } meant)
            {
                throw new InvalidInputException($"Unknown key {Names.Quote(name)}. Did you mean '{meant}'?");
            }
        }

        return new JsonBody(json);
    }

    public static InvalidInputException Missing(string key) => new($"'{key}' is missing.");

    public bool? Boolean(string key) => Find(key)?.ValueKind switch
    {
        null => null,
        JsonValueKind.True => true,
        JsonValueKind.False => false,
        _ => throw new InvalidInputException($"'{key}' must be true or false."),
    };

    public double? Number(string key, double lowest, double highest) => Find(key) switch
    {
        null => null,
        { ValueKind: JsonValueKind.Number } json when json.TryGetDouble(out double value) =>
            Require.Between(value, lowest, highest, $"'{key}'"),
        _ => throw new InvalidInputException($"'{key}' must be a number, without quotes."),
    };

    public double[]? Numbers(string key, int count, double lowest, double highest) => Find(key) switch
    {
        null => null,
        { ValueKind: JsonValueKind.Array } json when json.GetArrayLength() == count
            && json.EnumerateArray().All(item => item.ValueKind == JsonValueKind.Number && item.TryGetDouble(out _)) =>
            [.. json.EnumerateArray().Select(item => Require.Between(item.GetDouble(), lowest, highest, $"Each of '{key}'"))],
        _ => throw new InvalidInputException($"'{key}' must be a list of {count} numbers."),
    };

    public long? Whole(string key, long lowest, long highest) => Number(key, lowest, highest) switch
    {
        null => null,
        { } value when double.IsInteger(value) => (long)value,
        _ => throw new InvalidInputException($"'{key}' must be a whole number."),
    };

    /// <summary>An ISO 8601 time, which is UTC if it names no zone, or seconds since 1970.</summary>
    public DateTimeOffset? Time(string key) => Find(key) switch
    {
        null => null,
        { ValueKind: JsonValueKind.Number } => DateTimeOffset.UnixEpoch.AddSeconds(Number(key, 0, uint.MaxValue) ?? 0),
        { ValueKind: JsonValueKind.String } json when json.TryGetDateTime(out DateTime time) =>
            new DateTimeOffset(time.Kind == DateTimeKind.Local ? time.ToUniversalTime().Ticks : time.Ticks, TimeSpan.Zero),
        _ => throw new InvalidInputException($"'{key}' must be a time such as 2026-03-01T10:00:00Z, or seconds since 1970."),
    };

    private JsonElement? Find(string key) =>
        _object.TryGetProperty(key, out JsonElement value) && value.ValueKind != JsonValueKind.Null ? value : null;
}
