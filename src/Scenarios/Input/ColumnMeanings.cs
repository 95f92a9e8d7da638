namespace EvAgents.Scenarios.Input;

/// <summary>What the user says about columns that do not explain themselves: a unit, a known name, or to ignore them.</summary>
internal sealed class ColumnMeanings(YamlValue? mapping)
{
    public const string Ignore = "ignore";

    private readonly ILookup<string, YamlEntry> _entries = (mapping?.Entries() ?? []).ToLookup(entry => Names.Fold(entry.Key.Text()));
    private readonly HashSet<string> _applied = [];

    /// <summary>How to say it, for the end of a sentence.</summary>
    public static string Example(params IEnumerable<(string Header, string Meaning)> columns) =>
        string.Join(' ', columns.Select(column => $"--column {Names.Quote($"{column.Header}={column.Meaning}")}")) +
        " (in a scenario, the feeder's 'columns')";

    public bool Has(string header) => _entries.Contains(Names.Fold(header));

    public string Apply(string header, TableForm form)
    {
        if (_entries[Names.Fold(header)].FirstOrDefault().Value?.Text() is not { } meaning)
        {
            return header;
        }

        string withUnit = $"{header} ({meaning})";
        string? meant = Names.Fold(meaning) == Ignore ? ""
            : form.Columns.Any(column => column.Matches(withUnit)) ? withUnit
            : form.Resembles(meaning) ? meaning
            : null;
        if (meant is not null)
        {
            _applied.Add(Names.Fold(header));
        }

        return meant ?? header;
    }

    /// <summary>Once all tables are read: an entry that had no effect is a slip.</summary>
    public void RequireAllApplied()
    {
        if (_entries.FirstOrDefault(entries => !_applied.Contains(entries.Key))?.First() is ({ } key, { } meaning))
        {
            throw meaning.Error($"No table has a column {Names.Quote(key.Text())} that can be read as {Names.Quote(meaning.Text())}. " +
                $"Give a unit such as ohm/km, a column such as r_ohm, or {Ignore}.");
        }
    }
}
