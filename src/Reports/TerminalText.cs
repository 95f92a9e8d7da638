using System.Text;
using Spectre.Console;

namespace EvAgents.Reports;

/// <summary>Makes text fit for a terminal.</summary>
internal static class TerminalText
{
    /// <summary>Text on one line, with control characters spelt out so that a name cannot move the cursor or set colours.</summary>
    public static string Line(string text) => text.Any(char.IsControl)
        ? string.Concat(text.Select(character => char.IsControl(character) ? $"\\x{(int)character:x2}" : character.ToString()))
        : text;

    /// <summary>As <see cref="Line"/>, but keeping line breaks.</summary>
    public static string Lines(string text) => string.Join(Environment.NewLine, text.ReplaceLineEndings("\n").Split('\n').Select(Line));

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

    // Apart, so that Spectre is loaded only for such text.
    private static int WideCells(string text) => text.GetCellWidth();
}
