using System.Text.Json;
using EvAgents.TestSupport;

namespace EvAgents.Live.Tests.Service;

public sealed class DiskFaultTests : IDisposable
{
    private readonly ScratchFolder _scratch = new();

    public void Dispose() => _scratch.Dispose();

    [Theory]
    [InlineData("run", false)]
    [InlineData("node", true)]
    public async Task On_a_full_or_read_only_disk_the_service_controls_warns_and_catches_up(string command, bool readOnly)
    {
        using var disk = new SmallDisk();
        (readOnly ? disk.MakeReadOnly : (Action)disk.Fill)();
        string data = Path.Combine(disk.Path, "data"), seed = $"127.0.0.1:{FreePort.Next()}";
        string scenario = _scratch.Write("s.yaml", WeakFeeder.Yaml + "chargers: [{id: A, bus: 2}]");
        string[] cluster = command == "node" ? ["--address", seed, "--seeds", seed] : [];
        using RunningService service =
            await (await RunningService.StartAsync([command, scenario, "--data", data, "--first-run", .. cluster])).ReadyAsync();

        await new HttpCharger(service.Http, "A").ChargeAsync();
        string[] ofSeed = command == "node" ? ["epoch.json"] : [];
        string[] expected = ["The journal cannot be written", "backlog: 1.", "The data folder", .. ofSeed];
        await service.WaitForStateAsync(state => expected.All(Warnings(state).Contains), "the warnings");
        string metrics = await service.Http.GetStringAsync("/metrics", TestContext.Current.CancellationToken);
        Assert.Matches(@"(?m)^evagents_journal_backlog(\{\})? 1\b", metrics);
        Assert.Matches(@"(?m)^evagents_journal_up(\{\})? 0\b", metrics);

        // The flag counts only where the next start can see that it was used.
        Assert.Equal(readOnly, service.Process.Log.Contains("--first-run is ignored", StringComparison.Ordinal));
        Assert.Equal(!readOnly, File.Exists(Path.Combine(data, "grants-issued")));

        disk.Mend();
        await service.WaitForStateAsync(state => !expected.Any(Warnings(state).Contains), "the warnings end");
        Assert.True(File.Exists(Path.Combine(data, "grants-issued")));
        using ChildProcess export = RunningService.Launch(["journal", "--data", data, "--csv"]);
        Assert.Equal(0, await export.ExitCodeAsync());
        Assert.Contains(",open,", export.Log, StringComparison.Ordinal);
    }

    private static string Warnings(JsonElement state) => string.Join('\n', state.GetProperty("warnings").EnumerateArray());
}
