namespace EvAgents.Scenarios.Input;

/// <summary>A kind of column that a reader has no use for, though it would change the result. A table with one is refused.</summary>
/// <param name="HasName">Whether a header is of that kind.</param>
/// <param name="IsHarmless">Whether a cell would change nothing, as a ratio of 1 would.</param>
/// <param name="Advice">What to do, in sentences.</param>
internal sealed record ColumnGuard(Func<string, bool> HasName, Func<string, bool> IsHarmless, string Advice)
{
    /// <summary>Whether a cell holds no number but 0.</summary>
    public static bool IsNothing(string cell) => !cell.AsSpan().ContainsAnyInRange('1', '9');
}

/// <summary>The columns of one kind of table.</summary>
internal sealed record TableForm(params IReadOnlyList<CsvColumn> Columns)
{
    /// <inheritdoc cref="WantedTable.What"/>
    public string What { get; init; } = "table";

    public IReadOnlyList<ColumnGuard> Guards { get; init; } = [];

    /// <summary>Null where the user cannot give any.</summary>
    public ColumnMeanings? Meanings { get; init; }

    public WantedTable Wanted => new(
        name => Meanings?.Has(name) == true || Resembles(name),
        header => header.Select(Meant).ToArray() is var names && Columns.All(column => column.Optional
            || Columns.Any(other => (other == column || column.Substitutes.Contains(other.Name)) && names.Any(other.Resembles))))
    {
        What = What,
    };

    public bool Resembles(string header) => Columns.Any(column => column.Resembles(header));

    /// <summary>A header as the user has explained it; empty if it is to be left out.</summary>
    public string Meant(string header) => Meanings?.Apply(header, this) ?? header;
}
