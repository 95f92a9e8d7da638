using System.Text;
using EvAgents.Model;
using EvAgents.Scenarios;

namespace EvAgents.Reports;

/// <summary>Writes a file that the user named, and its folder if need be. The content is complete before the old file is touched.</summary>
internal static class OutputFile
{
    public static void WriteText(string path, Action<TextWriter> write)
    {
        using var text = new StringWriter { NewLine = "\n" };
        write(text);
        Write(path, Encoding.UTF8.GetBytes(text.ToString()));
    }

    public static void WriteScenario(string path, Scenario scenario) =>
        WriteText(path, text => text.Write(ScenarioFile.ToYaml(scenario, Path.GetDirectoryName(Path.GetFullPath(path))!)));

    public static void Write(string path, byte[] content) => Attempt(path, () =>
    {
        Directory.CreateDirectory(Path.GetDirectoryName(Path.GetFullPath(path)) ?? ".");
        File.WriteAllBytes(path, content);
    });

    /// <summary>Writes a file that only its owner can read, unless it exists.</summary>
    public static void CreatePrivate(string path, string text) => Attempt(path, () =>
    {
        var options = new FileStreamOptions { Mode = FileMode.CreateNew, Access = FileAccess.Write };
        if (!OperatingSystem.IsWindows())
        {
            options.UnixCreateMode = UnixFileMode.UserRead | UnixFileMode.UserWrite;
        }

        if (!File.Exists(path))
        {
            Directory.CreateDirectory(Path.GetDirectoryName(Path.GetFullPath(path)) ?? ".");
            using var file = new StreamWriter(path, options);
            file.Write(text);
        }
    });

    public static void CreateFolder(string path) => Attempt(path, () => Directory.CreateDirectory(path));

    private static void Attempt(string path, Action write)
    {
        try
        {
            write();
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new InvalidInputException($"Cannot write {path}: {failure.Message}", failure);
        }
    }
}
