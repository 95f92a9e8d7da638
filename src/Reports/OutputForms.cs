using EvAgents.Model;
using EvAgents.Reports.Charts;

namespace EvAgents.Reports;

/// <summary>The forms in which the user asked for a result.</summary>
internal sealed class OutputForms
{
    private readonly bool _json;
    private readonly bool _printCsv;
    private readonly string? _csvPath;
    private readonly string? _reportPath;

    /// <summary>Refuses what cannot be written now, before the work is done.</summary>
    public OutputForms(bool json, bool csv, string? csvPath, string? reportPath)
    {
        _json = json;
        _printCsv = csv && csvPath is null;
        _csvPath = csvPath;
        _reportPath = reportPath;
        if (_json && _printCsv)
        {
            throw new InvalidInputException("--json and --csv cannot both go to standard output. Give --csv a file or a folder.");
        }

        if (reportPath is not null && Directory.Exists(reportPath))
        {
            throw new InvalidInputException($"--report needs a file, but {reportPath} is a folder.");
        }

        if (csvPath is not null && !IsCsvFile(csvPath) && File.Exists(csvPath))
        {
            throw new InvalidInputException($"--csv needs a folder or a name that ends in .csv, but {csvPath} is another kind of file.");
        }
    }

    public void Write(Result result, TextWriter output, TextWriter error)
    {
        if (_json)
        {
            JsonForm.Write(result, output);
        }
        else if (!_printCsv)
        {
            TerminalForm.Write(result, output);
        }
        else if (result.Tables.Count > 0)
        {
            CsvForm.Write(result.Tables[0], output);
        }

        foreach (string warning in result.Warnings.Concat(_reportPath is null ? [] : ChartImage.Warnings).Distinct())
        {
            error.WriteLine($"warning: {TerminalText.Lines(warning)}");
        }

        foreach (string path in WriteFiles(result))
        {
            error.WriteLine($"Wrote {TerminalText.Line(path)}");
        }

        if (result.Failure is not null)
        {
            error.WriteLine($"error: {TerminalText.Lines(result.Failure)}");
        }
    }

    private static bool IsCsvFile(string path) => path.EndsWith(".csv", StringComparison.OrdinalIgnoreCase);

    private IEnumerable<string> WriteFiles(Result result)
    {
        if (_csvPath is not null)
        {
            foreach (Table table in IsCsvFile(_csvPath) ? result.Tables.Take(1) : result.Tables)
            {
                string path = IsCsvFile(_csvPath) ? _csvPath : Path.Combine(_csvPath, $"{table.Name}.csv");
                OutputFile.WriteText(path, writer => CsvForm.Write(table, writer));
                yield return path;
            }
        }

        if (_reportPath is not null)
        {
            OutputFile.WriteText(_reportPath, writer => ReportForm.Write(result, writer));
            yield return _reportPath;
        }
    }
}
