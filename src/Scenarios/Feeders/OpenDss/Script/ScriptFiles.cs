using EvAgents.Scenarios.Input;

namespace EvAgents.Scenarios.Feeders.OpenDss.Script;

/// <summary>Finds and reads the files of one circuit, within limits on them all together.</summary>
internal sealed class ScriptFiles(ICollection<string> warnings)
{
    private static readonly EnumerationOptions AnyCase = new() { MatchCasing = MatchCasing.CaseInsensitive, AttributesToSkip = 0 };

    private readonly List<string> _open = [];
    private long _characters;
    private int _reads;

    /// <summary>What relative paths start from.</summary>
    public string Folder { get; set; } = "";

    /// <summary>Hands each statement of a file to an action, with <see cref="Folder"/> set to the file's.</summary>
    public void Run(string path, Place from, Action<List<Argument>> action)
    {
        string full = Path.GetFullPath(path);
        if (_open.Contains(full) || _open.Count >= InputLimits.Nesting)
        {
            IEnumerable<string?> cycle = _open.SkipWhile(open => open != full).Append(full).Select(Path.GetFileName);
            throw from.Error(_open.Contains(full)
                ? $"This Redirect makes a cycle: {string.Join(" → ", cycle)}."
                : $"Redirects are nested more than {InputLimits.Nesting} deep, the limit. Do they form a cycle?");
        }

        _open.Add(full);
        Folder = Path.GetDirectoryName(path) ?? "";
        foreach (List<Argument> statement in Statements(path, from))
        {
            action(statement);
        }

        _open.RemoveAt(_open.Count - 1);
    }

    /// <summary>The lines of a file that are not blank or comments, split into words.</summary>
    public IEnumerable<List<Argument>> Statements(string path, Place from)
    {
        string text = TextFile.ReadAll(path, InputLimits.OpenDssBytes, warnings);
        _characters += text.Length;
        if (_characters > InputLimits.OpenDssBytes || ++_reads > InputLimits.OpenDssFiles)
        {
            throw from.Error($"The circuit's files are larger than {InputLimits.OpenDssBytes / InputLimits.Megabyte} MB together, " +
                $"or are read more than {InputLimits.OpenDssFiles} times. These are the limits.");
        }

        using var lines = new StringReader(text);
        bool inBlockComment = false;
        for (int number = 1; lines.ReadLine() is { } line; number++)
        {
            if (inBlockComment || line.AsSpan().TrimStart().TrimStart('\ufeff') is ['/', '*', ..])
            {
                inBlockComment = !line.Contains("*/", StringComparison.Ordinal);
            }
            else if (Statement.Parse(line, new Place(path, number)) is [_, ..] statement)
            {
                yield return statement;
            }
        }
    }

    public string Existing(Argument name) =>
        Find(name.Text(), File.Exists) ?? Find(name.Text() + ".dss", File.Exists)
        ?? throw name.Error($"There is no file {Names.Quote(name.Text())} in the folder '{Path.GetFullPath(Path.Combine(Folder, "."))}'.");

    /// <summary>
    /// Follows a path as Windows would, with either slash and in any letter case.
    /// Of an absolute path from another machine, the longest end that exists under <see cref="Folder"/> is taken.
    /// </summary>
    public string? Find(string path, Func<string, bool> exists)
    {
        string[] parts = path.Split(['/', '\\'], StringSplitOptions.RemoveEmptyEntries);
        bool absolute = path is ['/' or '\\', ..] or [_, ':', ..];
        if (absolute && path is not [_, '/' or '\\', ..] && Path.IsPathFullyQualified(path) && exists(path))
        {
            return path;
        }

        return Enumerable.Range(0, absolute ? Math.Min(parts.Length, InputLimits.Nesting) : 1)
            .Select(skipped => parts.Skip(skipped).Take(InputLimits.Nesting).Aggregate(Folder, Child))
            .FirstOrDefault(exists);
    }

    private static string Child(string folder, string name)
    {
        string exact = Path.Join(folder, name);
        string searched = folder.Length == 0 ? "." : folder;
        return Path.Exists(exact) || !Directory.Exists(searched) ? exact : Path.Join(
            folder,
            Directory.EnumerateFileSystemEntries(searched, "*", AnyCase).Select(Path.GetFileName).Order(StringComparer.Ordinal)
                .FirstOrDefault(entry => name.Equals(entry, StringComparison.OrdinalIgnoreCase)) ?? name);
    }
}
