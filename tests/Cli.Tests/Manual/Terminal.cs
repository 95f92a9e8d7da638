using System.Diagnostics;
using System.Text.RegularExpressions;
using EvAgents.TestSupport;

namespace EvAgents.Cli.Tests.Manual;

/// <summary>Follows a walk-through as its reader would, in an empty folder. A service runs until the next one starts.</summary>
internal sealed partial class Terminal : IDisposable
{
    private readonly ScratchFolder _folder = new();
    private readonly string _url = $"http://127.0.0.1:{FreePort.Next()}";
    private ChildProcess? _service;

    public void Save(string name, string text) => _folder.Write(name, text + "\n");

    public async Task FollowAsync(string block)
    {
        foreach (Step step in Step.In(AnyUrl().Replace(block, _url)))
        {
            await (step.Command.StartsWith("evagents run ", StringComparison.Ordinal) ? ServeAsync(step) : RunAsync(step));
        }
    }

    public async Task StopServiceAsync()
    {
        using ChildProcess? service = _service;
        _service = null;
        if (service is not null)
        {
            service.Signal("TERM");
            Assert.True(await service.ExitCodeAsync() == 0, $"The service did not stop cleanly:\n{service.Log}");
        }
    }

    public void Dispose()
    {
        _service?.Dispose();
        _folder.Dispose();
    }

    // Whatever address a page gives, the test listens and asks only on its own loopback port.
    [GeneratedRegex(@"https?://[^/\s'""]+")]
    private static partial Regex AnyUrl();

    private async Task ServeAsync(Step step)
    {
        await StopServiceAsync();
        bool namesUrl = step.Command.Contains("--urls", StringComparison.Ordinal);
        ChildProcess service = Start(namesUrl ? step.Command : $"{step.Command} --urls {_url}");
        _service = service;
        await service.WaitForLogAsync($"Listening on {_url}");
        await service.WaitUntilAsync(() => Task.FromResult(step.Matches(service.Log)), step.Mismatch("the log below"));
    }

    private async Task RunAsync(Step step)
    {
        // The service acts on a report a moment later, so a request may have to be repeated.
        bool isRequest = step.Command.StartsWith("curl ", StringComparison.Ordinal);
        string command = step.Command;
        if (isRequest)
        {
            Outside.Program("curl");
            command += " --silent --show-error --fail-with-body --noproxy '*'";
        }

        string output = "";
        await Poll.UntilAsync(
            async () =>
            {
                using ChildProcess process = Start(command);
                int exitCode = await process.ExitCodeAsync();
                output = process.Log;
                Assert.True(exitCode == 0, $"`{step.Command}` ended with exit code {exitCode}:\n{output}");
                return !isRequest || step.Matches(output);
            },
            () => step.Mismatch(output));
        Assert.True(step.Matches(output), $"Expected {step.Mismatch(output)}");
    }

    private ChildProcess Start(string command)
    {
        if (command.StartsWith("openssl ", StringComparison.Ordinal))
        {
            Outside.Program("openssl");
        }

        // With exec, a signal reaches the program and not a shell around it.
        string script = $"program=$0; evagents() {{ exec dotnet \"$program\" \"$@\"; }}; {command}";
        var start = new ProcessStartInfo(Outside.Program("sh"), ["-c", script, Path.Combine(AppContext.BaseDirectory, "evagents.dll")])
        {
            WorkingDirectory = _folder.Path,
        };
        start.Environment.Keys.Where(name => name.StartsWith("EVAGENTS_", StringComparison.Ordinal)).ToList()
            .ForEach(name => start.Environment.Remove(name));
        return new ChildProcess(start);
    }
}
