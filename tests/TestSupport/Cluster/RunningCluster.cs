using System.Text.Json;

namespace EvAgents.TestSupport.Cluster;

/// <summary>Three real <c>node</c> processes on loopback, with the shipped settings. Disposing kills them.</summary>
public sealed class RunningCluster : IDisposable
{
    public const int Size = 3;

    private readonly ScratchFolder _folder = new();
    private readonly int[] _ports = Ports(), _httpPorts = Ports();
    private readonly int[]? _privatePorts;
    private readonly string[] _shared;
    private readonly RunningService[] _members = new RunningService[Size];
    private readonly List<(string Name, RunningService Run)> _runs = [];

    /// <param name="scenario">The text of the scenario.</param>
    /// <param name="cuttable">Whether the members talk through <see cref="Network"/>.</param>
    /// <param name="options">For every member.</param>
    public RunningCluster(string scenario, bool cuttable, params string[] options)
    {
        Enumerable.Range(0, Size).ToList().ForEach(member => WriteScenario(member, scenario));
        _shared = ["--seeds", string.Join(',', _ports.Select(Address)), .. options];
        _privatePorts = cuttable ? Ports() : null;
        Network = _privatePorts is null ? null : new CuttableNetwork(_ports, _privatePorts);
    }

    public CuttableNetwork? Network { get; }

    public IReadOnlyList<Uri> Urls => Array.ConvertAll(_httpPorts, port => new Uri($"http://{Address(port)}"));

    /// <summary>All that every run of every member has logged, by time.</summary>
    public string Log => string.Join('\n', _runs
        .SelectMany(run => run.Run.Process.Log.Split('\n', StringSplitOptions.RemoveEmptyEntries).Select(line => $"{line} [{run.Name}]"))
        .Order(StringComparer.Ordinal));

    /// <summary>The latest run of a member.</summary>
    public RunningService this[int member] => _members[member];

    public static int[] Others(int member) => [.. Enumerable.Range(0, Size).Where(other => other != member)];

    /// <summary>Each member has a file of its own.</summary>
    public void WriteScenario(int member, string text) => _folder.Write($"{member}.yaml", text);

    public async Task StartAsync(int member)
    {
        string[] bind = _privatePorts is null ? [] : ["--bind", Address(_privatePorts[member])];
        string[] own = ["--address", Address(_ports[member]), "--urls", $"{Urls[member]}", "--data", _folder.PathOf($"{member}")];
        RunningService run =
            await RunningService.StartAsync(["node", _folder.PathOf($"{member}.yaml"), .. _shared, "--first-run", .. own, .. bind]);
        lock (_runs)
        {
            _runs.Add((Address(_ports[member]), _members[member] = run));
        }
    }

    /// <summary>Starts whoever is not running, waits until all agree that all are up, and returns the coordinator's member.</summary>
    public async Task<int> MakeWholeAsync()
    {
        int[] all = [.. Enumerable.Range(0, Size)];
        await Task.WhenAll(all.Where(member => _members[member]?.Process.HasExited != false).Select(StartAsync));
        return await AgreeAsync(all);
    }

    /// <summary>Waits until just these members are the cluster, share all its buses and hear a coordinator. Returns its member.</summary>
    public async Task<int> AgreeAsync(params int[] members)
    {
        int?[] coordinators = [];
        await Poll.UntilAsync(
            async () =>
            {
                coordinators = await Task.WhenAll(members.Select(member => CoordinatorAsync(member, members)));
                return coordinators.Distinct().ToArray() is [not null];
            },
            () => $"a cluster of {string.Join(", ", members.Select(member => _ports[member]))}. The log:\n{Log}");
        return coordinators[0]!.Value;
    }

    public void Dispose()
    {
        _runs.ForEach(run => run.Run.Dispose());
        Network?.Dispose();
        _folder.Dispose();
    }

    private static int[] Ports() => [.. Enumerable.Range(0, Size).Select(_ => FreePort.Next())];

    private static string Address(int port) => $"127.0.0.1:{port}";

    private async Task<int?> CoordinatorAsync(int member, int[] expected)
    {
        if (this[member].Process.HasExited)
        {
            throw new InvalidOperationException($"Member {_ports[member]} has ended. The log:\n{Log}");
        }

        using HttpResponseMessage ready = await this[member].Http.GetAsync("/readyz");
        if (!ready.IsSuccessStatusCode)
        {
            return null;
        }

        JsonElement state = await this[member].StateAsync();
        JsonElement[] listed = [.. state.GetProperty("members").EnumerateArray()];
        int[] buses = Array.ConvertAll(listed, one => one.GetProperty("buses").GetArrayLength());
        bool settled = listed.Select(IndexOf).Order().SequenceEqual(expected)
            && listed.All(one => one.GetProperty("status").ValueEquals("up") && one.GetProperty("reachable").GetBoolean())
            && buses.Min() > 0 && buses.Sum() == state.GetProperty("buses").GetArrayLength()
            && state.GetProperty("age_s").GetDouble() < 3;
        int[] coordinators = [.. listed.Where(one => one.GetProperty("coordinator").GetBoolean()).Select(IndexOf)];
        return settled && coordinators is [int only] ? only : null;
    }

    private int IndexOf(JsonElement member) => Array.FindIndex(_ports, port => member.GetProperty("name").ValueEquals(Address(port)));
}
