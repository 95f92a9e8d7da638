using nietras.SeparatedValues;

namespace EvAgents.Scenarios.Input;

/// <summary>How a table is laid out, as found from its first rows: its separator, its header and its decimal marks.</summary>
internal sealed class CsvLayout
{
    private const int SampleLength = 1 << 17;
    private const int SampleRowsOfSheet = 2000;

    private readonly DecimalMarks[] _marksByColumn;
    private readonly DecimalMarks _marksInFile;

    private CsvLayout(char separator, TableLine header, IEnumerable<TableLine> lines)
    {
        TableLine[] sample = [.. lines.Where(line => line.Line > header.Line)];
        Separator = separator;
        HeaderLine = header.Line;
        Header = header.Cells[..(Array.FindLastIndex(header.Cells, name => name.Length > 0) + 1)];

        // A name that is merged over two rows stands in both.
        FirstRow =
            [.. sample.Take(1).SelectMany(line => line.Cells).Select((cell, at) => cell == Header.ElementAtOrDefault(at) ? "" : cell)];
        _marksByColumn = new DecimalMarks[Header.Length];
        foreach (TableLine line in sample)
        {
            foreach ((int column, string cell) in line.Cells.Take(Header.Length).Index())
            {
                if (line.KindOf(column) == CellKind.Text && cell.AsSpan().ContainsAny('.', ',')
                    && NumberText.MarksOf(cell) is not DecimalMarks.Either and var mark)
                {
                    _marksByColumn[column] |= mark;
                    _marksInFile |= mark;
                }
            }
        }
    }

    public char Separator { get; }

    public long HeaderLine { get; }

    public string[] Header { get; }

    /// <summary>The cells below the header, which may be units.</summary>
    public string[] FirstRow { get; }

    /// <summary>The header is the row with the most known names, then with the most words, under any usual separator.</summary>
    public static CsvLayout Find(TextFile file, Func<string, bool> isKnownName)
    {
        string sample = file.Head(SampleLength);
        if (sample.Length == SampleLength && sample.AsSpan().LastIndexOfAny('\n', '\r') is > 0 and int lastLineEnd)
        {
            sample = sample[..lastLineEnd];
        }

        return Find(",;\t|", separator => Split(new StringReader(sample), separator), isKnownName)
            ?? throw new Place(file.Path).Error(string.IsNullOrWhiteSpace(sample) ? "The file is empty." : "No row names the columns.");
    }

    /// <summary>The same for a sheet, whose text may have either decimal mark, as beside semicolons. Null if it has no words.</summary>
    public static CsvLayout? Find(IEnumerable<TableLine> sheet, Func<string, bool> isKnownName) =>
        Find(";", _ => sheet.Take(SampleRowsOfSheet), isKnownName);

    /// <summary>The rows that hold anything.</summary>
    public static IEnumerable<TableLine> Split(TextReader text, char separator)
    {
        var options = new SepReaderOptions(new Sep(separator)) { HasHeader = false, DisableColCountCheck = true };
        using SepReader reader = options.From(text);

        // Without a header, Sep gives its first row the wrong line number.
        for (long line = 1; reader.MoveNext(); line += 1 + LineEndsIn(reader.Current.Span))
        {
            (string[] cells, bool runsOn) = Copy(reader.Current);
            if (new TableLine(line, cells) { RunsOn = runsOn } is { IsFiller: false } row)
            {
                yield return row;
            }
        }
    }

    /// <summary>The decimal marks that unmistakable numbers use in a column or, if it has none, in the others.</summary>
    public DecimalMarks MarksSeen(int column) => _marksByColumn[column] == DecimalMarks.None ? _marksInFile : _marksByColumn[column];

    private static CsvLayout? Find(string separators, Func<char, IEnumerable<TableLine>> split, Func<string, bool> isKnownName)
    {
        (char Separator, TableLine Header, (int Known, int Words) Score) best = default;
        foreach (char separator in separators)
        {
            foreach (TableLine line in split(separator).Take(InputLimits.RowsAboveHeader + 1))
            {
                string[] words = [.. line.Cells.Where(cell => cell.Any(char.IsLetter))];
                (int, int) score = (words.Count(word => !word.AsSpan().ContainsAny(";\t|") && isKnownName(word)), words.Length);
                best = score.CompareTo(best.Score) > 0 ? (separator, line, score) : best;
            }
        }

        return best.Score.Words == 0 ? null : new CsvLayout(best.Separator, best.Header, split(best.Separator));
    }

    private static int LineEndsIn(ReadOnlySpan<char> row) =>
        row.ContainsAny('\n', '\r') ? row.Count('\n') + row.Count('\r') - row.Count("\r\n") : 0;

    private static (string[] Cells, bool RunsOn) Copy(SepReader.Row row)
    {
        var cells = new string[row.ColCount];
        bool runsOn = false;
        for (int column = 0; column < cells.Length; column++)
        {
            ReadOnlySpan<char> cell = row[column].Span;
            bool hasQuote = cell.Contains('"');

            // Exports write ="007" so that a spreadsheet leaves the text as it is.
            if (cell.Trim().TrimStart('=') is ['"', .. var inner, '"'])
            {
                cells[column] = Tidy(inner).Replace("\"\"", "\"", StringComparison.Ordinal);
            }
            else
            {
                cells[column] = Tidy(cell);
                runsOn |= hasQuote && cell.ContainsAny('\n', '\r');
            }
        }

        return (cells, runsOn);
    }

    // Fixed-width exports pad with NUL, DOS ends a file with Ctrl-Z, and joined files keep their byte-order marks.
    private static string Tidy(ReadOnlySpan<char> cell) => cell.Trim().Trim("\0\u001a\ufeff").Trim().ToString();
}
