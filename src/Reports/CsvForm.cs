using System.Globalization;
using System.Text.RegularExpressions;

namespace EvAgents.Reports;

/// <summary>A table as CSV: every row, numbers unrounded, and an empty cell where a number is missing or infinite.</summary>
internal static partial class CsvForm
{
    public static void Write(Table table, TextWriter output)
    {
        Column[] columns = [.. table.Columns.OrderBy(column => column.IsSourceName)];
        output.WriteLine(string.Join(',', columns.Select(column => TextCell(column.Key))));
        for (int row = 0; row < table.RowCount; row++)
        {
            output.WriteLine(string.Join(',', columns.Select(column => Cell(column, row))));
        }
    }

    private static string Cell(Column column, int row) => column.Value is null ? TextCell(column.Display(row))
        : column.Value(row) is { } value && double.IsFinite(value) ? value.ToString(CultureInfo.InvariantCulture)
        : "";

    // A spreadsheet runs a cell that starts like a formula, and an apostrophe makes it text again. One that splits at semicolons
    // starts a cell after each, even inside our quotes. Tabs and line breaks are spelt out, so none starts a cell.
    private static string TextCell(string text)
    {
        string cell = TerminalText.Line(FormulaStart().Replace(text, "'"));
        return cell.AsSpan().ContainsAny(",;\"") ? $"\"{cell.Replace("\"", "\"\"", StringComparison.Ordinal)}\"" : cell;
    }

    // With the full-width forms, which East Asian spreadsheets also take.
    [GeneratedRegex("""(?<=^|;)(?=[\s"]*[-=+@\uFF0D\uFF1D\uFF0B\uFF20])""")]
    private static partial Regex FormulaStart();
}
