using System.Collections.Concurrent;
using Akka.Actor;
using Akka.TestKit.Xunit;
using EvAgents.Control;
using EvAgents.Control.Connectors;
using EvAgents.Control.Gateways;
using EvAgents.Control.Grants;
using EvAgents.Control.Snapshots;
using EvAgents.Control.Takeover;
using EvAgents.FeederCoordinator;
using EvAgents.FeederCoordinator.Live;
using EvAgents.Model;
using EvAgents.Model.Allocation;
using EvAgents.Model.Demand;
using EvAgents.Model.Grid;
using EvAgents.NodeAgent.Live;
using EvAgents.Protocol.Live;
using EvAgents.TestSupport;

namespace EvAgents.Agents.Tests.Live;

public class LiveControlTests : TestKit
{
    private static readonly ConnectorId A = new("A", 1);
    private static readonly ConnectorId B = new("B", 1);

    // 24.5 A on three phases at 230 V.
    private static readonly ChargingNetwork Network =
        new(new Feeder(new FeederData { BaseKv = 0.4, Lines = [new Line("0", "1", 0, 0) { LimitKva = 16.9 }] }));

    private static readonly Charger[] Chargers = [new("A", "1"), new("B", "1")];

    private LiveSetup Setup { get; } = new(Network, Chargers, new ControlSettings());

    [Fact]
    public async Task A_subscriber_and_a_poller_share_the_line_and_follow_the_base_load()
    {
        ControlHosting hosting = new("one", (network, _) => new ActorAllocator(network, Sys)) { Predecessor = Succession.None };
        IControlLink link = await StartAsync(Setup, hosting);
        using var charger = new ObedientCharger(link, A);
        await charger.UntilAmpsAsync(16);

        await PollUntilAsync(link, amps: 12);
        Assert.Equal([16, 12], charger.Amps.Distinct().SkipWhile(amps => amps == 0));

        link.ReportBaseLoad("1", 5.5, 0);
        await charger.UntilAmpsAsync(8);
        await Poll.UntilAsync(() => link.Snapshot!.Connectors[0] is { LimitKw: < 6, Why: "limit of the line to bus 1" }, "the snapshot");
    }

    [Fact]
    public async Task Grants_follow_a_charger_to_another_gateway()
    {
        IActorRef control = Sys.ActorOf(ControlActor.PropsFor(Setup, Direct()));
        IControlLink first = GatewayActor.Start(Sys, control, Setup);
        using var stale = new ObedientCharger(first, A);
        await stale.UntilAmpsAsync(16);

        IControlLink second = GatewayActor.Start(Sys, control, Setup, "second");
        using var moved = new ObedientCharger(second, A);
        await moved.UntilAmpsAsync(16);
        stale.Dispose();

        await PollUntilAsync(first, amps: 12);
        Assert.Equal((16, 12), (stale.Amps.Last(), moved.Amps.Last()));
    }

    [Fact]
    public async Task A_restarted_coordinator_has_a_higher_epoch_and_knows_no_ceilings()
    {
        IActorRef control = ActorOfAsTestActorRef<ControlActor>(ControlActor.PropsFor(Setup, Direct()));
        IControlLink link = GatewayActor.Start(Sys, control, Setup);
        using var charger = new ObedientCharger(link, A);
        await charger.UntilAmpsAsync(16);
        await Poll.UntilAsync(() => link.IsReady, "readiness");
        FeederSnapshot before = link.Snapshot!;

        control.Tell(new Handover(Epoch: 1, DateTimeOffset.UtcNow, Page: 7, Connectors: null!));
        await Poll.UntilAsync(() => link.Snapshot is { GrantsIssued: > 0 } now && now.Epoch > before.Epoch, "a new coordinator's grant");

        Assert.Equal((0, 11.04), (before.Connectors[1].CeilingKw, link.Snapshot!.Connectors[1].CeilingKw));
    }

    [Fact]
    public async Task A_coordinator_that_may_not_grant_is_silent_and_a_poll_gets_the_start_level()
    {
        IControlLink link = Start(Setup, new ControlHosting("one", (network, _) => new DirectAllocator(network))
        {
            Predecessor = Succession.None,
            MayGrant = () => false,
        });

        Grant? grant = await link.RequestGrantAsync(new ConnectorReport(A, Plugged: true), TestContext.Current.CancellationToken);

        Assert.Equal((Grant.StartLevelId, 0, 0), (grant!.Id, grant.LimitKw, grant.ThenKw));
        Assert.False(link.IsReady);
    }

    [Fact]
    public async Task Control_begins_once_the_agents_can_be_reached()
    {
        int attempts = 0;
        IAllocator Create(ChargingNetwork network, long _) => attempts++ == 0 ? throw new TimeoutException() : new DirectAllocator(network);
        var hosting = new ControlHosting("one", Create) { Predecessor = Succession.None };

        using var charger = new ObedientCharger(await StartAsync(Setup, hosting), A);

        await charger.UntilAmpsAsync(16);
        Assert.Equal(2, attempts);
    }

    [Fact]
    public async Task Unknown_names_and_impossible_numbers_are_refused_at_the_link()
    {
        IControlLink link = await StartAsync(Setup, Direct());

        Assert.Contains("no connector 2", Assert.Throws<InvalidInputException>(() => link.Report(new(new("A", 2), true))).Message);
        Assert.Contains("no charger 'C'", Assert.Throws<InvalidInputException>(() => link.Report(new(new("C", 1), true))).Message);
        Assert.Throws<InvalidInputException>(() => link.Report(new(A, true) { PowerKw = double.NaN }));
        Assert.Throws<InvalidInputException>(() => link.ReportBaseLoad("9", 1, 0));
        Assert.Throws<InvalidInputException>(() => link.ReportBaseLoad("1", double.PositiveInfinity, 0));
    }

    [Fact]
    public async Task Simulated_traffic_needs_no_chargers_and_can_be_steered()
    {
        var type = new EvType("car", new IndependentDemand(new FixedDistribution(1000), new FixedDistribution(1000))) { MaxKw = 11 };
        var traffic = new Traffic([new Arrivals("1", type, 1e-9)]);
        IControlLink link = await StartAsync(new LiveSetup(Network, [], new ControlSettings(), traffic, simulationSpeed: 60), Direct());

        link.Traffic!.SetPaused(true);
        link.Traffic.SetSpeed(5);
        link.Traffic.Burst("1", 10);

        await Poll.UntilAsync(() => link.Snapshot!.Connectors.Count(one => Math.Abs(1.69 - one.PowerKw ?? 1) < 0.002) == 10, "fair rates");
        Assert.Equal((true, 5), (link.Snapshot!.Traffic!.Paused, link.Snapshot.Traffic.Speed));
        Assert.Equal(10, Assert.Single(link.Snapshot.Comparisons).Uncharged);
        Assert.Throws<InvalidInputException>(() => link.Traffic.Burst("0", 1));
    }

    [Fact]
    public void A_large_snapshot_travels_in_small_pages()
    {
        var report = new SolveReport
        {
            Status = SolveStatus.OutOfRounds,
            Residuals = [.. Enumerable.Range(0, 30_000).Select(round => (double)round)],
            Sweeps = 1,
            ScaleBack = 1,
            BaseLoadBreaksLimit = false,
            TotalKw = 0,
        };
        var whole = new FeederSnapshot
        {
            TakenAt = DateTimeOffset.UnixEpoch,
            Buses = [.. Enumerable.Range(0, 300).Select(bus => new BusSnapshot($"{bus}"))],
            Connectors = [.. Enumerable.Range(1, 1001).Select(number => new ConnectorSnapshot(new ConnectorId("A", number), "1"))],
            LastSolve = new SolveSnapshot(report, DateTimeOffset.UnixEpoch, TimeSpan.Zero),
        };

        SnapshotPage[] pages = SnapshotPage.Split(whole);
        FeederSnapshot joined = SnapshotPage.Join(pages);

        Assert.All(pages.NotEmpty(), page => Assert.InRange(page.Part.Connectors.Count + page.Part.Buses.Count, 0, 300));
        Assert.Equal(whole.Buses, joined.Buses);
        Assert.Equal(whole.Connectors, joined.Connectors);
        Assert.Equal(report.Residuals, joined.LastSolve!.Report.Residuals);
    }

    private static ControlHosting Direct() =>
        new("one", (network, _) => new DirectAllocator(network)) { Predecessor = Succession.None };

    private static Task PollUntilAsync(IControlLink link, int amps)
    {
        Grant? grant = null;
        return Poll.UntilAsync(
            async () =>
            {
                grant = await link.RequestGrantAsync(new ConnectorReport(B, true) { AppliedGrant = grant?.Id, PowerKw = grant?.LimitKw });
                return Chargers[1].ToWholeAmps(grant!.LimitKw) == amps;
            },
            () => $"{amps} A, with {grant}");
    }

    private IControlLink Start(LiveSetup setup, ControlHosting hosting) =>
        GatewayActor.Start(Sys, Sys.ActorOf(ControlActor.PropsFor(setup, hosting)), setup);

    private async Task<IControlLink> StartAsync(LiveSetup setup, ControlHosting hosting)
    {
        IControlLink link = Start(setup, hosting);
        await Poll.UntilAsync(() => link.IsReady, "readiness");
        return link;
    }

    private sealed class ObedientCharger : IGrantReceiver, IDisposable
    {
        private readonly IControlLink _link;
        private readonly IDisposable _subscription;
        private readonly Lock _lock = new();
        private ConnectorReport _report;

        public ObedientCharger(IControlLink link, ConnectorId id)
        {
            (_link, _report) = (link, new ConnectorReport(id, Plugged: true) { Supervised = true });
            _subscription = link.Subscribe(id.Charger, this);
            Refresh();
        }

        public ConcurrentQueue<int> Amps { get; } = [];

        public Task UntilAmpsAsync(int amps) => Poll.UntilAsync(() => Amps.LastOrDefault() == amps, $"{amps} A");

        public void Apply(ConnectorId connector, Grant grant)
        {
            Amps.Enqueue(_link.Chargers[connector.Charger].ToWholeAmps(grant.LimitKw));
            _report = _report with { AppliedGrant = grant.Id, PowerKw = grant.LimitKw };
            Refresh();
        }

        public void Refresh() => Task.Run(() =>
        {
            lock (_lock)
            {
                _link.Report(_report);
            }
        });

        public void Dispose() => _subscription.Dispose();
    }
}
