namespace EvAgents.Cli;

/// <summary>The files embedded in the program, by names such as <c>Dashboard/index.html</c>.</summary>
internal static class Resources
{
    /// <summary>The names of the files in a folder, without the folder.</summary>
    public static IEnumerable<string> In(string folder) => typeof(Resources).Assembly.GetManifestResourceNames()
        .Where(name => name.StartsWith($"{folder}/", StringComparison.Ordinal))
        .Select(name => name[(folder.Length + 1)..])
        .Order(StringComparer.Ordinal);

    public static string ReadText(string name)
    {
        using var reader = new StreamReader(typeof(Resources).Assembly.GetManifestResourceStream(name)
            ?? throw new FileNotFoundException($"The program has no resource '{name}'."));
        return reader.ReadToEnd();
    }
}
