namespace EvAgents.Scenarios.Input;

/// <summary>A column that a reader wants, with the other names that it goes by. Case, spaces and punctuation do not count.</summary>
internal sealed record CsvColumn(string Name, params string[] OtherNames)
{
    public bool Optional { get => field || IsLabel; init; }

    /// <summary>Whether it is only shown. Of several such columns, the one whose name comes first here is taken.</summary>
    public bool IsLabel { get; init; }

    /// <summary>Other columns, any of which will do in place of this one.</summary>
    public IReadOnlyList<string> Substitutes { get; init; } = [];

    /// <summary>Whether a list in a scenario has no such key.</summary>
    public bool OnlyInTables { get; init; }

    /// <summary>What an empty cell means, where someone who writes <c>n/a</c> may rather mean that the value is not known.</summary>
    public string? EmptyMeans { get; init; }

    /// <summary>What may follow each of the other names, with its factor to the unit of <see cref="Name"/>.</summary>
    public IReadOnlyList<(string Unit, double Factor)> Units { get; init; } = [("", 1)];

    public bool Matches(string header) => FactorOf(header) is not null;

    /// <summary>The factor of a unit that stands alone; null if it is not one of this column's.</summary>
    public double? FactorOfUnit(string unit) =>
        Units.Where(known => Names.Fold(known.Unit) == Names.Fold(unit)).Select(known => (double?)known.Factor).FirstOrDefault();

    /// <summary>What the numbers under a header are multiplied by; null if it is not this column's.</summary>
    public double? FactorOf(string header) => Names.Fold(header) is var folded && folded == Names.Fold(Name)
        ? 1
        : Units.Where(unit => OtherNames.Any(name => Names.Fold(name + unit.Unit) == folded))
            .Select(unit => (double?)unit.Factor).FirstOrDefault();
}
