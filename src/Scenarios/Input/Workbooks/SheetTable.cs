namespace EvAgents.Scenarios.Input.Workbooks;

/// <summary>The rows of one sheet that hold anything, and what its owner may not see in them.</summary>
internal sealed class SheetTable(string workbook, string name)
{
    private readonly List<TableLine> _lines = [];
    private readonly List<long> _hidden = [];
    private readonly List<long> _merged = [];

    public string Name => name;

    public string Path { get; } = $"{workbook}#{name}";

    public IReadOnlyList<TableLine> Lines => _lines;

    public void Add(TableLine line, bool isHidden)
    {
        if (!line.IsFiller)
        {
            _lines.Add(line with { Sheet = Path });
            if (isHidden)
            {
                _hidden.Add(line.Line);
            }
        }
    }

    /// <summary>A cell that is merged over several rows holds for each of them.</summary>
    public void FillDown(int column, long top, long bottom, Action<int> spendCells)
    {
        int first = _lines.BinarySearch(new TableLine(top, []), Comparer<TableLine>.Create((a, b) => a.Line.CompareTo(b.Line)));
        if (first < 0 || column >= _lines[first].Cells.Length)
        {
            return;
        }

        for (int next = first + 1; next < _lines.Count && _lines[next].Line <= bottom; next++)
        {
            spendCells(column + 1);
            TableLine line = _lines[next] = Resized(_lines[next], Math.Max(column + 1, _lines[next].Cells.Length));
            (line.Cells[column], line.Kinds![column]) = (_lines[first].Cells[column], _lines[first].KindOf(column));
            _merged.Add(top);
        }
    }

    /// <summary>The rows below a header, without what stands to the right of it. Unlike those of a text file, no cell can shift.</summary>
    public List<TableLine> Below(CsvLayout layout, ICollection<string> warnings)
    {
        int width = layout.Header.Length;
        List<TableLine> below = _lines.FindAll(line => line.Line > layout.HeaderLine);
        Warn(_hidden, "This row is hidden or filtered out. Such rows are read like the others.");
        Warn(_merged, "A cell is merged over this row and the next. Such a cell counts in each of its rows.");
        Warn(below.Where(line => line.Cells.Length > width).Select(line => line.Line), "Cells to the right of the header are not used.");
        Warn(
            below.Where(line => line.Cells.Where((cell, at) => line.KindOf(at) == CellKind.Fault && cell[0] == '=').Any())
                .Select(line => line.Line),
            "A formula has no stored result, as when a program wrote the workbook. Open it in a spreadsheet program, and save it.");
        return [.. below.Select(line => line.Cells.Length > width ? Resized(line, width) : line).Where(line => !line.IsFiller)];

        void Warn(IEnumerable<long> lines, string message)
        {
            if (lines.FirstOrDefault(line => line > layout.HeaderLine) is > 0 and long first)
            {
                warnings.Add(new Place(Path, first).Prefix(message));
            }
        }
    }

    private static TableLine Resized(TableLine line, int width) => line.Cells.Length == width ? line : line with
    {
        Cells = [.. Enumerable.Range(0, width).Select(column => line.Cells.ElementAtOrDefault(column) ?? "")],
        Kinds = [.. Enumerable.Range(0, width).Select(line.KindOf)],
    };
}
