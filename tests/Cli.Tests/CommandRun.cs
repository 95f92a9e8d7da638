using System.Text.Json;
using EvAgents.Cli.Shell;
using EvAgents.TestSupport;

namespace EvAgents.Cli.Tests;

/// <summary>A run of the program inside the test's process.</summary>
internal sealed record CommandRun(int ExitCode, string Output, string Error)
{
    /// <summary>All of standard output as one JSON document; anything else there fails the test.</summary>
    public JsonElement Json => JsonElement.Parse(Output);

    public static Task<CommandRun> RunAsync(params string[] arguments) => RunUntilAsync(arguments, TestContext.Current.CancellationToken);

    public static async Task<CommandRun> RunUntilAsync(string[] arguments, CancellationToken stop)
    {
        using StringWriter output = new(), error = new();
        int exitCode = await CommandLine.RunAsync(arguments, TextWriter.Synchronized(output), TextWriter.Synchronized(error), stop);
        return new CommandRun(exitCode, output.ToString(), error.ToString());
    }

    /// <summary>Runs a command that must succeed, with <c>--json</c>.</summary>
    public static async Task<JsonElement> JsonAsync(params string[] arguments) =>
        (await RunAsync([.. arguments, "--json"])).Succeeded().Json;

    /// <summary>The path of a file in examples/.</summary>
    public static string Example(string name) => Path.Combine(Outside.RepositoryRoot, "examples", name);

    public CommandRun Succeeded()
    {
        Assert.True(ExitCode == 0, $"Exit code {ExitCode}: {Error}");
        return this;
    }

    /// <summary>Asserts exit code 2, nothing on standard output, no stack trace, and a message with each of the given parts.</summary>
    public void WasRefused(params string[] messageParts)
    {
        Assert.True(ExitCode == 2, $"Exit code {ExitCode}: {Error}");
        Assert.Empty(Output);
        Assert.DoesNotContain("   at ", Error, StringComparison.Ordinal);
        Assert.All(messageParts, part => Assert.Contains(part, Error, StringComparison.Ordinal));
    }
}
