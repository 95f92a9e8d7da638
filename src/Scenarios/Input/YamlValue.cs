namespace EvAgents.Scenarios.Input;

/// <summary>A key of a mapping, and its value.</summary>
internal readonly record struct YamlEntry(YamlValue Key, YamlValue Value)
{
    public bool Has(string key) => Key.Text().Equals(key, StringComparison.OrdinalIgnoreCase);
}

/// <summary>A scalar, a list or a mapping of a YAML file.</summary>
internal sealed class YamlValue : Field
{
    private readonly object _content;

    public YamlValue(Place place, string name, string text, bool quoted)
        : base(place, name)
    {
        _content = text;
        IsQuoted = quoted;
    }

    public YamlValue(Place place, string name, IReadOnlyList<YamlValue> items)
        : base(place, name) => _content = items;

    public YamlValue(Place place, string name, IReadOnlyList<YamlEntry> entries)
        : base(place, name) => _content = entries;

    /// <summary>A scalar exactly as it was given; null for a list or a mapping.</summary>
    public string? Scalar => _content as string;

    public bool IsQuoted { get; }

    public bool IsList => _content is IReadOnlyList<YamlValue>;

    public bool IsMapping => _content is IReadOnlyList<YamlEntry>;

    /// <summary>Whether this is <c>null</c> or <c>~</c>, which is the same as leaving the key out.</summary>
    public bool IsNull => !IsQuoted && Scalar is "~" or "null" or "Null" or "NULL";

    /// <summary>Whether the value was read by <see cref="FilePath"/>, so that a copy elsewhere must point back to the file.</summary>
    public bool NamesFile { get; private set; }

    public bool IsBlank => IsNull || (!IsQuoted && Scalar is "");

    public override string Text() => Scalar?.Trim() switch
    {
        null => throw Error($"'{Name}' must be a single value, but is {Kind}."),
        "" => throw Error($"'{Name}' has no value."),
        var text => text,
    };

    /// <summary>The path of a file, which the user gives relative to the YAML file. The file need not exist.</summary>
    public string FilePath()
    {
        string path = Text().Any(char.IsControl) ? throw MustBe("a path without control characters") : Text();
        NamesFile = true;
        return Path.Combine(Path.GetDirectoryName(Place.File) ?? "", path.Replace('\\', '/'));
    }

    public string ExistingFilePath() =>
        FilePath() is var path && UserFile.Exists(path) ? path : throw Error($"'{Name}' names the file '{path}', which does not exist.");

    public IReadOnlyList<YamlValue> Items() =>
        _content as IReadOnlyList<YamlValue> ?? (IsBlank ? [] : throw Error($"'{Name}' must be a list, but is {Kind}."));

    /// <summary>The entries of a mapping whose keys the user chooses.</summary>
    public IReadOnlyList<YamlEntry> Entries() =>
        _content as IReadOnlyList<YamlEntry>
        ?? (IsBlank ? [] : throw Error($"'{Name}' must be a mapping (key: value, with a space after the colon), but is {Kind}."));

    /// <summary>The value under a key of a mapping, without a look at its other keys.</summary>
    public YamlValue? Find(string key) => Entries().FirstOrDefault(entry => entry.Has(key)).Value;

    /// <summary>A mapping that may have only the given keys.</summary>
    public YamlSection Section(params IReadOnlyList<string> keys) => IsMapping || IsBlank
        ? new(Place, Name, Entries(), keys)
        : throw Error($"'{Name}' must be a mapping such as {{{keys[0]}: ...}}, with a space after the colon, but is {Kind}.");

    // The text is not shown: it may be a secret in the wrong place.
    private string Kind => IsList ? "a list" : IsMapping ? "a mapping" : "a single value";
}
