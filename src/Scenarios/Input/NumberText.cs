using System.Globalization;
using System.Text.RegularExpressions;

namespace EvAgents.Scenarios.Input;

[Flags]
internal enum DecimalMarks
{
    None = 0,
    Point = 1,
    Comma = 2,
    Either = Point | Comma,
}

/// <summary>Reads finite numbers with a decimal point or comma and any usual grouping, whatever the locale.</summary>
internal static partial class NumberText
{
    /// <summary>The decimal marks under which the text is a number. "1,234" has both, with different values; so has "12".</summary>
    public static DecimalMarks MarksOf(string text) =>
        (TryParse(text, DecimalMarks.Point, out _) ? DecimalMarks.Point : DecimalMarks.None)
        | (TryParse(text, DecimalMarks.Comma, out _) ? DecimalMarks.Comma : DecimalMarks.None);

    /// <summary>Whether the value depends on the decimal mark, as that of "1.234" and "1,234" does.</summary>
    public static bool IsAmbiguous(string text) => text.Length is >= 5 and <= 8 && text[^4] is '.' or ',' && OneGroup().IsMatch(text);

    /// <summary>Reads a number that is not <see cref="IsAmbiguous"/>; an ambiguous one is read with a decimal point.</summary>
    public static bool TryParse(string text, out double value) =>
        TryParse(text, DecimalMarks.Point, out value) || TryParse(text, DecimalMarks.Comma, out value);

    public static bool TryParse(string text, DecimalMarks mark, out double value)
    {
        // Word processors and some locales write a true minus sign.
        text = text.Replace('\u2212', '-');
        if (mark == DecimalMarks.Comma)
        {
            text = string.Concat(text.Select(letter => letter switch { ',' => '.', '.' => ',', _ => letter }));
        }

        bool parsed = double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out value)
            || (Grouped().IsMatch(text) && double.TryParse(GroupMark().Replace(text, ""), CultureInfo.InvariantCulture, out value));
        return parsed && double.IsFinite(value);
    }

    /// <summary>The shortest text that reads back as the same number.</summary>
    public static string Write(double value) => value.ToString("R", CultureInfo.InvariantCulture);

    [GeneratedRegex(@"^[-+\u2212]?[1-9][0-9]{0,2}[.,][0-9]{3}$")]
    private static partial Regex OneGroup();

    [GeneratedRegex(@"^[-+]?[1-9][0-9]{0,2}([, '\u2019\u00a0\u202f][0-9]{3})+(\.[0-9]+)?$")]
    private static partial Regex Grouped();

    [GeneratedRegex(@"[, '\u2019\u00a0\u202f]")]
    private static partial Regex GroupMark();
}
