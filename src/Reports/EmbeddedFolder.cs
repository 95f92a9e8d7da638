using System.Reflection;

namespace EvAgents.Reports;

/// <summary>The files that an assembly embeds under names such as <c>Dashboard/index.html</c>.</summary>
internal sealed class EmbeddedFolder(Assembly assembly, string folder)
{
    /// <summary>The names of the files, without the folder.</summary>
    public IEnumerable<string> Names => assembly.GetManifestResourceNames()
        .Where(name => name.StartsWith($"{folder}/", StringComparison.Ordinal))
        .Select(name => name[(folder.Length + 1)..])
        .Order(StringComparer.Ordinal);

    public string ReadText(string name)
    {
        using var reader = new StreamReader(assembly.GetManifestResourceStream($"{folder}/{name}")
            ?? throw new FileNotFoundException($"The program has no resource '{folder}/{name}'."));
        return reader.ReadToEnd();
    }
}
