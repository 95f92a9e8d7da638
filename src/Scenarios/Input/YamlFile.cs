using System.Text.RegularExpressions;
using YamlDotNet.Core;
using YamlDotNet.Core.Events;

namespace EvAgents.Scenarios.Input;

/// <summary>Reads one YAML or JSON document into <see cref="YamlValue"/>s, within <see cref="InputLimits"/>.</summary>
internal sealed partial class YamlFile
{
    private const int CharactersPerValue = 64;

    private static readonly string[] PlainTags =
        [.. "str int float bool null map seq merge".Split(' ').Select(tag => $"tag:yaml.org,2002:{tag}")];

    private readonly string _path;
    private readonly Parser _parser;
    private readonly Dictionary<AnchorName, (YamlValue Value, long Size, int Height)> _anchors = [];

    // Aliases share their anchor's values, so what they would expand to is counted and never built.
    private long _size;
    private long _aliasedSize;
    private int _deepest;

    private YamlFile(string path, string text)
    {
        _path = path;
        _parser = new Parser(new StringReader(text));
    }

    /// <summary>Reads a file. <paramref name="name"/> is what messages call its top level.</summary>
    public static YamlValue Read(string path, string name, ICollection<string> warnings) =>
        Parse(TextFile.ReadAll(path, InputLimits.ScenarioBytes, warnings), path, name);

    public static YamlValue Parse(string text, string path, string name)
    {
        if (text.IndexOf('\0', StringComparison.Ordinal) is >= 0 and int zero)
        {
            throw LineAt(zero).Error("There is a NUL character here. The file may be damaged.");
        }

        // Text copied from a web page brings its code fence and no-break spaces along.
        text = NoBreakSpacing().Replace(FenceOrSlashComment().Replace(text, ""), spaces => spaces.Value.Replace('\u00a0', ' '));
        var file = new YamlFile(path, text);
        try
        {
            return file.ReadDocument(name);
        }
        catch (Exception error) when (error is YamlException or InvalidOperationException or ArgumentException)
        {
            // The library gives no place for this one.
            if (error.Message.Contains(" tab ", StringComparison.Ordinal) && TabIndent().Match(text) is { Success: true } tab)
            {
                throw LineAt(tab.Index).Error("This line is indented with a tab. Indent with spaces.");
            }

            Mark mark = (error as YamlException)?.Start ?? file._parser.Current?.End ?? Mark.Empty;
            string cause = error is YamlException ? error.Message : "Look for a bracket or a quote that is not closed.";
            throw new Place(path, mark.Line, mark.Column).Error($"This is not valid YAML. {cause}");
        }

        Place LineAt(int index) => new(path, text.AsSpan(0, index).Count('\n') + 1);
    }

    private YamlValue ReadDocument(string name)
    {
        _parser.Consume<StreamStart>();
        YamlValue? document = null;
        while (_parser.TryConsume<DocumentStart>(out _))
        {
            YamlValue next = ReadValue(name, depth: 0);
            _parser.Consume<DocumentEnd>();
            if (next.Scalar is not "")
            {
                document = document is null ? next : throw next.Error("A second YAML document starts here. Remove the '---' above it.");
            }
        }

        return document ?? throw new Place(_path).Error("The file is empty.");
    }

    private YamlValue ReadValue(string name, int depth)
    {
        ParsingEvent next = _parser.Consume<ParsingEvent>();
        var place = new Place(_path, next.Start.Line, next.Start.Column);
        if (next is not NodeEvent node)
        {
            return next is AnchorAlias alias ? Resolve(alias, place, depth)
                : throw place.Error("This is not valid YAML. A value is missing.");
        }

        if (!node.Tag.IsEmpty && !PlainTags.Contains(node.Tag.Value))
        {
            throw place.Error($"The YAML tag {Names.Quote(node.Tag.Value)} is not supported.");
        }

        (long sizeBefore, int deepestBefore) = (_size, _deepest);
        _deepest = CheckDepth(depth, place);
        _size += 1 + (((node as Scalar)?.Value.Length ?? 0) / CharactersPerValue);
        YamlValue value = node switch
        {
            Scalar scalar => new YamlValue(place, name, scalar.Value, quoted: scalar.Style != ScalarStyle.Plain),
            SequenceStart => new YamlValue(place, name, ReadItems(name, depth + 1)),
            _ => new YamlValue(place, name, ReadEntries(depth + 1)),
        };
        if (!node.Anchor.IsEmpty)
        {
            _anchors[node.Anchor] = (value, _size - sizeBefore, _deepest - depth);
        }

        _deepest = Math.Max(_deepest, deepestBefore);
        return value;
    }

    private YamlValue Resolve(AnchorAlias alias, Place place, int depth)
    {
        if (!_anchors.TryGetValue(alias.Value, out (YamlValue Value, long Size, int Height) anchor))
        {
            throw place.Error($"The alias {Names.Quote(alias.Value.Value)} has no anchor that ends before it.");
        }

        _size += anchor.Size;
        _aliasedSize += anchor.Size;
        _deepest = Math.Max(_deepest, CheckDepth(depth + anchor.Height, place));
        return _aliasedSize <= InputLimits.AliasedValues
            ? anchor.Value
            : throw place.Error($"The aliases expand to more than {InputLimits.AliasedValues:N0} values, the limit.");
    }

    private static int CheckDepth(int depth, Place place) =>
        depth <= InputLimits.Nesting ? depth : throw place.Error($"The nesting is deeper than {InputLimits.Nesting} levels, the limit.");

    private List<YamlValue> ReadItems(string name, int depth)
    {
        List<YamlValue> items = [];
        while (!_parser.TryConsume<SequenceEnd>(out _))
        {
            items.Add(ReadValue(name, depth));
        }

        return items;
    }

    private List<YamlEntry> ReadEntries(int depth)
    {
        List<YamlEntry> entries = [];
        var keys = new Dictionary<string, YamlValue>(StringComparer.OrdinalIgnoreCase);
        while (!_parser.TryConsume<MappingEnd>(out _))
        {
            YamlValue key = ReadValue("key", depth);
            if (!keys.TryAdd(key.Id(), key))
            {
                throw key.Error($"The key {Names.Quote(key.Text())} is repeated: line {keys[key.Id()].Place.Line} has it too.");
            }

            entries.Add(new YamlEntry(key, ReadValue(key.Text(), depth)));
        }

        // A merge key brings in the entries of other mappings, except those that this one has itself.
        if (entries.FindIndex(entry => entry.Key is { Scalar: "<<", IsQuoted: false }) is >= 0 and int merge)
        {
            YamlValue merged = entries[merge].Value;
            entries.RemoveAt(merge);
            IEnumerable<YamlEntry> inherited = merged.IsList ? merged.Items().SelectMany(item => item.Entries()) : merged.Entries();
            entries.AddRange(inherited.Where(entry => keys.TryAdd(entry.Key.Id(), entry.Key)));
        }

        return entries;
    }

    [GeneratedRegex(@"^(```|//).*$", RegexOptions.Multiline)]
    private static partial Regex FenceOrSlashComment();

    [GeneratedRegex(@"^(?=[ -]*\u00a0)[ \u00a0-]+|:\u00a0+", RegexOptions.Multiline)]
    private static partial Regex NoBreakSpacing();

    [GeneratedRegex(@"^ *\t", RegexOptions.Multiline)]
    private static partial Regex TabIndent();
}
