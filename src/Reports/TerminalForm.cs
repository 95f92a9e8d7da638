namespace EvAgents.Reports;

/// <summary>A result as plain text. The findings and the conclusion come last, where they stay in view.</summary>
internal static class TerminalForm
{
    public static void Write(Result result, TextWriter output)
    {
        int width = StandardOutput.WidthOf(output);
        List<List<string>> paragraphs =
        [
            [.. TerminalText.Wrap(result.Title, width), .. Lines(result.Inputs, width)],
            .. result.Tables.Where(table => table is { RowCount: > 0, TerminalRows: > 0 }).Select(table => Lines(table, width)),
            Lines(result.Findings, width),
            TerminalText.Wrap(result.Conclusion, width),
        ];
        string newLine = output.NewLine;
        output.WriteLine(
            string.Join(newLine + newLine, paragraphs.Where(lines => lines.Count > 0).Select(lines => string.Join(newLine, lines))));
    }

    private static List<string> Lines(IReadOnlyList<Fact> facts, int width)
    {
        int indent = facts.Select(fact => TerminalText.Line(fact.Label).Length).DefaultIfEmpty().Max() + 4;
        return [.. facts.SelectMany(fact => TerminalText.Wrap(fact.Value, width - indent)
            .Select((line, index) => (index == 0 ? $"  {TerminalText.Line(fact.Label)}" : "").PadRight(indent) + line))];
    }

    private static List<string> Lines(Table table, int width)
    {
        int shown = Math.Min(table.RowCount, table.TerminalRows);
        double step = table.SpreadRows && shown > 1 ? (table.RowCount - 1.0) / (shown - 1) : 1;
        int[] rows = [.. Enumerable.Range(0, shown).Select(index => (int)Math.Round(index * step))];
        List<string> lines = [.. TerminalText.Wrap(table.Title, width), .. TerminalTable.Lines(table.Columns, rows, width)];
        if (shown < table.RowCount)
        {
            lines.Add($"({shown} of {table.RowCount} rows; --csv and --json give all)");
        }

        lines.AddRange(TerminalText.Wrap(table.Note ?? "", width));
        return lines;
    }
}
