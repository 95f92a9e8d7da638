using System.Globalization;
using System.Text.RegularExpressions;
using System.Xml;
using DocumentFormat.OpenXml;
using DocumentFormat.OpenXml.Packaging;
using DocumentFormat.OpenXml.Spreadsheet;
using static System.FormattableString;

namespace EvAgents.Scenarios.Input.Workbooks;

/// <summary>Turns a workbook's cells into text that the readers of tables understand, whatever the locale that showed them.</summary>
internal sealed partial class CellReader
{
    // A workbook counts in days. Fewer than these are a length of time or a time of day, and more lie after the year 9999.
    private const double FirstDay = 10_000;
    private const double LastDay = 2_900_000;
    private const int DaysFrom1900To1904 = 1462;
    private const int SecondsPerDay = 86_400;

    private readonly List<string> _sharedTexts = [];
    private readonly Shown[] _styles;
    private readonly int _epochDays;
    private readonly bool _awaitsCalculation;

    public CellReader(WorkbookPart book)
    {
        Stylesheet? styles = book.WorkbookStylesPart?.Stylesheet;
        ILookup<uint?, Shown> formats = (styles?.NumberingFormats?.Elements<NumberingFormat>() ?? [])
            .ToLookup(format => format.NumberFormatId?.Value, format => OfCode(format.FormatCode?.Value ?? ""));
        _styles = [.. (styles?.CellFormats?.Elements<CellFormat>() ?? []).Select(style => style.NumberFormatId?.Value)
            .Select(id => formats[id].FirstOrDefault(OfBuiltIn(id)))];
        _epochDays = book.Workbook?.WorkbookProperties?.Date1904?.Value == true ? DaysFrom1900To1904 : 0;
        _awaitsCalculation = book.Workbook?.CalculationProperties?.FullCalculationOnLoad?.Value == true;
        if (book.SharedStringTablePart is { } texts)
        {
            using var reader = OpenXmlReader.Create(texts);
            while (reader.Read())
            {
                if (reader.ElementType == typeof(SharedStringItem))
                {
                    _sharedTexts.Add(TextOf(reader.LoadCurrentElement()));
                }
            }
        }
    }

    private enum Shown
    {
        Number,
        Date,
        Time,
    }

    public (string Text, CellKind Kind) Read(Cell cell)
    {
        string value = cell.CellValue?.Text.Trim() ?? "";
        string type = cell.DataType?.InnerText ?? "n";

        // Programs that write formulas store no result, or a 0 and a request to calculate.
        if (cell.CellFormula is { } formula
            && (value.Length == 0 ? type != "str" || cell.CellValue is null : _awaitsCalculation && value == "0"))
        {
            return ($"={formula.Text}", CellKind.Fault);
        }

        return type switch
        {
            "inlineStr" when cell.InlineString is { } text => (TextOf(text), CellKind.Text),
            _ when value.Length == 0 => ("", CellKind.Text),
            "s" => (_sharedTexts[XmlConvert.ToInt32(value)], CellKind.Text),
            "b" => (value is "1" or "true" ? "TRUE" : "FALSE", CellKind.Text),
            "e" => (value, CellKind.Fault),
            "n" when double.TryParse(value, NumberStyles.Float, CultureInfo.InvariantCulture, out double number) =>
                OfNumber(number, _styles.ElementAtOrDefault((int)(cell.StyleIndex?.Value ?? 0))),
            _ => (value, CellKind.Text),
        };
    }

    // Without the phonetic hints of East Asian text. A control character is stored as _x000D_.
    private static string TextOf(OpenXmlElement? item) => Escape().Replace(
        string.Concat(item?.ChildElements.Select(part => part is Run run ? run.Text?.Text : (part as Text)?.Text) ?? []),
        escape => $"{(char)Convert.ToInt32(escape.Groups[1].Value, 16)}").Trim();

    // ECMA-376 part 1, 18.8.30. Those from 27 to 36 and from 50 to 58 are East Asian.
    private static Shown OfBuiltIn(uint? id) => id switch
    {
        (>= 18 and <= 22) or 32 or 33 or (>= 45 and <= 47) => Shown.Time,
        (>= 14 and <= 17) or (>= 27 and <= 36) or (>= 50 and <= 58) => Shown.Date,
        _ => Shown.Number,
    };

    private static Shown OfCode(string code) => Literal().Replace(code, "").ToUpperInvariant() switch
    {
        var marks when marks.AsSpan().ContainsAny('#', '?') || marks.StartsWith('0') || marks.Contains("GENERAL", StringComparison.Ordinal)
            || marks.Contains("STANDARD", StringComparison.Ordinal) => Shown.Number,
        var marks when marks.AsSpan().ContainsAny('H', 'S') => Shown.Time,
        var marks => marks.AsSpan().ContainsAny("DMY") ? Shown.Date : Shown.Number,
    };

    private (string, CellKind) OfNumber(double number, Shown shown)
    {
        if (shown == Shown.Number || !(number is > -FirstDay and < LastDay))
        {
            // A spreadsheet keeps 15 digits. More would show the rounding of its formulas.
            return (number.ToString("G15", CultureInfo.InvariantCulture), CellKind.Number);
        }

        long seconds = (long)Math.Round(Math.Abs(number) * SecondsPerDay);
        if (number < FirstDay)
        {
            return (Invariant($"{(number < 0 ? "-" : "")}{seconds / 3600:00}:{seconds / 60 % 60:00}:{seconds % 60:00}"), CellKind.Text);
        }

        DateTime moment = DateTime.FromOADate(_epochDays).AddSeconds(seconds);
        string format = shown == Shown.Date && seconds % SecondsPerDay == 0 ? "yyyy-MM-dd" : "yyyy-MM-dd HH:mm:ss";
        return (moment.ToString(format, CultureInfo.InvariantCulture), CellKind.Text);
    }

    [GeneratedRegex("_x([0-9A-Fa-f]{4})_")]
    private static partial Regex Escape();

    // Quoted and escaped text, padding, and colours or locales in brackets; but not the [h] of elapsed time.
    [GeneratedRegex("""("[^"]*")|[\\_*].|\[(?![hms]+\])[^\[\]]*\]""", RegexOptions.IgnoreCase)]
    private static partial Regex Literal();
}
