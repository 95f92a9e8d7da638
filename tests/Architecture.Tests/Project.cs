using System.Xml.Linq;
using EvAgents.TestSupport;

namespace EvAgents.Architecture.Tests;

/// <summary>A project of this repository, as its file describes it and as it was last built.</summary>
internal sealed class Project
{
    private readonly string _folder;
    private readonly XDocument _file;
    private readonly Lazy<AssemblyFile> _assembly;

    private Project(string path)
    {
        _folder = Path.GetDirectoryName(path)!;
        _file = XDocument.Load(path);
        RelativePath = Path.GetRelativePath(Outside.RepositoryRoot, path);
        AssemblyName = _file.Descendants("AssemblyName").SingleOrDefault()?.Value ?? Path.GetFileNameWithoutExtension(path);

        // Every project is built to the same place inside its folder as this one.
        string output = Path.GetRelativePath(Path.Combine(Outside.RepositoryRoot, "tests", "Architecture.Tests"), AppContext.BaseDirectory);
        _assembly = new(() => new AssemblyFile(Path.Combine(_folder, output, $"{AssemblyName}.dll")));
    }

    public static IReadOnlyList<Project> InSrc { get; } = Below("src");

    public static IReadOnlyList<Project> All { get; } =
        [.. InSrc, .. Below("tests"), .. In(Path.Combine(Outside.RepositoryRoot, "benchmarks"))];

    /// <summary>The name of its folder, such as <c>Model</c>.</summary>
    public string Name => Path.GetFileName(_folder);

    public string RelativePath { get; }

    public string AssemblyName { get; }

    public AssemblyFile Assembly => _assembly.Value;

    /// <summary>The <see cref="Name"/> of each project that it references itself.</summary>
    public IEnumerable<string> References => Items("ProjectReference").Select(path => path.Split('/', '\\')[^2]);

    public IEnumerable<string> Packages => Items("PackageReference").Concat(Items("FrameworkReference"));

    /// <summary>The assemblies that may use its internals.</summary>
    public IEnumerable<string> Friends => Items("InternalsVisibleTo");

    public IEnumerable<string> SourceTexts =>
        Directory.EnumerateFiles(_folder, "*.cs", SearchOption.AllDirectories).Select(File.ReadAllText);

    private static Project[] Below(string folder) =>
        [.. Directory.GetDirectories(Path.Combine(Outside.RepositoryRoot, folder)).Order().SelectMany(In)];

    private static IEnumerable<Project> In(string folder) => Directory.GetFiles(folder, "*.csproj").Select(path => new Project(path));

    private IEnumerable<string> Items(string kind) => _file.Descendants(kind)
        .SelectMany(item => $"{item.Attribute("Include")?.Value}".Split(';', StringSplitOptions.TrimEntries)).Where(name => name != "");
}
