using System.Xml;
using DocumentFormat.OpenXml;
using DocumentFormat.OpenXml.Packaging;
using DocumentFormat.OpenXml.Spreadsheet;

namespace EvAgents.Scenarios.Input.Workbooks;

/// <summary>Reads the stored values of an .xlsx workbook. No formula is calculated, no macro run and no link followed.</summary>
internal sealed class Workbook
{
    private readonly string _path;
    private readonly WorkbookPart _book;
    private readonly CellReader _cells;
    private long _cellsLeft = InputLimits.WorkbookCells;

    private Workbook(string path, WorkbookPart book)
    {
        _path = path;
        _book = book;
        WorkbookLimits.CheckPart(path, book, loadedDepth: 0);
        WorkbookLimits.CheckPart(path, book.WorkbookStylesPart, loadedDepth: 0);
        WorkbookLimits.CheckPart(path, book.SharedStringTablePart, loadedDepth: 1);
        _cells = new CellReader(book);
    }

    /// <summary>The sheet of the given name, or else all that are not hidden.</summary>
    public static List<SheetTable> Read(string path, Stream bytes, string? sheetName)
    {
        try
        {
            WorkbookLimits.CheckArchive(path, bytes);
            using var document = SpreadsheetDocument.Open(bytes, isEditable: false);
            return new Workbook(path, document.WorkbookPart ?? throw new InvalidDataException()).Sheets(sheetName);
        }
        catch (Exception error) when (error is InvalidDataException or XmlException or OpenXmlPackageException or FormatException
            or InvalidOperationException or ArgumentException or OverflowException or InvalidCastException or NotSupportedException)
        {
            throw new Place(path).Error("This workbook is damaged or incomplete. Save it again from a spreadsheet program.");
        }
    }

    /// <summary>A reference such as AB12, counted from A = 0. Columns past the limit of a table all count as the first of those.</summary>
    private static (int Column, long Row) Locate(string reference)
    {
        int letters = reference.AsSpan().IndexOfAnyInRange('0', '9') is > 0 and <= 3 and int count ? count : throw new FormatException();
        int column = reference[..letters].Aggregate(0, (sum, letter) =>
            char.IsAsciiLetter(letter) ? (26 * sum) + char.ToUpperInvariant(letter) - 'A' + 1 : throw new FormatException());
        return (Math.Min(column - 1, InputLimits.TableColumns), XmlConvert.ToInt64(reference[letters..]));
    }

    private List<SheetTable> Sheets(string? name)
    {
        Sheet[] all = [.. _book.Workbook?.Sheets?.Elements<Sheet>() ?? []];
        Sheet[] chosen = Array.FindAll(all, sheet => name is null
            ? sheet.State is null || sheet.State == SheetStateValues.Visible
            : name.Trim().Equals(sheet.Name?.Value?.Trim(), StringComparison.OrdinalIgnoreCase));
        if (name is not null && chosen.Length == 0)
        {
            throw new Place(_path).Error(
                $"There is no sheet {Names.Quote(name)}. {Names.Suggest(name, all.Select(sheet => Names.Tidy(sheet.Name) ?? ""))}");
        }

        return chosen.Length > InputLimits.WorkbookSheets
            ? throw new Place(_path).Error($"The workbook has more than {InputLimits.WorkbookSheets} sheets, the limit. Name one.")
            : [.. chosen.DistinctBy(sheet => sheet.Id?.Value).Select(ReadSheet).OfType<SheetTable>()];
    }

    /// <summary>Null for a sheet that is a chart.</summary>
    private SheetTable? ReadSheet(Sheet sheet)
    {
        if (_book.GetPartById(sheet.Id?.Value ?? "") is not WorksheetPart part)
        {
            return null;
        }

        WorkbookLimits.CheckPart(_path, part, loadedDepth: 2);
        var table = new SheetTable(_path, Names.Tidy(sheet.Name) ?? "");
        long number = 0;
        using var reader = OpenXmlReader.Create(part);
        while (reader.Read())
        {
            if (reader.ElementType == typeof(Row) && reader.LoadCurrentElement() is Row row)
            {
                number = row.RowIndex?.Value ?? number + 1;
                table.Add(ReadRow(row, number), isHidden: row.Hidden?.Value == true);
            }
            else if (reader.ElementType == typeof(MergeCell) && reader.LoadCurrentElement() is MergeCell merged
                && merged.Reference?.Value?.Split(':') is [string first, string last])
            {
                ((int column, long top), long bottom) = (Locate(first), Locate(last).Row);
                table.FillDown(column, top, bottom, Spend);
            }
        }

        return table;
    }

    private TableLine ReadRow(Row row, long number)
    {
        List<string> texts = [];
        List<CellKind> kinds = [];
        int column = -1;
        foreach (Cell cell in row.Elements<Cell>())
        {
            column = cell.CellReference?.Value is { } reference ? Locate(reference).Column : Math.Min(column + 1, InputLimits.TableColumns);
            if (_cells.Read(cell) is ({ Length: > 0 } text, var kind))
            {
                while (texts.Count <= column)
                {
                    texts.Add("");
                    kinds.Add(CellKind.Text);
                }

                (texts[column], kinds[column]) = (text, kind);
            }
        }

        Spend(texts.Count);
        return new TableLine(number, [.. texts]) { Kinds = [.. kinds] };
    }

    private void Spend(int cells) => _cellsLeft -= cells <= _cellsLeft
        ? cells
        : throw new Place(_path).Error("The workbook has more than 10 million cells, the limit. Name one sheet, or save it as CSV.");
}
