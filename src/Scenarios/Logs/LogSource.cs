using EvAgents.Scenarios.Input;

namespace EvAgents.Scenarios.Logs;

/// <summary>One row of a table, or one JSON record with its values in the order of the header.</summary>
internal readonly record struct LogRow(Place Place, IReadOnlyList<string> Cells, CsvRow? Table = null)
{
    private static readonly string[] Blanks = ["", "-", "na", "n/a", "#n/a", "nan", "nat", "null", "none", "\\N"];

    public bool HasExtraCells => Table?.HasExtraCells ?? false;

    /// <summary>The text of a cell; empty also where it holds a word for "no value".</summary>
    public string this[int column] => column >= Cells.Count || IsBlank(Cells[column]) ? "" : Cells[column];

    /// <summary>Whether other numbers show what the mark in one such as 1.234 means.</summary>
    public bool ShowsDecimalMark(int column) => Table?.ShowsDecimalMark(column) ?? true;

    /// <summary>Null if the cell holds no number.</summary>
    public double? Number(LogColumn column) =>
        (Table is null ? NumberText.TryParse(this[column.Index], out double value) : Table.TryNumber(column.Index, out value)) ? value
        : !NumberText.IsAmbiguous(this[column.Index]) ? null
        : throw Place.Error(
            $"{Names.Quote(column.Name)} is {this[column.Index]}, which is ambiguous: its mark may set off decimals or thousands, " +
            "and the other numbers do not tell. Save the log without separators for thousands.");

    private static bool IsBlank(string cell) => cell.Length <= 4 && Blanks.Contains(cell, StringComparer.OrdinalIgnoreCase);
}

/// <summary>The rows of a log, whatever its format.</summary>
internal abstract class LogSource : IDisposable
{
    /// <summary>The number of rows by which columns are recognized.</summary>
    public const int SampleRows = 2000;

    public abstract Place HeaderPlace { get; }

    public abstract IReadOnlyList<string> Header { get; }

    /// <summary>The first rows.</summary>
    public abstract IReadOnlyList<LogRow> Sample { get; }

    public static LogSource Open(string path, ICollection<string> warnings) =>
        IsJson(path) ? new JsonLogSource(path, warnings) : new TableLogSource(path, warnings);

    public abstract void ForEachRow(Action<LogRow> read);

    public virtual void Dispose()
    {
    }

    private static bool IsJson(string path)
    {
        if (Path.GetExtension(path).ToLowerInvariant() is ".json" or ".jsonl" or ".ndjson")
        {
            return true;
        }

        // A pipe has no length, and can be read only once.
        if (!File.Exists(path) || (File.ResolveLinkTarget(path, true) ?? new FileInfo(path)) is not FileInfo { Exists: true, Length: > 0 })
        {
            return false;
        }

        using Stream bytes = UserFile.Open(path, InputLimits.TableBytes, opened => opened);
        if (UserFile.IsArchive(bytes))
        {
            return false;
        }

        using var file = new TextFile(path, bytes, []);
        return string.Concat(file.Head(200).Where(letter => !char.IsWhiteSpace(letter))) is ['{', '"', ..] or ['[', '{', ..];
    }
}

/// <summary>A log in CSV or its relatives, or in a workbook.</summary>
internal sealed class TableLogSource : LogSource
{
    private readonly CsvTable _table;
    private readonly int _unitRows;

    public TableLogSource(string path, ICollection<string> warnings)
    {
        var wanted = new WantedTable(ColumnNames.IsKnown, ColumnNames.DescribeSessions) { What = "log", JoinsSheets = true };
        _table = new CsvTable(TableFile.Open(path, wanted, warnings)!, new TableForm(), warnings);
        try
        {
            LogRow[] first = [.. Rows().Take(SampleRows)];

            // A first row without a digit holds units, not a session.
            _unitRows = first.Length > 1 && !first[0].Cells.Any(cell => cell.Any(char.IsDigit)) ? 1 : 0;
            Header = [.. _table.Columns.Header.Select((name, column) =>
                _unitRows == 1 && first[0][column] is { Length: > 0 } unit && unit != name ? $"{name} ({unit})" : name)];
            Sample = first[_unitRows..];
        }
        catch
        {
            _table.Dispose();
            throw;
        }
    }

    public override Place HeaderPlace => _table.HeaderPlace;

    public override IReadOnlyList<string> Header { get; }

    public override IReadOnlyList<LogRow> Sample { get; }

    public override void ForEachRow(Action<LogRow> read)
    {
        foreach (LogRow row in Rows().Skip(_unitRows))
        {
            read(row);
        }
    }

    public override void Dispose()
    {
        _table.Dispose();
        base.Dispose();
    }

    private IEnumerable<LogRow> Rows() => _table.RawRows().Select(row => new LogRow(row.Place, row.Cells, row));
}
