using System.Text.RegularExpressions;
using EvAgents.Scenarios.Input;

namespace EvAgents.Scenarios.Feeders.OpenDss.Script;

/// <summary>
/// Splits a line of OpenDSS into its words. Spaces and commas part them; quotes and brackets, which do not nest, join them.
/// </summary>
internal static partial class Statement
{
    private const string Openers = "\"'([{";
    private const string Closers = "\"')]}";

    public static List<Argument> Parse(ReadOnlySpan<char> line, Place place)
    {
        List<Argument> arguments = [];
        while (NextWord(ref line) is { } word)
        {
            string name = "";
            if (line.TrimStart() is ['=', .. var rest])
            {
                line = rest;
                name = word;
                word = (name.StartsWith("bus", StringComparison.OrdinalIgnoreCase) ? null : NextNumberWithComma(ref line))
                    ?? NextWord(ref line) ?? "";
            }

            if (word.Length > 0)
            {
                arguments.Add(new Argument(place, name, word));
            }
        }

        return arguments;
    }

    // OpenDSS takes "length=0,1" as 0, and gives the 1 to the next property. Kept whole, it is refused where a number is wanted.
    private static string? NextNumberWithComma(ref ReadOnlySpan<char> line)
    {
        foreach (ValueMatch match in NumberWithComma().EnumerateMatches(line))
        {
            string number = line[..match.Length].Trim().ToString();
            line = line[match.Length..];
            return number;
        }

        return null;
    }

    // Null at the end of the line, or at a comment.
    private static string? NextWord(ref ReadOnlySpan<char> line)
    {
        while (line is [char first, ..] && (IsSpace(first) || first == '='))
        {
            line = line[1..];
        }

        if (line.IsEmpty || IsComment(line))
        {
            return null;
        }

        ReadOnlySpan<char> word;
        if (Openers.IndexOf(line[0], StringComparison.Ordinal) is >= 0 and int kind)
        {
            int length = line[1..].IndexOf(Closers[kind]);
            word = length < 0 ? line[1..] : line.Slice(1, length);
            line = line[Math.Min(word.Length + 2, line.Length)..];
            return word.Trim().ToString();
        }

        int end = 1;
        while (line[0] != '~' && end < line.Length && !IsSpace(line[end]) && line[end] != '=' && !IsComment(line[end..]))
        {
            end++;
        }

        word = line[..end];
        line = line[end..];
        return word.ToString();
    }

    // Byte-order marks and the old end-of-file mark are left behind when files are joined.
    private static bool IsSpace(char letter) => char.IsWhiteSpace(letter) || letter is ',' or '\ufeff' or '\u001a' or '\0';

    private static bool IsComment(ReadOnlySpan<char> rest) => rest is ['!', ..] or ['/', '/', ..];

    [GeneratedRegex(@"^\s*[-+]?([0-9]+,[0-9]+([eE][-+]?[0-9]+)?|[1-9][0-9]{0,2}(,[0-9]{3})+(\.[0-9]+)?)(?=$|[\s!/]|,(?![-+.0-9]))")]
    private static partial Regex NumberWithComma();
}
