using EvAgents.TestSupport;
using YamlDotNet.RepresentationModel;
using YamlDotNet.Serialization;
using YamlDotNet.Serialization.NamingConventions;

namespace EvAgents.Cli.Tests.Validation;

/// <summary>The file <c>case.yaml</c> of a folder in tests/ValidationCases. The README there gives its format.</summary>
internal sealed class ValidationCase
{
    public static string Root { get; } = Path.Combine(Outside.RepositoryRoot, "tests", "ValidationCases");

    public string Origin { get; init; } = "";

    public Dictionary<string, double> RelativeTolerance { get; init; } = [];

    public Dictionary<string, double> AbsoluteTolerance { get; init; } = [];

    /// <summary>The expected part of each command line's JSON.</summary>
    public YamlMappingNode Expected { get; init; } = [];

    public IEnumerable<string> CommandLines => Expected.Children.Keys.Select(key => key.ToString());

    public static ValidationCase Load(string folder)
    {
        ValidationCase read = new DeserializerBuilder().WithNamingConvention(UnderscoredNamingConvention.Instance)
            .WithDuplicateKeyChecking().Build().Deserialize<ValidationCase>(File.ReadAllText(Path.Combine(folder, "case.yaml")));
        Assert.True(read.Origin.Length > 0, $"The case in {folder} must give its origin.");
        Assert.True(read.CommandLines.Any(), $"The case in {folder} expects nothing.");
        return read;
    }

    /// <summary>The words of a command line, with the path of each that names a file of the case.</summary>
    public static string[] Arguments(string folder, string commandLine) =>
        [.. commandLine.Split(' ').Select(word => File.Exists(Path.Combine(folder, word)) ? Path.Combine(folder, word) : word)];

    public Tolerance ToleranceOf(string method) =>
        new(RelativeTolerance.GetValueOrDefault(method), AbsoluteTolerance.GetValueOrDefault(method));
}
