using System.CommandLine;
using System.CommandLine.Parsing;
using EvAgents.Model;

namespace EvAgents.Cli.Shell;

/// <summary>Reads the options that name something to write. Each is null when left out.</summary>
internal static class OutputPaths
{
    public static Option<string?> ScenarioOption(string description) =>
        new("--output", "-o") { Description = description, HelpName = "FILE.yaml" };

    /// <summary>A path that the command line names nowhere else, or a folder.</summary>
    public static string? GetOutputPath(this ParseResult parse, Option<string?> option)
    {
        if (parse.GetValue(option) is not { } path)
        {
            return null;
        }

        if (string.IsNullOrWhiteSpace(path) || path.StartsWith('-'))
        {
            throw new InvalidInputException($"{option.Name} needs a path, but got '{path}'.");
        }

        string fullPath = Path.GetFullPath(path);
        int uses = parse.Tokens.Count(
            token => token is { Type: TokenType.Argument, Value.Length: > 0 } && Path.GetFullPath(token.Value) == fullPath);
        return uses == 1 || Directory.Exists(path)
            ? path
            : throw new InvalidInputException($"{option.Name} would overwrite {path}, which this command also uses. Choose another name.");
    }

    /// <summary>The same for a scenario. The ending keeps it away from the feeder files and tables that a scenario refers to.</summary>
    public static string? GetScenarioPath(this ParseResult parse, Option<string?> option) => parse.GetOutputPath(option) switch
    {
        null => null,
        var path when Path.GetExtension(path).ToLowerInvariant() is ".yaml" or ".yml" => path,
        var path => throw new InvalidInputException($"{option.Name} must name a .yaml file, but is '{path}'."),
    };
}
