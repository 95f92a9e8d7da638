using System.Text;
using System.Text.Json;
using EvAgents.Scenarios.Input;

namespace EvAgents.Scenarios.Logs;

/// <summary>
/// Sessions as JSON objects: in a list inside the answer of a service, in a bare list, or one after another.
/// Their keys are the columns; values that are lists or objects are passed over.
/// </summary>
internal sealed class JsonLogSource : LogSource
{
    private static readonly string[] ListKeys =
        ["items", "sessions", "records", "data", "results", "transactions", "chargingsessions", "cdrs", "rows", "value", "content"];

    private static readonly JsonReaderOptions Options = new()
    {
        AllowMultipleValues = true,
        AllowTrailingCommas = true,
        CommentHandling = JsonCommentHandling.Skip,
        MaxDepth = InputLimits.Nesting,
    };

    private readonly HashSet<long> _lists;
    private readonly string _path;
    private readonly ICollection<string> _warnings;
    private readonly ReadOnlyMemory<byte> _json;
    private readonly OrderedDictionary<string, int> _columns = new(StringComparer.OrdinalIgnoreCase);
    private (int Offset, long Line) _counted;

    public JsonLogSource(string path, ICollection<string> warnings)
    {
        _path = path;
        _warnings = warnings;
        _json = ReadUtf8(path, warnings);
        _lists = JsonSessionLists.Find(_json.Span, Options, ListKeys);
        if (_lists.Count > 1)
        {
            warnings.Add(HeaderPlace.Prefix($"The file has {_lists.Count} lists of sessions. All were read."));
        }

        List<LogRow> sample = [];
        Walk(row =>
        {
            sample.Add(row);
            return sample.Count < SampleRows;
        });
        Sample = sample;
        Header = [.. _columns.Keys];
    }

    public override Place HeaderPlace => new(_path);

    public override IReadOnlyList<string> Header { get; }

    public override IReadOnlyList<LogRow> Sample { get; }

    public override void ForEachRow(Action<LogRow> read)
    {
        bool complete = Walk(row =>
        {
            read(row);
            return true;
        });
        if (!complete)
        {
            _warnings.Add(HeaderPlace.Prefix(
                "The file ends before its list of sessions does, as after a broken download. The whole sessions were read."));
        }
    }

    private static ReadOnlyMemory<byte> ReadUtf8(string path, ICollection<string> warnings)
    {
        using var file = TextFile.Open(path, InputLimits.TableBytes, warnings);
        using TextReader text = file.Read();
        using var bytes = new MemoryStream((int)new FileInfo(path).Length);
        using var writer = new StreamWriter(bytes, new UTF8Encoding(encoderShouldEmitUTF8Identifier: false));
        var chunk = new char[1 << 16];
        for (int count; (count = text.Read(chunk)) > 0;)
        {
            writer.Write(chunk, 0, count);
        }

        writer.Flush();
        return bytes.GetBuffer().AsMemory(0, (int)bytes.Length);
    }

    /// <summary>Hands over each record while more are wanted, and returns whether the text was closed properly.</summary>
    private bool Walk(Func<LogRow, bool> wantsMore)
    {
        var json = new Utf8JsonReader(_json.Span, isFinalBlock: false, new JsonReaderState(Options));
        _counted = (0, 1);
        try
        {
            return _lists.Count > 0 ? WalkLists(ref json, wantsMore) : WalkValues(ref json, wantsMore, inList: false);
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException)
        {
            long line = (error as JsonException)?.LineNumber + 1 ?? LineAt(json.TokenStartIndex);
            throw new Place(_path, line).Error($"This is not valid JSON. {error.Message.Split(" LineNumber:")[0]}");
        }
    }

    private bool WalkLists(ref Utf8JsonReader json, Func<LogRow, bool> wantsMore)
    {
        while (json.Read())
        {
            if (_lists.Contains(json.TokenStartIndex) && !WalkValues(ref json, wantsMore, inList: true))
            {
                return false;
            }
        }

        return json is { CurrentDepth: 0, TokenType: JsonTokenType.EndObject or JsonTokenType.EndArray };
    }

    private bool WalkValues(ref Utf8JsonReader json, Func<LogRow, bool> wantsMore, bool inList)
    {
        while (json.Read())
        {
            if (json.TokenType == JsonTokenType.EndArray)
            {
                return true;
            }

            bool closed = json.TokenType switch
            {
                JsonTokenType.StartObject => WalkObject(ref json, wantsMore),
                JsonTokenType.StartArray => WalkValues(ref json, wantsMore, inList: true),
                _ => throw new Place(_path, LineAt(json.TokenStartIndex))
                    .Error("A session must be a JSON object, with its times and energy."),
            };
            if (!closed)
            {
                return false;
            }
        }

        return !inList;
    }

    private bool WalkObject(ref Utf8JsonReader json, Func<LogRow, bool> wantsMore)
    {
        var place = new Place(_path, LineAt(json.TokenStartIndex));
        (int depth, bool holdsList) = (json.CurrentDepth, false);
        List<string> cells = new(_columns.Count);
        while (json.Read() && json.TokenType == JsonTokenType.PropertyName)
        {
            string key = json.GetString()!;
            if (!json.Read())
            {
                return false;
            }

            bool isList = depth == 0 && json.TokenType == JsonTokenType.StartArray && ListKeys.Contains(Names.Fold(key));
            holdsList |= isList;
            if (!(isList ? WalkValues(ref json, wantsMore, inList: true) : Store(ref json, key, cells)))
            {
                return false;
            }
        }

        bool closed = json.TokenType == JsonTokenType.EndObject && json.CurrentDepth == depth;
        return closed && (holdsList || wantsMore(new LogRow(place, cells)));
    }

    private bool Store(ref Utf8JsonReader json, string key, List<string> cells)
    {
        if (json.TokenType is JsonTokenType.StartObject or JsonTokenType.StartArray)
        {
            return json.TrySkip();
        }

        if (!_columns.TryGetValue(key, out int column))
        {
            _columns[key] = column = _columns.Count < InputLimits.TableColumns
                ? _columns.Count
                : throw HeaderPlace.Error($"The sessions have more than {InputLimits.TableColumns} different keys, the limit.");
        }

        while (cells.Count <= column)
        {
            cells.Add("");
        }

        cells[column] = json.TokenType == JsonTokenType.String ? json.GetString()!.Trim() : Encoding.UTF8.GetString(json.ValueSpan);
        return true;
    }

    private long LineAt(long offset)
    {
        _counted = ((int)offset, _counted.Line + _json.Span[_counted.Offset..(int)offset].Count((byte)'\n'));
        return _counted.Line;
    }
}
