using System.Globalization;
using System.Text;
using EvAgents.Model;

namespace EvAgents.Scenarios.Input;

/// <summary>Compares, suggests and quotes the words that users type.</summary>
internal static class Names
{
    private const int LongestQuoted = 60;
    public const int MostChoices = 50;

    /// <summary>Only the letters and digits, in lower case: "Max (kW)", "maxKw" and "max_kw" all give "maxkw".</summary>
    public static string Fold(string name) => string.Concat(name.Where(char.IsLetterOrDigit).Select(char.ToLowerInvariant));

    /// <summary>What a file calls a bus or a line, as one short line that cannot disturb the text around it; null for none.</summary>
    public static string? Tidy(string? name)
    {
        string visible = string.Concat((name ?? "").EnumerateRunes().Take(InputLimits.IdLength)
            .Where(rune => Rune.GetUnicodeCategory(rune) != UnicodeCategory.Format && rune.Value is not (0xfffe or 0xffff))
            .Select(rune => Rune.IsControl(rune) || Rune.IsWhiteSpace(rune) ? " " : rune.ToString()));
        string line = string.Join(' ', visible.Split(' ', StringSplitOptions.RemoveEmptyEntries));
        return line.Length == 0 ? null
            : line.Length <= LongestQuoted ? line
            : $"{line[..(char.IsHighSurrogate(line[LongestQuoted - 1]) ? LongestQuoted - 1 : LongestQuoted)]}…";
    }

    /// <summary>The name of several elements that act as one.</summary>
    public static string? Together(params IEnumerable<string?> names) => Tidy(string.Join(" + ", names.OfType<string>().Distinct()));

    /// <summary>Text in quotes, cut short and with control characters spelled out, so that it is safe in a message.</summary>
    public static string Quote(string text)
    {
        var quoted = new StringBuilder("'");
        foreach (char letter in text.Take(LongestQuoted))
        {
            quoted.Append(char.IsControl(letter) ? $"\\u{(int)letter:x4}" : letter.ToString());
        }

        return quoted.Append(text.Length > LongestQuoted ? "…'" : "'").ToString();
    }

    /// <summary>"Did you mean 'x'?" if a known word is close, and otherwise the list of them.</summary>
    public static string Suggest(string typed, IEnumerable<string> known) =>
        Closest(typed, known) is { } closest ? $"Did you mean '{closest}'?" : $"Choose from: {Lists.Some(known, MostChoices)}.";

    /// <summary>The known word that a slip of the hand or a forgotten unit would have turned into <paramref name="typed"/>.</summary>
    public static string? Closest(string typed, IEnumerable<string> known)
    {
        string word = Fold(typed);
        if (word.Length is 0 or > LongestQuoted)
        {
            return null;
        }

        return known
            .Select(name => (Name: name, Folded: Fold(name), Edits: Distance(word, Fold(name))))
            .Where(other => other.Edits <= (word.Length + 1) / 3 || OneStartsTheOther(word, other.Folded))
            .OrderBy(other => other.Edits)
            .Select(other => other.Name)
            .FirstOrDefault();
    }

    private static bool OneStartsTheOther(string typed, string known) =>
        known.StartsWith(typed, StringComparison.Ordinal) || (known.Length > 1 && typed.StartsWith(known, StringComparison.Ordinal));

    /// <summary>The fewest insertions, deletions, replacements and swaps of neighbours that turn one word into the other.</summary>
    private static int Distance(string a, string b)
    {
        var edits = new int[a.Length + 1, b.Length + 1];
        for (int i = 0; i <= a.Length; i++)
        {
            for (int j = 0; j <= b.Length; j++)
            {
                edits[i, j] = i == 0 || j == 0
                    ? i + j
                    : Math.Min(Math.Min(edits[i - 1, j], edits[i, j - 1]) + 1, edits[i - 1, j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1));
                if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
                {
                    edits[i, j] = Math.Min(edits[i, j], edits[i - 2, j - 2] + 1);
                }
            }
        }

        return edits[a.Length, b.Length];
    }
}
