using EvAgents.Model;

namespace EvAgents.Scenarios.Input;

/// <summary>A YAML mapping with known keys, in any letter case. Any other key is refused at once, with a suggestion.</summary>
internal sealed class YamlSection : FieldSet
{
    private readonly string _name;
    private readonly IReadOnlyList<string> _keys;
    private readonly YamlValue?[] _values;

    public YamlSection(Place place, string name, IReadOnlyList<YamlEntry> entries, IReadOnlyList<string> keys)
    {
        Place = place;
        _name = name;
        _keys = keys;
        _values = new YamlValue?[keys.Count];
        foreach ((YamlValue key, YamlValue value) in entries)
        {
            int index = IndexOf(key.Text());
            _values[index < 0 ? throw Unknown(key, value) : index] = value.IsNull ? null : value;
        }
    }

    public override Place Place { get; }

    public override YamlValue? Optional(string key) =>
        _values[IndexOf(key) is >= 0 and int index ? index : throw new ArgumentException($"'{key}' was not declared.", nameof(key))];

    public override YamlValue Required(string key) => Optional(key) ?? throw Error($"'{key}' is missing in '{_name}'.");

    /// <summary>The list under a key; empty if the key is left out.</summary>
    public IReadOnlyList<YamlValue> Items(string key) => Optional(key)?.Items() ?? [];

    /// <summary>The mapping under a key, which may have only the given keys; empty if the key is left out.</summary>
    public YamlSection Section(string key, IReadOnlyList<string> keys) => Optional(key)?.Section(keys) ?? new(Place, key, [], keys);

    private int IndexOf(string key)
    {
        for (int index = 0; index < _keys.Count; index++)
        {
            if (_keys[index].Equals(key, StringComparison.OrdinalIgnoreCase))
            {
                return index;
            }
        }

        return -1;
    }

    private InvalidInputException Unknown(YamlValue key, YamlValue value) => key.Text() switch
    {
        [>= '0' and <= '9', ..] when value.Scalar is "" =>
            key.Error($"{Names.Quote(key.Text())} stands alone. Inside braces, write a decimal point for a decimal comma."),
        var text when text.IndexOf(':', StringComparison.Ordinal) is > 0 and int colon =>
            key.Error($"The colon after {Names.Quote(text[..colon])} needs a space after it."),
        var text => key.Error($"Unknown key {Names.Quote(text)} in '{_name}'. " +
            (Names.Closest(text, _keys) is null ? "Is it indented as it should be? " : "") + Names.Suggest(text, _keys)),
    };
}
