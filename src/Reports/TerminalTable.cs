namespace EvAgents.Reports;

/// <summary>
/// Lays out a table in fixed-width text. A cell is never cut or wrapped: the headings wrap, and columns that still do not fit
/// continue in a block below, beside the leading columns that name the rows.
/// </summary>
internal static class TerminalTable
{
    private const string Gap = "  ";

    public static List<string> Lines(IReadOnlyList<Column> columns, int[] rows, int width)
    {
        Strip[] strips = [.. columns.Where(column => column.InTerminal).Select(column => new Strip(column, rows))];
        int naming =
            Math.Clamp(columns.TakeWhile(column => !column.IsNumeric).Count(), 1, columns is [_, { IsSourceName: true }, ..] ? 3 : 2);
        List<string> lines = [];
        List<Strip> block = [.. strips.Take(naming)];
        foreach (Strip strip in strips.Skip(naming))
        {
            if (block.Count > naming && block.Sum(placed => placed.Width + Gap.Length) + strip.Width > width)
            {
                lines.AddRange([.. Lines(block, rows.Length), ""]);
                block.RemoveRange(naming, block.Count - naming);
            }

            block.Add(strip);
        }

        lines.AddRange(Lines(block, rows.Length));
        return lines;
    }

    private static IEnumerable<string> Lines(List<Strip> block, int rowCount)
    {
        for (int above = block.Max(strip => strip.Heading.Count); above > 0; above--)
        {
            yield return Join(block, strip => above <= strip.Heading.Count ? strip.Heading[^above] : "");
        }

        yield return Join(block, strip => new string('-', strip.Width));
        for (int row = 0; row < rowCount; row++)
        {
            yield return Join(block, strip => strip.Cells[row]);
        }
    }

    private static string Join(List<Strip> block, Func<Strip, string> text) =>
        string.Join(Gap, block.Select(strip => strip.Pad(text(strip)))).TrimEnd();

    /// <summary>One column's text.</summary>
    private sealed class Strip
    {
        private readonly bool _alignRight;

        public Strip(Column column, int[] rows)
        {
            _alignRight = column.IsNumeric;
            Cells = [.. rows.Select(row => TerminalText.Line(column.Display(row)))];
            string[] unit = column.Unit.Length > 0 ? [$"({TerminalText.Line(column.Unit)})"] : [];
            Width = Cells.Concat(unit).Concat(TerminalText.Wrap(column.Heading, 0)).Select(TerminalText.Cells).DefaultIfEmpty().Max();
            Heading = [.. TerminalText.Wrap(column.Heading, Width), .. unit];
        }

        public string[] Cells { get; }

        public List<string> Heading { get; }

        public int Width { get; }

        public string Pad(string text)
        {
            string padding = new(' ', Width - TerminalText.Cells(text));
            return _alignRight ? padding + text : text + padding;
        }
    }
}
