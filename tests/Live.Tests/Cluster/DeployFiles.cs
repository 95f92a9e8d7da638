using EvAgents.TestSupport;
using YamlDotNet.RepresentationModel;

namespace EvAgents.Live.Tests.Cluster;

/// <summary>The command lines in deploy/, as their supervisors would expand them.</summary>
internal static class DeployFiles
{
    public static string Scenario => PathOf("scenario.yaml");

    /// <summary>What docs/reference/operations.md says to put in secrets.env.</summary>
    public static Dictionary<string, string> Secrets { get; } = new[] { "EVAGENTS_OPERATOR_TOKEN", "CP1_SECRET", "CP2_SECRET" }
        .ToDictionary(name => name, _ => Guid.NewGuid().ToString("N"));

    public static YamlNode StatefulSet => Yaml("kubernetes.yaml").Single(document => $"{document["kind"]}" == "StatefulSet")["spec"];

    public static YamlNode Container => StatefulSet["template"]["spec"]["containers"][0];

    public static string PathOf(string name) => Path.Combine(Outside.RepositoryRoot, "deploy", name);

    public static string[] Compose(int member) => Words($"{Yaml("compose.yaml")[0]["services"][$"node{member + 1}"]["command"]}");

    public static string[] Kubernetes(int member) =>
        [.. ((YamlSequenceNode)Container["args"])
            .Select(word => $"{word}".Replace("$(POD_NAME)", $"evagents-{member}", StringComparison.Ordinal))];

    public static string[] Systemd(int member) => Words(File.ReadAllText(PathOf("evagents.service"))
        .Replace("\\\n", " ", StringComparison.Ordinal)
        .Replace("${ADDRESS}", $"host{member}.example:2551", StringComparison.Ordinal)
        .Replace("${SEEDS}", "host0.example:2551,host1.example:2551,host2.example:2551", StringComparison.Ordinal)
        .Split('\n').Single(line => line.StartsWith("ExecStart=", StringComparison.Ordinal)))[1..];

    /// <summary>A command line with the value of one option replaced.</summary>
    public static string[] With(this string[] arguments, string option, string value)
    {
        Assert.Contains(option, arguments);
        return [.. arguments.Select((word, index) => index > 0 && arguments[index - 1] == option ? value : word)];
    }

    private static string[] Words(string line) => line.Split(' ', StringSplitOptions.RemoveEmptyEntries);

    private static YamlNode[] Yaml(string name)
    {
        var stream = new YamlStream();
        stream.Load(new StringReader(File.ReadAllText(PathOf(name))));
        return [.. stream.Documents.Select(document => document.RootNode)];
    }
}
