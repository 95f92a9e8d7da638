using EvAgents.FeederCoordinator.Clustering;
using EvAgents.TestSupport;
using EvAgents.TestSupport.Cluster;

namespace EvAgents.Live.Tests.Cluster;

public sealed class SingleSeedTests : IDisposable
{
    private readonly ScratchFolder _folder = new();
    private readonly string _seed = $"127.0.0.1:{FreePort.Next()}";

    public void Dispose() => _folder.Dispose();

    [Fact]
    public async Task The_epoch_rises_past_one_from_a_clock_far_ahead_and_a_member_that_is_no_seed_can_join()
    {
        _folder.Write(EpochFile.Name, """{"version": 1, "epoch": 4000000000000}""");
        string scenario = _folder.Write("scenario.yaml", WatchedCarPark.Scenario("{}"));
        Task<RunningService> starting = StartAsync(scenario, _seed, _folder.Path);
        using RunningService other = await StartAsync(scenario, $"127.0.0.1:{FreePort.Next()}", _folder.PathOf("other"));
        using RunningService seed = await starting;

        await other.ReadyAsync();
        await seed.Process.WaitForLogAsync("in epoch 4000000000001");
        await other.WaitForStateAsync(
            state => state.GetProperty("members").EnumerateArray().Count(member => member.GetProperty("buses").GetArrayLength() > 0) == 2,
            "both run buses");
        seed.Process.Kill();

        using var stored = EpochFile.Open(_folder.Path);
        Assert.InRange(stored.EpochAtStart, 4000000000001, 4000000000010);
    }

    private Task<RunningService> StartAsync(string scenario, string address, string data) =>
        RunningService.StartAsync(["node", scenario, "--address", address, "--seeds", _seed, "--data", data]);
}
