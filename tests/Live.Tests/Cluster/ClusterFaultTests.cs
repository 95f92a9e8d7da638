using System.Globalization;
using System.Text.RegularExpressions;
using EvAgents.TestSupport;
using EvAgents.TestSupport.Cluster;

namespace EvAgents.Live.Tests.Cluster;

/// <summary>One cluster of three processes goes through each fault in turn, while cars come and go under an observer's eye.</summary>
public sealed partial class ClusterFaultTests(ClusterFaultTests.Site site) : IClassFixture<ClusterFaultTests.Site>, IAsyncLifetime
{
    // Grants are short, so that they run out in every outage.
    private static readonly string Scenario = WatchedCarPark.Scenario("{grant_s: 8, settle_s: 1}");

    private readonly RunningCluster _cluster = site.Cluster;
    private readonly WatchedCarPark _cars = site.Cars;
    private int _coordinator;

    public async ValueTask InitializeAsync()
    {
        _coordinator = await _cluster.MakeWholeAsync();
        _cars.Spread();
        await FairAsync();
    }

    public ValueTask DisposeAsync()
    {
        _cluster.Network!.Heal();
        string log = _cluster.Log;
        long[] epochs = [.. Epoch().Matches(log).Select(match => long.Parse(match.Groups[1].Value, CultureInfo.InvariantCulture))];
        TestContext.Current.TestOutputHelper!.WriteLine(log);

        Assert.Empty(_cars.Violations);
        Assert.Equal(epochs.Distinct().Order(), epochs.NotEmpty());
        Assert.DoesNotContain("wire format", log, StringComparison.Ordinal);
        return ValueTask.CompletedTask;
    }

    [Fact]
    public async Task Three_processes_reach_the_rates_of_one()
    {
        using var folder = new ScratchFolder();
        using RunningService one = await RunningService.RunAsync(folder.Write("scenario.yaml", Scenario), folder.PathOf("data"));
        await using var cars = new WatchedCarPark([one.Url], _cars.Shifts);

        double[] rates = await FairAsync();

        Allocators.AssertClose(await cars.FairAsync(() => one.Process.Log), rates, 1e-3);

        // The feeder is full, so the observer would see even a small excess.
        Assert.NotEmpty(cars.BrokenAt([.. rates.Select(kw => 1.003 * kw)]));
    }

    [Fact]
    public async Task Control_survives_kill_9_of_the_coordinators_member()
    {
        _cluster[_coordinator].Process.Kill();

        await CarryOnWithoutAsync(_coordinator);
    }

    [Fact]
    public async Task Control_survives_kill_9_of_another_member()
    {
        int victim = RunningCluster.Others(_coordinator)[0];
        _cluster[victim].Process.Kill();

        Assert.Equal(_coordinator, await CarryOnWithoutAsync(victim));
    }

    [Fact]
    public async Task A_killed_member_that_is_restarted_at_once_takes_the_place_of_its_former_self()
    {
        _cluster[_coordinator].Process.Kill();
        _cars.ShiftCars();

        Assert.NotEqual(_coordinator, await _cluster.MakeWholeAsync());
        await FairAsync();
    }

    [Fact]
    public async Task A_frozen_coordinator_is_replaced_and_on_waking_grants_nothing_and_exits()
    {
        ChildProcess frozen = _cluster[_coordinator].Process;
        frozen.Signal("STOP");
        await CarryOnWithoutAsync(_coordinator);

        // Its chargers come back to it, and it still believes in the cars and the shares of before.
        _cars.Spread();
        frozen.Signal("CONT");

        Assert.Equal(1, await frozen.ExitCodeAsync());
        await FairAsync();
    }

    [Fact]
    public async Task A_coordinator_cut_off_with_its_chargers_steps_down_and_returns_only_when_the_partition_heals()
    {
        _cluster.Network!.Isolate(_coordinator);
        await CarryOnWithoutAsync(_coordinator);
        Assert.Equal(1, await _cluster[_coordinator].Process.ExitCodeAsync());

        await _cluster.StartAsync(_coordinator);
        await _cluster[_coordinator].Process.WaitForLogAsync("Waiting for a quorum");
        _cluster.Network.Heal();

        Assert.NotEqual(_coordinator, await _cluster.MakeWholeAsync());
        _cars.Spread();
        _cars.ShiftCars();
        await FairAsync();
    }

    [Fact]
    public async Task A_rolling_restart_hands_over_without_anyone_going_missing()
    {
        foreach (int member in RunningCluster.Others(_coordinator).Prepend(_coordinator))
        {
            ChildProcess witness = _cluster[RunningCluster.Others(member)[0]].Process;
            int logged = witness.Log.Length;
            _cars.ShiftCars();
            _cluster[member].Process.Signal("TERM");

            Assert.Equal(0, await _cluster[member].Process.ExitCodeAsync());
            await Poll.UntilAsync(() => witness.Log[logged..].Contains("is out of the cluster", StringComparison.Ordinal), "it has left");
            Assert.DoesNotContain("is out of reach", witness.Log[logged..], StringComparison.Ordinal);
            await _cluster.MakeWholeAsync();
        }

        await FairAsync();
    }

    [GeneratedRegex(@"is the coordinator, in epoch (\d+)")]
    private static partial Regex Epoch();

    private Task<double[]> FairAsync() => _cars.FairAsync(() => _cluster.Log);

    /// <summary>Changes the cars, waits until the other two share the feeder fairly among them, and returns their coordinator.</summary>
    private async Task<int> CarryOnWithoutAsync(int lost)
    {
        _cars.ShiftCars();
        int coordinator = await _cluster.AgreeAsync(RunningCluster.Others(lost));
        await FairAsync();
        return coordinator;
    }

    public sealed class Site : IAsyncDisposable
    {
        public Site() => Cars = new WatchedCarPark(Cluster.Urls);

        public RunningCluster Cluster { get; } = new(Scenario, cuttable: true);

        public WatchedCarPark Cars { get; }

        public async ValueTask DisposeAsync()
        {
            await Cars.DisposeAsync();
            Cluster.Dispose();
        }
    }
}
