using System.Globalization;
using nietras.SeparatedValues;

namespace EvAgents.Reports;

/// <summary>A table as CSV: every row, numbers unrounded, and an empty cell where a number is missing or infinite.</summary>
internal static class CsvForm
{
    public static void Write(Table table, TextWriter output)
    {
        var options = new SepWriterOptions(new Sep(',')) { Escape = true, CultureInfo = CultureInfo.InvariantCulture };
        using SepWriter writer = options.To(output, leaveOpen: true);
        writer.Header.Add(table.Columns.Select(column => column.Key).ToArray());
        for (int row = 0; row < table.RowCount; row++)
        {
            using SepWriter.Row line = writer.NewRow();
            foreach (Column column in table.Columns)
            {
                line[column.Key].Set(Cell(column, row));
            }
        }
    }

    private static string Cell(Column column, int row) => column.Value is null ? Defuse(column.Display(row))
        : column.Value(row) is { } value && double.IsFinite(value) ? value.ToString(CultureInfo.InvariantCulture)
        : "";

    // A spreadsheet runs text that starts like a formula. A leading apostrophe makes it text again.
    private static string Defuse(string text) =>
        (text.TrimStart() is ['=' or '+' or '-' or '@', ..] ? "'" : "") + TerminalText.Line(text);
}
