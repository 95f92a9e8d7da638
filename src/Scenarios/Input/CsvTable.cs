using EvAgents.Model;

namespace EvAgents.Scenarios.Input;

/// <summary>
/// A table as people and spreadsheets save it: any usual separator and decimal mark, titles above the header, empty rows.
/// Rows are streamed, and may be gone through again once the last pass has ended.
/// </summary>
internal sealed class CsvTable : IDisposable
{
    private static readonly string[] TotalLabels = ["total", "totals", "grandtotal", "sum"];

    private readonly TextFile _file;
    private readonly CsvLayout _layout;
    private readonly ICollection<string> _warnings;
    private readonly Dictionary<string, (int Index, double Factor)> _wantedColumns = [];
    private readonly Dictionary<string, string> _unsaidMeanings = [];
    private readonly bool _hasRowOfUnits;
    private bool _warnedOfMark;

    private CsvTable(TextFile file, ICollection<string> warnings, Func<string, bool> isKnownName, IReadOnlyList<CsvColumn> columns)
    {
        _file = file;
        _warnings = warnings;
        try
        {
            _layout = CsvLayout.Find(file, isKnownName);
            _hasRowOfUnits = _layout.FirstRow is [_, ..] first && Array.TrueForAll(first, cell => IsUnit(cell, columns));
            Header = _hasRowOfUnits
                ? [.. _layout.Header.Select((name, index) => WithUnit(name, _layout.FirstRow.ElementAtOrDefault(index) ?? "", columns))]
                : _layout.Header;
            FindColumns(columns);
        }
        catch (InvalidInputException)
        {
            file.Dispose();
            throw;
        }
    }

    public string Path => _file.Path;

    /// <summary>The column names as the file spells them.</summary>
    public IReadOnlyList<string> Header { get; }

    /// <summary>The names in the header that are none of the columns asked for.</summary>
    public IReadOnlyList<string> UnusedColumns { get; private set; } = [];

    public Place HeaderPlace => new(Path, _layout.HeaderLine);

    /// <summary>Opens a table whose rows are read by column name. Any other column is left out, with a warning.</summary>
    public static CsvTable Open(string path, ICollection<string> warnings, IReadOnlyList<CsvColumn> columns) =>
        new(TextFile.Open(path, InputLimits.TableBytes, warnings), warnings, name => columns.Any(column => column.Matches(name)), columns);

    /// <summary>Opens a table whose columns the caller picks from <see cref="Header"/>, and reads by index.</summary>
    /// <param name="path">The file.</param>
    /// <param name="warnings">Receives warnings, also while rows are read.</param>
    /// <param name="isKnownName">Whether a cell looks like a column name. It tells the header from a title.</param>
    public static CsvTable Open(string path, ICollection<string> warnings, Func<string, bool> isKnownName) =>
        new(TextFile.Open(path, InputLimits.TableBytes, warnings), warnings, isKnownName, []);

    /// <summary>The data rows. One with more cells than the header is an error, and a last row of totals is left out.</summary>
    public IEnumerable<CsvRow> Rows()
    {
        CsvRow? held = null;
        foreach (CsvRow row in RawRows().Skip(_hasRowOfUnits ? 1 : 0))
        {
            if (held is not null)
            {
                yield return held;
            }

            held = row.HasExtraCells
                ? throw row.Error($"The row has more cells than the header's {Header.Count}. A value that holds the separator, " +
                    "such as a number with a decimal comma, needs quotes.")
                : row;
        }

        if (held is not null && TotalLabels.Contains(Names.Fold(held.Cells.First(cell => cell.Length > 0))))
        {
            _warnings.Add(held.Place.Prefix("The last row was taken for a row of totals, and left out."));
        }
        else if (held is not null)
        {
            yield return held;
        }
    }

    /// <summary>Every row below the header that is not empty, for a caller that counts and skips bad rows itself.</summary>
    public IEnumerable<CsvRow> RawRows()
    {
        using IEnumerator<(long Line, string[] Cells, bool RunsOn)> rows = CsvLayout.Split(_file.Read(), _layout.Separator).GetEnumerator();
        for (long line = 0; MoveNext(rows, line);)
        {
            line = rows.Current.Line;
            if (rows.Current.RunsOn)
            {
                throw new Place(Path, line).Error("A quote in this row is not closed, so the rows after it cannot be told apart.");
            }

            // Files that were joined repeat their header.
            if (line > _layout.HeaderLine && !rows.Current.Cells.AsSpan().StartsWith(_layout.Header))
            {
                yield return new CsvRow(this, line, rows.Current.Cells);
            }
        }
    }

    public void Dispose() => _file.Dispose();

    /// <summary>The index of a column that was asked for by name, or -1 if it is absent; and the factor to the unit in that name.</summary>
    public (int Index, double Factor) Column(string name) => _wantedColumns[name];

    /// <summary>Says, once for each column that has an <see cref="CsvColumn.EmptyMeans"/>, how a cell such as n/a is read.</summary>
    public void NotePlaceholder(string column, string text, Place place)
    {
        if (_unsaidMeanings.Remove(column, out string? meaning))
        {
            _warnings.Add(place.Prefix($"'{column}' is {Names.Quote(text)}, which here and in any later row {meaning}. " +
                "Give the value, or leave the cell empty if that is meant."));
        }
    }

    public bool ShowsDecimalMark(int column) => _layout.MarksSeen(column) != DecimalMarks.None;

    /// <summary>The decimal mark of a number such as 1.234, going by the table's other numbers; None if they do not tell.</summary>
    public DecimalMarks MarkOfAmbiguous(string number, int column, Place place)
    {
        DecimalMarks own = number[^4] == '.' ? DecimalMarks.Point : DecimalMarks.Comma;
        DecimalMarks seen = _layout.MarksSeen(column);
        if (seen != DecimalMarks.None)
        {
            return seen == DecimalMarks.Either ? DecimalMarks.None : seen;
        }

        if (_layout.Separator != ';')
        {
            return own == DecimalMarks.Point ? own : DecimalMarks.None;
        }

        if (!_warnedOfMark)
        {
            _warnedOfMark = true;
            _warnings.Add(place.Prefix(
                $"{number} is ambiguous, and was read as a number with decimals. If it is thousands, remove its mark."));
        }

        return own;
    }

    private static bool IsUnit(string cell, IReadOnlyList<CsvColumn> columns) =>
        columns.Any(column => column.FactorOfUnit(cell) is not null);

    // A unit that contradicts the name makes a name that no column has.
    private static string WithUnit(string name, string unit, IReadOnlyList<CsvColumn> columns) =>
        Names.Fold(unit).Length == 0 || columns.Any(column => column.FactorOf(name) is { } factor && factor == column.FactorOfUnit(unit))
            ? name
            : $"{name} ({unit})";

    private bool MoveNext(IEnumerator<(long, string[], bool)> rows, long lastLine)
    {
        try
        {
            return rows.MoveNext();
        }
        catch (NotSupportedException)
        {
            throw new Place(Path, lastLine + 1).Error("A row is longer than 16 million characters, the limit. Is a quote not closed?");
        }
    }

    private void FindColumns(IReadOnlyList<CsvColumn> columns)
    {
        UnusedColumns = [.. Header.Where(name => name.Length > 0 && !columns.Any(column => column.Matches(name)))];
        foreach (CsvColumn column in columns)
        {
            if (column.EmptyMeans is { } meaning)
            {
                _unsaidMeanings[column.Name] = meaning;
            }

            int[] found = [.. Enumerable.Range(0, Header.Count).Where(index => column.Matches(Header[index]))];
            _wantedColumns[column.Name] = found switch
            {
                [int only] => (only, column.FactorOf(Header[only])!.Value),
                [_, ..] when column.IsLabel =>
                    (found.MinBy(index => Array.FindIndex(column.OtherNames, name => Names.Fold(name) == Names.Fold(Header[index]))), 1),
                [] when column.Optional || columns.Any(other => column.Substitutes.Contains(other.Name) && Header.Any(other.Matches)) =>
                    (-1, 1),
                [] => throw HeaderPlace.Error(
                    $"The column '{column.Name}' is missing. The header has {Lists.Some(Header.Select(Names.Quote))}." +
                    (column.Units.Count > 1 ? " A quantity's name must give its unit." : "")),
                _ => throw HeaderPlace.Error(
                    $"The column '{column.Name}' is repeated, as {Lists.Some(found.Select(index => Names.Quote(Header[index])))}."),
            };
        }

        foreach (string other in columns.Count > 0 ? UnusedColumns : [])
        {
            string? meant = Names.Closest(other, _wantedColumns.Where(column => column.Value.Index < 0).Select(column => column.Key));
            _warnings.Add(HeaderPlace.Prefix(
                $"The column {Names.Quote(other)} is not used.{(meant is null ? "" : $" Did you mean '{meant}'?")}"));
        }
    }
}
