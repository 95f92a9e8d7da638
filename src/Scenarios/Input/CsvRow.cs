namespace EvAgents.Scenarios.Input;

/// <summary>One row of a <see cref="CsvTable"/>. Cells are trimmed and unquoted.</summary>
internal sealed class CsvRow(CsvTable table, long line, string[] cells) : FieldSet
{
    public override Place Place => new(table.Path, line);

    public IReadOnlyList<string> Cells => cells;

    public CsvTable Table => table;

    /// <summary>Whether something stands beyond the header's last column, so that the cells may have shifted.</summary>
    public bool HasExtraCells => Array.FindLastIndex(cells, cell => cell.Length > 0) >= table.Header.Count;

    /// <summary>The text of a cell; empty beyond the end of a short row.</summary>
    public string this[int column] => (uint)column < cells.Length ? cells[column] : "";

    public override Field? Optional(string key)
    {
        (int column, double factor) = table.Column(key);
        if (this[column] is "-" or "\u2013" or "n/a" or "N/A")
        {
            table.NotePlaceholder(key, this[column], Place);
            return null;
        }

        return this[column].Length > 0 ? new Cell(this, column, key, factor) : null;
    }

    public bool ShowsDecimalMark(int column) => table.ShowsDecimalMark(column);

    public override Field Required(string key) => Optional(key) ?? throw Error($"'{key}' is empty.");

    /// <summary>False if the cell is empty, not a finite number, or ambiguous (see <see cref="NumberText.IsAmbiguous"/>).</summary>
    public bool TryNumber(int column, out double value)
    {
        string text = this[column];
        if (!NumberText.IsAmbiguous(text))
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
