namespace EvAgents.Scenarios.Input;

/// <summary>One row of a <see cref="CsvTable"/>. Cells are trimmed and unquoted.</summary>
internal sealed class CsvRow(CsvTable table, TableLine line) : FieldSet
{
    public override Place Place => new(line.Sheet ?? table.Path, line.Line);

    public IReadOnlyList<string> Cells => line.Cells;

    public CsvTable Table => table;

    /// <summary>Whether something stands beyond the header's last column, so that the cells may have shifted.</summary>
    public bool HasExtraCells => Array.FindLastIndex(line.Cells, cell => cell.Length > 0) >= table.Columns.Header.Count;

    /// <summary>The text of a cell; empty beyond the end of a short row.</summary>
    public string this[int column] => (uint)column < line.Cells.Length ? line.Cells[column] : "";

    public override Field? Optional(string key)
    {
        (int column, double factor) = table.Columns[key];
        if (line.KindOf(column) == CellKind.Fault)
        {
            throw Error($"'{key}' has no value, but the spreadsheet's {Names.Quote(this[column])}.");
        }

        if (this[column] is "-" or "\u2013" or "n/a" or "N/A")
        {
            table.NotePlaceholder(key, this[column], Place);
            return null;
        }

        return this[column].Length > 0 ? new Cell(this, column, key, factor) : null;
    }

    /// <summary>Like <see cref="Optional"/>, for a cell that is only shown: a spreadsheet's error there stops nothing.</summary>
    public string? Label(string key) => line.KindOf(table.Columns[key].Index) == CellKind.Fault ? null : Optional(key)?.Text();

    public bool ShowsDecimalMark(int column) => line.KindOf(column) == CellKind.Number || table.ShowsDecimalMark(column);

    public override Field Required(string key) => Optional(key) ?? throw Error($"'{key}' is empty.");

    /// <summary>False if the cell is empty, not a finite number, or ambiguous (see <see cref="NumberText.IsAmbiguous"/>).</summary>
    public bool TryNumber(int column, out double value)
    {
        string text = this[column];
        if (line.KindOf(column) == CellKind.Number || !NumberText.IsAmbiguous(text))
        {
            return NumberText.TryParse(text, out value);
        }

        value = 0;
        return table.MarkOfAmbiguous(text, column, Place) is not DecimalMarks.None and var mark
            && NumberText.TryParse(text, mark, out value);
    }

    private sealed class Cell(CsvRow row, int column, string name, double factor) : Field(row.Place, name)
    {
        public override string Text() => row[column];

        public override double Number() =>
            row.TryNumber(column, out double value) && double.IsFinite(value * factor) ? value * factor
                : throw (NumberText.IsAmbiguous(Text()) ? Ambiguous() : MustBe("a finite number"));
    }
}
