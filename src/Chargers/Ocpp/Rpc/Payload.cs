using System.Globalization;
using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;

namespace EvAgents.Chargers.Ocpp.Rpc;

/// <summary>
/// A lenient view of a JSON object from a charger. Numbers and strings stand in for each other, unknown fields are passed over, and an
/// optional field that makes no sense counts as absent. Only the <c>Required</c> methods throw, and only <see cref="RpcException"/>.
/// </summary>
internal readonly struct Payload(JsonElement element)
{
    /// <summary>No identifier in either protocol version is longer, and what we keep of a message is bounded by this.</summary>
    public const int MaxIdentifierLength = 255;

    /// <summary>As the payload of an error is.</summary>
    public bool IsEmpty => element.ValueKind != JsonValueKind.Object;

    /// <summary>Exactly as it was sent.</summary>
    public string Json => IsEmpty ? "{}" : element.GetRawText();

    public IEnumerable<JsonProperty> Fields => IsEmpty ? [] : element.EnumerateObject();

    public Payload this[string name] => new(Field(name));

    /// <summary>For JSON that we have stored.</summary>
    public static Payload Parse(string json) => new(JsonElement.Parse(json));

    /// <summary>Another's words, made fit for a log and for a database in any encoding.</summary>
    public static string Printable(string text) =>
        string.Concat(text.Take(MaxIdentifierLength).Select(letter => letter is >= ' ' and <= '~' ? letter : '?'));

    /// <summary>The JSON of an object with another number in one field. Every other byte stays, since some may be signed.</summary>
    public static string WithField(string json, string name, string number)
    {
        byte[] bytes = Encoding.UTF8.GetBytes(json);
        Utf8JsonReader reader = new(bytes);
        while (reader.Read())
        {
            if (reader is { TokenType: JsonTokenType.PropertyName, CurrentDepth: 1 } && reader.ValueTextEquals(name) && reader.Read())
            {
                int start = (int)reader.TokenStartIndex;
                reader.Skip();
                return Encoding.UTF8.GetString(bytes, 0, start) + number + Encoding.UTF8.GetString(bytes.AsSpan((int)reader.BytesConsumed));
            }
        }

        return json;
    }

    /// <summary>
    /// A copy whose names do not mind letter case, since some firmware does not. Null if it has a name twice, which firmware may read
    /// either way.
    /// </summary>
    public JsonObject? ToEditable()
    {
        try
        {
            return Visit(JsonNode.Parse(Json, new JsonNodeOptions { PropertyNameCaseInsensitive = true })) as JsonObject;
        }
        catch (Exception error) when (error is ArgumentException or JsonException)
        {
            return null;
        }

        // A node is read only when it is first looked at.
        static JsonNode? Visit(JsonNode? node)
        {
            foreach (JsonNode? child in (node as JsonObject)?.Select(field => field.Value) ?? node as JsonArray ?? [])
            {
                Visit(child);
            }

            return node;
        }
    }

    /// <summary>A copy of those of the named fields that it has.</summary>
    public JsonObject Only(IEnumerable<string> names)
    {
        JsonObject copy = [];
        foreach (string name in names)
        {
            if (Field(name) is { ValueKind: not (JsonValueKind.Undefined or JsonValueKind.Null) } value)
            {
                copy[name] = JsonNode.Parse(value.GetRawText());
            }
        }

        return copy;
    }

    public string? Text(string name) => Field(name) switch
    {
        { ValueKind: JsonValueKind.String } field => field.GetString(),
        { ValueKind: JsonValueKind.Number } field => field.GetRawText(),
        _ => null,
    };

    /// <summary>Text that is fit to store and to log: short, and free of control characters.</summary>
    public string? Identifier(string name) =>
        Text(name) is { Length: <= MaxIdentifierLength } text && !text.Any(char.IsControl) ? text : null;

    public double? Number(string name) =>
        double.TryParse(Text(name), NumberStyles.Float, CultureInfo.InvariantCulture, out double number) && double.IsFinite(number)
            ? number
            : null;

    public int? Integer(string name) =>
        Number(name) is { } number and >= int.MinValue and <= int.MaxValue && double.IsInteger(number) ? (int)number : null;

    public bool IsTrue(string name) => Field(name).ValueKind == JsonValueKind.True;

    public DateTimeOffset? Time(string name) => OcppTime.Parse(Text(name));

    public IEnumerable<Payload> Items(string name) =>
        Field(name) is { ValueKind: JsonValueKind.Array } items ? items.EnumerateArray().Select(item => new Payload(item)) : [];

    public string RequiredIdentifier(string name) =>
        Identifier(name) ?? throw Refusal(name, $"printable text of at most {MaxIdentifierLength} characters");

    public int RequiredInteger(string name) => Integer(name) ?? throw Refusal(name, "a whole number");

    public RpcException Refusal(string name, string expected) => Field(name).ValueKind switch
    {
        JsonValueKind.Undefined or JsonValueKind.Null => new(RpcFault.MissingField, $"'{name}' is missing."),
        JsonValueKind.String or JsonValueKind.Number => new(RpcFault.BadValue, $"'{name}' must be {expected}."),
        _ => new(RpcFault.WrongType, $"'{name}' must be {expected}."),
    };

    private JsonElement Field(string name) =>
        element.ValueKind == JsonValueKind.Object && element.TryGetProperty(name, out JsonElement field) ? field : default;
}
