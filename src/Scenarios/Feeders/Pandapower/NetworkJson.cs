using System.Text;
using System.Text.Json;
using EvAgents.Scenarios.Input;

namespace EvAgents.Scenarios.Feeders.Pandapower;

/// <summary>The settings and tables in what pandapower's <c>to_json</c> writes. The class names in it are never acted on.</summary>
internal sealed class NetworkJson
{
    private static readonly JsonDocumentOptions Options =
        new() { MaxDepth = InputLimits.Nesting, AllowTrailingCommas = true, CommentHandling = JsonCommentHandling.Skip };

    private readonly string _path;
    private readonly Dictionary<string, JsonElement> _entries;

    public NetworkJson(string path, ICollection<string> warnings)
    {
        _path = path;
        string text = TextFile.ReadAll(path, InputLimits.PandapowerBytes, warnings);
        _entries = RefuseIfMalformed(new Place(path), () =>
            Unwrap(Parse(text)).EnumerateObject().ToDictionary(entry => entry.Name, entry => entry.Value));
    }

    public IEnumerable<string> TableNames => _entries
        .Where(entry => entry.Value.ValueKind == JsonValueKind.Object
            && entry.Value.TryGetProperty("_class", out JsonElement kind) && kind.GetRawText() == "\"DataFrame\"")
        .Select(entry => entry.Key);

    /// <summary>The names of the power-flow options that were saved with the network.</summary>
    public IEnumerable<string> OptionNames =>
        _entries.GetValueOrDefault("user_pf_options") is { ValueKind: JsonValueKind.Object } options
            ? RefuseIfMalformed(new Place(_path), () => options.EnumerateObject().Select(option => option.Name).ToList())
            : [];

    public Field? Setting(string name) => Element.FieldOf(Content(_entries.GetValueOrDefault(name)), new Place(_path), name);

    /// <summary>The rows of a table; none if the file does not have it.</summary>
    public IReadOnlyList<Element> Table(string name) =>
        _entries.TryGetValue(name, out JsonElement table)
            ? RefuseIfMalformed(new Place($"{_path}: net.{name}"), () => Rows(Unwrap(table), name)) : [];

    private static T RefuseIfMalformed<T>(Place place, Func<T> read)
    {
        try
        {
            return read();
        }
        catch (JsonException error)
        {
            string cause = error.Message.Split(" LineNumber:")[0];
            throw (place with { Line = error.LineNumber + 1 ?? 0 }).Error($"This is not valid JSON. {cause}");
        }
        catch (Exception error) when (error is InvalidOperationException or KeyNotFoundException or ArgumentException)
        {
            throw place.Error("This is not laid out as pandapower's to_json writes it.");
        }
    }

    // Whatever is not plain JSON is wrapped as {"_class": ..., "_object": ...}, and a table's object is JSON inside a string.
    private static JsonElement Content(JsonElement value) =>
        value.ValueKind == JsonValueKind.Object && value.TryGetProperty("_object", out JsonElement content) ? content : value;

    private static JsonElement Unwrap(JsonElement value) =>
        Content(value) is { ValueKind: JsonValueKind.String } text ? Parse(text.GetString()!) : Content(value);

    private static JsonElement Parse(string text) => JsonElement.Parse(QuoteNonFinite(text), Options);

    /// <summary>Python writes NaN and Infinity bare, which JSON forbids. In quotes they are refused only where they are used.</summary>
    private static string QuoteNonFinite(string text)
    {
        StringBuilder? mended = null;
        int copied = 0;
        bool inString = false;
        for (int at = 0; at < text.Length; at++)
        {
            int length = inString ? 0 : text.AsSpan(at) switch
            {
                ['N', 'a', 'N', ..] => 3,
                ['I', 'n', 'f', 'i', 'n', 'i', 't', 'y', ..] => 8,
                ['-', 'I', 'n', 'f', 'i', 'n', 'i', 't', 'y', ..] => 9,
                _ => 0,
            };
            if (length > 0)
            {
                (mended ??= new StringBuilder()).Append(text, copied, at - copied).Append('"').Append(text, at, length).Append('"');
                copied = at + length;
                at = at + length - 1;
            }

            inString ^= text[at] == '"';
            at += text[at] == '\\' ? 1 : 0;
        }

        return mended?.Append(text, copied, text.Length - copied).ToString() ?? text;
    }

    private List<Element> Rows(JsonElement frame, string table)
    {
        if (frame.TryGetProperty("columns", out JsonElement names))
        {
            Dictionary<string, int> columns = Positions(names.EnumerateArray().Select(name => name.ToString()));
            JsonElement indices = frame.GetProperty("index");
            JsonElement data = frame.GetProperty("data");
            return indices.GetArrayLength() == data.GetArrayLength()
                ? [.. indices.EnumerateArray().Zip(data.EnumerateArray(),
                    (index, row) => Row(index.ToString(), columns, row.EnumerateArray()))]
                : throw new InvalidOperationException();
        }

        // The other layout of pandas: for each column, its value at each index.
        Dictionary<string, int> byName = Positions(frame.EnumerateObject().Select(column => column.Name));
        return [.. frame.EnumerateObject().SelectMany(column => column.Value.EnumerateObject())
            .GroupBy(cell => cell.Name, cell => cell.Value, (index, cells) => Row(index, byName, cells))];

        Element Row(string index, Dictionary<string, int> columns, IEnumerable<JsonElement> cells) =>
            cells.ToArray() is var all && all.Length == columns.Count
                ? new Element(new Place($"{_path}: net.{table}[{Names.Quote(index)[1..^1]}]"), index, columns, all)
                : throw new InvalidOperationException();
    }

    private static Dictionary<string, int> Positions(IEnumerable<string> names) =>
        names.Index().ToDictionary(name => name.Item, name => name.Index);
}
