using EvAgents.Scenarios.Input.Workbooks;

namespace EvAgents.Scenarios.Input;

/// <summary>What a reader looks for in a file, which tells the header from a title and the table from a workbook's other sheets.</summary>
/// <param name="IsKnownName">Whether a cell looks like the name of one of its columns.</param>
/// <param name="IsComplete">Whether a header seems to have the columns that it needs.</param>
internal sealed record WantedTable(Func<string, bool> IsKnownName, Func<IReadOnlyList<string>, bool> IsComplete)
{
    /// <summary>What messages call it.</summary>
    public string What { get; init; } = "table";

    /// <summary>Whether sheets with the same header are parts of one table, as the months of a log are.</summary>
    public bool JoinsSheets { get; init; }

    /// <summary>Whether the file only may have it, on a sheet of its own.</summary>
    public bool IsOptionalSheet { get; init; }
}

/// <summary>The header and the lines of a table in a text file or a workbook, before any column has a meaning.</summary>
/// <param name="Path">With the sheet, in a workbook.</param>
/// <param name="Layout">The header.</param>
/// <param name="Lines">Goes through the lines below the header. It may be called again once the last pass has ended.</param>
/// <param name="Text">The open file, unless it is a workbook.</param>
internal sealed record TableFile(string Path, CsvLayout Layout, Func<IEnumerable<TableLine>> Lines, TextFile? Text = null) : IDisposable
{
    /// <summary>The content decides which it is. Null if <see cref="WantedTable.IsOptionalSheet"/> and there is none.</summary>
    public static TableFile? Open(string path, WantedTable wanted, ICollection<string> warnings)
    {
        (string file, string? sheet) = UserFile.SplitSheet(path);
        return UserFile.Open(file, InputLimits.TableBytes, bytes =>
        {
            if (UserFile.IsArchive(bytes))
            {
                using (bytes)
                {
                    return SheetChoice.Choose(file, Workbook.Read(file, bytes, sheet), wanted, warnings);
                }
            }

            var text = new TextFile(file, bytes, warnings);
            if (wanted.IsOptionalSheet)
            {
                text.Dispose();
                return null;
            }

            CsvLayout layout = sheet is null
                ? CsvLayout.Find(text, wanted.IsKnownName)
                : throw new Place(file).Error("This is text, not a workbook, so it has no sheets.");
            return new TableFile(file, layout, () => LinesOf(text, layout), text);
        });
    }

    public void Dispose() => Text?.Dispose();

    private static IEnumerable<TableLine> LinesOf(TextFile text, CsvLayout layout)
    {
        using IEnumerator<TableLine> lines = CsvLayout.Split(text.Read(), layout.Separator).GetEnumerator();
        for (long last = 0; MoveNext(lines, new Place(text.Path, last + 1)); last = lines.Current.Line)
        {
            if (lines.Current.RunsOn)
            {
                throw new Place(text.Path, lines.Current.Line)
                    .Error("A quote in this row is not closed, so the rows after it cannot be told apart.");
            }

            if (lines.Current.Line > layout.HeaderLine)
            {
                yield return lines.Current;
            }
        }
    }

    private static bool MoveNext(IEnumerator<TableLine> lines, Place next)
    {
        try
        {
            return lines.MoveNext();
        }
        catch (NotSupportedException)
        {
            throw next.Error("A row is longer than 16 million characters, the limit. Is a quote not closed?");
        }
    }
}
