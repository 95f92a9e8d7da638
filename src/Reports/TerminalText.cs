using System.Globalization;
using System.Text;
using Spectre.Console;

namespace EvAgents.Reports;

/// <summary>Makes text fit for a terminal.</summary>
internal static class TerminalText
{
    /// <summary>
    /// Text on one line, for the terminal, the log and CSV. Characters that act rather than show are spelt out, so that a name cannot
    /// move the cursor, set colours, start a line, hide, or reverse what follows it.
    /// </summary>
    public static string Line(string text) => text.AsSpan().ContainsAnyExceptInRange(' ', '~')
        ? string.Concat(text.EnumerateRunes().Select(rune => IsInvisible(rune) ? Spelt(rune.Value) : rune.ToString()))
        : text;

    /// <summary>As <see cref="Line"/>, but keeping the line breaks that messages are written with.</summary>
    public static string Lines(string text) =>
        string.Join(Environment.NewLine, text.Split(["\r\n", "\n"], StringSplitOptions.None).Select(Line));

    /// <summary>The columns that text takes up: East Asian characters take two.</summary>
    public static int Cells(string text) => Ascii.IsValid(text) ? text.Length : WideCells(text);

    /// <summary>Breaks text at spaces. A word longer than the width stays whole.</summary>
    public static List<string> Wrap(string text, int width)
    {
        List<string> lines = [];
        foreach (string word in Line(text).Split(' ', StringSplitOptions.RemoveEmptyEntries))
        {
            if (lines.Count > 0 && Cells(lines[^1]) + 1 + Cells(word) <= width)
            {
                lines[^1] += $" {word}";
            }
            else
            {
                lines.Add(word);
            }
        }

        return lines;
    }

    // Persian, the Indic scripts and emoji are spelt with the two joiners.
    private static bool IsInvisible(Rune rune) => rune.Value is not (0x200C or 0x200D) && Rune.GetUnicodeCategory(rune)
        is UnicodeCategory.Control or UnicodeCategory.Format or UnicodeCategory.LineSeparator or UnicodeCategory.ParagraphSeparator;

    private static string Spelt(int code) => code <= 0xFF ? $"\\x{code:x2}" : code <= 0xFFFF ? $"\\u{code:x4}" : $"\\U{code:x8}";

    // Apart, so that Spectre is loaded only for such text.
    private static int WideCells(string text) => text.GetCellWidth();
}
