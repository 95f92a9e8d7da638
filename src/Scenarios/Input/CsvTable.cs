using EvAgents.Model;

namespace EvAgents.Scenarios.Input;

/// <summary>
/// A table as people and spreadsheets save it: a workbook, or text with any usual separator and decimal mark; titles above the header,
/// empty rows. Rows are streamed, and may be gone through again once the last pass has ended.
/// </summary>
internal sealed class CsvTable : IDisposable
{
    private static readonly string[] TotalLabels = ["total", "totals", "grandtotal", "sum"];

    private readonly TableFile _file;
    private readonly TableForm _form;
    private readonly ICollection<string> _warnings;
    private readonly HashSet<string> _topicsWarnedOf = [];

    /// <summary>Takes over a file. Any column that the form lacks is left out with a warning, or refused by a guard.</summary>
    /// <param name="file">The header and the lines.</param>
    /// <param name="form">Without columns, the caller picks them from <see cref="ColumnMap.Header"/> and reads by index.</param>
    /// <param name="warnings">Receives warnings, also while rows are read.</param>
    public CsvTable(TableFile file, TableForm form, ICollection<string> warnings)
    {
        (_file, _form, _warnings) = (file, form, warnings);
        try
        {
            Columns = file.Layout.Header.Length <= InputLimits.TableColumns
                ? new ColumnMap(file.Layout, HeaderPlace, form, warnings)
                : throw HeaderPlace.Error($"The table has more than {InputLimits.TableColumns} columns, the limit.");
        }
        catch (InvalidInputException)
        {
            file.Dispose();
            throw;
        }
    }

    public string Path => _file.Path;

    public ColumnMap Columns { get; }

    public Place HeaderPlace => new(Path, _file.Layout.HeaderLine);

    /// <summary>The data rows. One with more cells than the header is an error. Notes and a last row of totals are left out.</summary>
    public IEnumerable<CsvRow> Rows()
    {
        CsvRow? held = null;
        foreach (CsvRow row in RawRows().Skip(Columns.HasRowOfUnits ? 1 : 0))
        {
            if (held is not null && row.Place.Line > held.Place.Line + 1 && IsSentence(row))
            {
                WarnOnce("notes", row.Place, "This row was taken for a note, and left out. So is any later one with a single cell.");
                continue;
            }

            if (held is not null)
            {
                yield return Checked(held);
            }

            held = row.HasExtraCells
                ? throw row.Error($"The row has more cells than the header's {Columns.Header.Count}. A value that holds the separator, " +
                    "such as a number with a decimal comma, needs quotes.")
                : row;
        }

        if (held is not null && TotalLabels.Contains(Names.Fold(held.Cells.First(cell => cell.Length > 0))))
        {
            _warnings.Add(held.Place.Prefix("The last row was taken for a row of totals, and left out."));
        }
        else if (held is not null)
        {
            yield return Checked(held);
        }
    }

    /// <summary>Every row below the header that is not empty, for a caller that counts and skips bad rows itself.</summary>
    public IEnumerable<CsvRow> RawRows() => _file.Lines()
        .Where(line => !line.Cells.AsSpan().StartsWith(_file.Layout.Header)) // Files that were joined repeat their header.
        .Select(line => new CsvRow(this, line));

    public void Dispose() => _file.Dispose();

    /// <summary>Warns at the first row that has a cause, and not again at the others.</summary>
    public void WarnOnce(string topic, Place place, string message)
    {
        if (_topicsWarnedOf.Add(topic))
        {
            _warnings.Add(place.Prefix(message));
        }
    }

    /// <summary>Says, once for each column that has an <see cref="CsvColumn.EmptyMeans"/>, how a cell such as n/a is read.</summary>
    public void NotePlaceholder(string name, string text, Place place)
    {
        if (_form.Columns.First(column => column.Name == name).EmptyMeans is { } meaning)
        {
            WarnOnce($"empty {name}", place, $"'{name}' is {Names.Quote(text)}, which here and in any later row {meaning}. " +
                "Give the value, or leave the cell empty if that is meant.");
        }
    }

    public bool ShowsDecimalMark(int column) => _file.Layout.MarksSeen(column) != DecimalMarks.None;

    /// <summary>The decimal mark of a number such as 1.234, going by the table's other numbers; None if they do not tell.</summary>
    public DecimalMarks MarkOfAmbiguous(string number, int column, Place place)
    {
        DecimalMarks own = number[^4] == '.' ? DecimalMarks.Point : DecimalMarks.Comma;
        DecimalMarks seen = _file.Layout.MarksSeen(column);
        if (seen != DecimalMarks.None)
        {
            return seen == DecimalMarks.Either ? DecimalMarks.None : seen;
        }

        if (_file.Layout.Separator != ';')
        {
            return own == DecimalMarks.Point ? own : DecimalMarks.None;
        }

        WarnOnce("marks", place, $"{number} is ambiguous, and was read as a number with decimals. If it is thousands, remove its mark.");
        return own;
    }

    // A name alone would rather be a row that lacks its other cells.
    private static bool IsSentence(CsvRow row) =>
        row.Cells.Where(cell => cell.Length > 0).ToArray() is [string only] && only.Count(letter => letter is ' ' or ':') >= 2;

    private CsvRow Checked(CsvRow row)
    {
        Columns.Check(row);
        return row;
    }
}
