using nietras.SeparatedValues;

namespace EvAgents.Scenarios.Input;

/// <summary>How a table is laid out, as found from its first rows: its separator, its header and its decimal marks.</summary>
internal sealed class CsvLayout
{
    private const int SampleLength = 1 << 17;

    private readonly DecimalMarks[] _marksByColumn;
    private readonly DecimalMarks _marksInFile;

    private CsvLayout(char separator, long headerLine, string[] header, string[][] sample)
    {
        Separator = separator;
        HeaderLine = headerLine;
        Header = header[..(Array.FindLastIndex(header, name => name.Length > 0) + 1)];
        FirstRow = sample.FirstOrDefault() ?? [];
        _marksByColumn = new DecimalMarks[Header.Length];
        foreach ((int column, string cell) in sample.SelectMany(cells => cells.Take(Header.Length).Index()))
        {
            if (cell.AsSpan().ContainsAny('.', ',') && NumberText.MarksOf(cell) is not DecimalMarks.Either and var mark)
            {
                _marksByColumn[column] |= mark;
                _marksInFile |= mark;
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

        (char Separator, long Line, string[] Cells, (int Known, int Words) Score) best = (',', 0, [], (0, 0));
        foreach (char separator in ",;\t|")
        {
            foreach ((long line, string[] cells, _) in Split(new StringReader(sample), separator).Take(InputLimits.RowsAboveHeader + 1))
            {
                string[] words = [.. cells.Where(cell => cell.Any(char.IsLetter))];
                (int, int) score = (words.Count(word => !word.AsSpan().ContainsAny(";\t|") && isKnownName(word)), words.Length);
                best = score.CompareTo(best.Score) > 0 ? (separator, line, cells, score) : best;
            }
        }

        if (best.Line == 0)
        {
            throw new Place(file.Path).Error(string.IsNullOrWhiteSpace(sample) ? "The file is empty." : "No row names the columns.");
        }

        if (best.Cells.Length > InputLimits.TableColumns)
        {
            throw new Place(file.Path, best.Line).Error($"The table has more than {InputLimits.TableColumns} columns, the limit.");
        }

        IEnumerable<string[]> rows =
            Split(new StringReader(sample), best.Separator).Where(row => row.Line > best.Line).Select(row => row.Cells);
        return new CsvLayout(best.Separator, best.Line, best.Cells, [.. rows]);
    }

    /// <summary>The rows that hold anything, with the line on which each starts, and whether a stray quote made it run on.</summary>
    public static IEnumerable<(long Line, string[] Cells, bool RunsOn)> Split(TextReader text, char separator)
    {
        var options = new SepReaderOptions(new Sep(separator)) { HasHeader = false, DisableColCountCheck = true };
        using SepReader reader = options.From(text);

        // Without a header, Sep gives its first row the wrong line number.
        for (long line = 1; reader.MoveNext(); line += 1 + LineEndsIn(reader.Current.Span))
        {
            (string[] cells, bool runsOn) = Copy(reader.Current);
            if (!IsFiller(cells))
            {
                yield return (line, cells, runsOn);
            }
        }
    }

    /// <summary>The decimal marks that unmistakable numbers use in a column or, if it has none, in the others.</summary>
    public DecimalMarks MarksSeen(int column) => _marksByColumn[column] == DecimalMarks.None ? _marksInFile : _marksByColumn[column];

    // Empty, a rule under the header, the fence around pasted text, or a remark.
    private static bool IsFiller(string[] cells) =>
        Array.TrueForAll(cells, cell => cell.Length == 0 || (cell.Length >= 3 && !cell.AsSpan().ContainsAnyExcept("-=: ")))
        || cells[0].StartsWith("```", StringComparison.Ordinal)
        || (cells[0] is ['#', ' ', ..] && cells.Count(cell => cell.Length > 0) == 1);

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
