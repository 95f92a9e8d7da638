using System.Text.RegularExpressions;

namespace EvAgents.Cli.Tests.Manual;

/// <summary>A command of a <c>console</c> block, and the lines that the page quotes from its output.</summary>
internal sealed record Step(string Command, IReadOnlyList<string> Quoted)
{
    private const string Omission = "...";

    public static IEnumerable<Step> In(string block) =>
        from text in ("\n" + block).Split("\n$ ", StringSplitOptions.RemoveEmptyEntries)
        let lines = text.Split('\n', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries)
        select new Step(lines[0], [.. lines.Skip(1).Where(line => line != Omission)]);

    /// <summary>Whether the quoted lines are whole lines of the output, in order. Three dots stand for any text in a line.</summary>
    public bool Matches(string output)
    {
        int found = 0;
        foreach (string line in output.Split('\n', StringSplitOptions.TrimEntries))
        {
            if (found < Quoted.Count && Regex.IsMatch(line, $"^{string.Join(".*", Quoted[found].Split(Omission).Select(Regex.Escape))}$"))
            {
                found++;
            }
        }

        return found == Quoted.Count;
    }

    public string Mismatch(string output) => $"`{Command}` to print\n{string.Join('\n', Quoted)}\nIt printed:\n{output}";
}
