namespace EvAgents.Scenarios.Input;

/// <summary>A column that a reader wants, with the other names that it goes by. Case, spaces and punctuation do not count.</summary>
internal sealed record CsvColumn(string Name, params string[] OtherNames)
{
    private readonly string _folded = Names.Fold(Name);
    private readonly string[] _foldedOthers = [.. OtherNames.Select(Names.Fold)];

    public bool Optional { get; init; }

    /// <summary>Names that could mean something else. Without any other, the first that no column has taken is used.</summary>
    public IReadOnlyList<string> Fallbacks { get; init => field = [.. value.Select(Names.Fold)]; } = [];

    /// <summary>Other columns, any of which will do in place of this one.</summary>
    public IReadOnlyList<string> Substitutes { get; init; } = [];

    /// <summary>If given, the only columns beside which this one matters. It is then needed.</summary>
    public IReadOnlyList<string> NeededBy { get; init; } = [];

    /// <summary>Whether a list in a scenario has no such key.</summary>
    public bool OnlyInTables { get; init; }

    /// <summary>What an empty cell means, where someone who writes <c>n/a</c> may rather mean that the value is not known.</summary>
    public string? EmptyMeans { get; init; }

    /// <summary>What must follow each of the other names.</summary>
    public Units Units { get; init; } = Units.None;

    public bool Matches(string header) => FactorOf(header) is not null;

    /// <summary>Whether a header would be this column's if it had a unit.</summary>
    public bool LacksUnit(string header) => Units != Units.None && !header.Contains('%', StringComparison.Ordinal)
        && Names.Fold(header) is { Length: > 0 } folded && _foldedOthers.Contains(folded);

    /// <summary>Whether a header is this column's, or may be.</summary>
    public bool Resembles(string header) => Matches(header) || LacksUnit(header) || Fallbacks.Contains(Names.Fold(header));

    /// <summary>What the numbers under a header are multiplied by; null if it is not this column's.</summary>
    public double? FactorOf(string header)
    {
        string folded = Names.Fold(header);

        // "Bus" is not B in uS.
        return folded == _folded ? 1
            : Units != Units.None && header.Equals("bus", StringComparison.OrdinalIgnoreCase) ? null
            : _foldedOthers.Where(name => folded.StartsWith(name, StringComparison.Ordinal))
                .Select(name => Units.FactorOf(folded[name.Length..])).FirstOrDefault(factor => factor is not null);
    }
}
