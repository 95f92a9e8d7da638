using System.Diagnostics;
using System.Net.Http.Json;
using System.Text.Json;
using System.Text.RegularExpressions;

namespace EvAgents.TestSupport;

/// <summary>The real program, serving on a loopback port. The calling project must reference src/Cli. Disposing kills it.</summary>
public sealed partial class RunningService : IDisposable
{
    // By default the runtime spends most of a process's first minute on optimizing code, and idle threads spin. Tests' processes
    // live no longer than that, and many share the machine.
    private static readonly Dictionary<string, string> ShortLivedRuntime = new()
    {
        ["DOTNET_TieredPGO"] = "0",
        ["DOTNET_TC_CallCountThreshold"] = "0x2000",
        ["DOTNET_EnableWriteXorExecute"] = "0",
        ["DOTNET_ThreadPool_UnfairSemaphoreSpinLimit"] = "0",
    };

    private RunningService(ChildProcess process, HttpClient http) => (Process, Http) = (process, http);

    public ChildProcess Process { get; }

    /// <summary>A client for the service's first URL. It sends the operator token, if the environment gave one.</summary>
    public HttpClient Http { get; }

    public Uri Url => Http.BaseAddress!;

    /// <summary>Starts <c>evagents run --first-run</c>, and waits until it is ready.</summary>
    public static async Task<RunningService> RunAsync(string scenarioPath, string dataFolder, params string[] options) =>
        await (await StartAsync(["run", scenarioPath, "--data", dataFolder, "--first-run", .. options])).ReadyAsync();

    /// <summary>Starts <c>run</c> or <c>node</c>, on a free port unless <c>--urls</c> is given, and waits only until it listens.</summary>
    public static async Task<RunningService> StartAsync(
        IReadOnlyList<string> arguments, IReadOnlyDictionary<string, string>? environment = null, HttpMessageHandler? handler = null)
    {
        ChildProcess process =
            Launch(arguments.Contains("--urls") ? arguments : [.. arguments, "--urls", "http://127.0.0.1:0"], environment);
        try
        {
            await process.WaitUntilAsync(() => Task.FromResult(Listening().IsMatch(process.Log)), "the service listens");
        }
        catch
        {
            process.Dispose();
            throw;
        }

        var http = new HttpClient(handler ?? new SocketsHttpHandler { UseProxy = false })
        {
            BaseAddress = new Uri(Listening().Match(process.Log).Groups[1].Value),
        };
        if (environment?.GetValueOrDefault("EVAGENTS_OPERATOR_TOKEN") is { } token)
        {
            http.DefaultRequestHeaders.Authorization = new("Bearer", token);
        }

        return new RunningService(process, http);
    }

    /// <summary>Starts any <c>evagents</c> command as a process of its own, without the EVAGENTS_ variables of this one.</summary>
    public static ChildProcess Launch(IEnumerable<string> arguments, IReadOnlyDictionary<string, string>? environment = null)
    {
        var start = new ProcessStartInfo("dotnet", [Path.Combine(AppContext.BaseDirectory, "evagents.dll"), .. arguments]);
        foreach (string name in start.Environment.Keys.Where(name => name.StartsWith("EVAGENTS_", StringComparison.Ordinal)).ToList())
        {
            start.Environment.Remove(name);
        }

        foreach ((string name, string value) in ShortLivedRuntime.Concat(environment ?? new Dictionary<string, string>()))
        {
            start.Environment[name] = value;
        }

        return new ChildProcess(start);
    }

    /// <summary>Waits until <c>/readyz</c> says so. Kills the process if it never does.</summary>
    public async Task<RunningService> ReadyAsync()
    {
        try
        {
            await Process.WaitUntilAsync(async () => (await Http.GetAsync("/readyz")).IsSuccessStatusCode, "the service is ready");
            return this;
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    public Task<JsonElement> StateAsync() => Http.GetFromJsonAsync<JsonElement>("/api/v1/state");

    /// <summary>Waits until <c>/api/v1/state</c> satisfies a condition, and returns that state.</summary>
    public async Task<JsonElement> WaitForStateAsync(Func<JsonElement, bool> condition, string what)
    {
        JsonElement state = default;
        await Poll.UntilAsync(
            async () => condition(state = await StateAsync()), () => $"{what}. The state:\n{state}\nThe log:\n{Process.Log}");
        return state;
    }

    public void Dispose()
    {
        Http.Dispose();
        Process.Dispose();
    }

    [GeneratedRegex(@"Listening on (https?://[^\s""]+)")]
    private static partial Regex Listening();
}
