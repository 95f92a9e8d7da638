using EvAgents.Model.Grid;

namespace EvAgents.Reports;

/// <summary>Rows and columns. Start one with <see cref="Of"/>, then add columns.</summary>
/// <param name="Name">In snake_case; names the CSV file.</param>
/// <param name="Title">The heading that people see.</param>
/// <param name="RowCount">The number of rows.</param>
internal record Table(string Name, string Title, int RowCount)
{
    public IReadOnlyList<Column> Columns { get; init; } = [];

    /// <summary>How many rows the terminal shows, so put the telling ones first. At 0 it leaves the table out.</summary>
    public int TerminalRows { get; init; } = 60;

    /// <summary>Whether those rows are spread from the first to the last instead, as suits a time series.</summary>
    public bool SpreadRows { get; init; }

    /// <summary>A remark under the table.</summary>
    public string? Note { get; init; }

    public static Table<TRow> Of<TRow>(string name, string title, IEnumerable<TRow> rows) => new(name, title, [.. rows]);
}

/// <summary>A table whose columns are read from its rows. A column's key is its CSV header, and carries the unit: <c>rate_kw</c>.</summary>
internal sealed record Table<TRow>(string Name, string Title, IReadOnlyList<TRow> Rows) : Table(Name, Title, Rows.Count)
{
    public Table<TRow> Text(string key, string heading, Func<TRow, string?> text) =>
        Add(new Column(key, heading, Unit: "", row => text(Rows[row]) ?? ""));

    /// <summary>Adds the ids of buses, and beside them the names that the feeder's file gives, if it gives any.</summary>
    public Table<TRow> Bus(Feeder feeder, Func<TRow, string?> id, string key = "bus", string heading = "Bus") =>
        Text(key, heading, id).SourceNames(key == "id" ? "name" : $"{key}_name", "Name", row => feeder.Names.OfBus(id(row) ?? ""));

    /// <summary>Adds names from a user's file, unless no row has one.</summary>
    public Table<TRow> SourceNames(string key, string heading, Func<TRow, string?> name) => Rows.Any(row => name(row) is not null)
        ? Add(new Column(key, heading, Unit: "", row => name(Rows[row]) ?? "") { IsSourceName = true })
        : this;

    /// <summary>Adds numbers, shown with the given decimals or, without any, with enough for four digits of the largest.</summary>
    public Table<TRow> Number(string key, string heading, string unit, Func<TRow, double?> value, int? decimals = null)
    {
        int shown = decimals ?? Words.DecimalsFor(
            Rows.Select(row => Math.Abs(value(row) ?? 0)).Where(double.IsFinite).DefaultIfEmpty().Max());
        return Add(new Column(key, heading, unit, row => Words.Fixed(value(Rows[row]), shown)) { Value = row => value(Rows[row]) });
    }

    /// <summary>Adds shares from 0 to 1, which people see as percentages and CSV keeps as they are.</summary>
    public Table<TRow> Percent(string key, string heading, Func<TRow, double?> share, int decimals = 1) =>
        Add(new Column(key, heading, "%", row => Words.Fixed(100 * share(Rows[row]), decimals)) { Value = row => share(Rows[row]) });

    /// <summary>Leaves the last column added out of the terminal, where the table would be too wide with it.</summary>
    public Table<TRow> NotInTerminal() => this with { Columns = [.. Columns.SkipLast(1), Columns[^1] with { InTerminal = false }] };

    private Table<TRow> Add(Column column) => this with { Columns = [.. Columns, column] };
}

/// <summary>One column of a table. <c>Display</c> gives the cell of a row as people see it.</summary>
internal sealed record Column(string Key, string Heading, string Unit, Func<int, string> Display)
{
    /// <summary>The unrounded number in a row; null for a column of text.</summary>
    public Func<int, double?>? Value { get; init; }

    public bool InTerminal { get; init; } = true;

    /// <summary>Only some files give names. CSV has them last, so that every other column keeps its position.</summary>
    public bool IsSourceName { get; init; }

    public bool IsNumeric => Value is not null;
}
