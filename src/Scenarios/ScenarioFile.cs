using EvAgents.Model;
using EvAgents.Scenarios.Input;
using EvAgents.Scenarios.Writing;

namespace EvAgents.Scenarios;

/// <summary>Reads and writes scenarios.</summary>
public static class ScenarioFile
{
    /// <summary>The JSON Schema of scenarios, for editors and other checkers.</summary>
    internal static string JsonSchema
    {
        get
        {
            using var reader = new StreamReader(typeof(ScenarioFile).Assembly.GetManifestResourceStream("scenario.schema.json")!);
            return reader.ReadToEnd();
        }
    }

    /// <summary>Reads a scenario in YAML or JSON, or a bare feeder, which gets the default settings and no stations.</summary>
    /// <param name="path">A scenario, <c>sce47</c>, <c>sce56</c>, a file of OpenDSS, MATPOWER or pandapower, or a table of lines.</param>
    /// <param name="options">What a bare feeder does not say itself.</param>
    /// <exception cref="InvalidInputException">A file cannot be used. The message names the file, the place and the cause.</exception>
    public static Scenario Load(string path, FeederOptions? options = null) => FeederFile.Load(path, options);

    /// <summary>Reads a scenario from text.</summary>
    /// <param name="text">YAML or JSON.</param>
    /// <param name="path">What messages call it. Files that it names are looked for in this path's folder.</param>
    /// <exception cref="InvalidInputException">The scenario, or a file that it names, cannot be used.</exception>
    public static Scenario Parse(string text, string path = "scenario.yaml") =>
        WarningScope.WithWarnings(warnings => new Scenario(path, YamlFile.Parse(text, path, "scenario"), warnings));

    /// <summary>
    /// Writes YAML that loads to the same scenario. It points to the same files, and the original's comments are lost.
    /// Secrets that stand in the original are copied, and the first line says so.
    /// </summary>
    /// <param name="scenario">What to write.</param>
    /// <param name="path">The file, which is replaced if it exists.</param>
    /// <exception cref="InvalidInputException">The file cannot be written, or would be too large to read.</exception>
    public static void Save(Scenario scenario, string path)
    {
        string text = ToYaml(scenario, Path.GetDirectoryName(Path.GetFullPath(path)) ?? path);
        try
        {
            File.WriteAllText(path, text);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new Place(path).Error($"The file cannot be written. {error.Message}");
        }
    }

    /// <summary>What the user should know about a written copy.</summary>
    internal static IEnumerable<string> WarningsOfCopy(Scenario scenario) => ScenarioDocument.SecretsIn(scenario) is [_, ..] keys
        ? [$"This scenario holds secrets, copied from the original ({string.Join(", ", keys)}). Remove them before you share it."]
        : [];

    /// <summary>The text that <see cref="Save"/> would write to a file in the given folder.</summary>
    /// <exception cref="InvalidInputException">The text would be too large to read.</exception>
    internal static string ToYaml(Scenario scenario, string folder)
    {
        ArgumentNullException.ThrowIfNull(scenario);
        string text = string.Concat(WarningsOfCopy(scenario).Select(warning => $"# {warning}\n"))
            + YamlWriter.Write(ScenarioDocument.From(scenario), folder);
        return System.Text.Encoding.UTF8.GetByteCount(text) <= InputLimits.ScenarioBytes
            ? text
            : throw new InvalidInputException(
                $"The scenario would be larger than {InputLimits.ScenarioBytes / InputLimits.Megabyte} MB, the limit.");
    }
}
