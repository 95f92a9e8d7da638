using System.Diagnostics.CodeAnalysis;
using Akka.Actor;
using Akka.Event;
using EvAgents.Control;
using EvAgents.Control.Estimation;
using EvAgents.Control.Grants;
using EvAgents.Control.Snapshots;
using EvAgents.Control.Takeover;
using EvAgents.NodeAgent.Live;
using EvAgents.Protocol.Live;

namespace EvAgents.FeederCoordinator.Live;

/// <summary>The live coordinator: a <see cref="Controller"/> with its timers, its solver and the addresses of the gateways.</summary>
[SuppressMessage("Design", "CA1001", Justification = "An actor releases what it owns in PostStop.")]
internal sealed class ControlActor : ReceiveActor, IWithTimers
{
    private static readonly TimeSpan TickEvery = TimeSpan.FromSeconds(0.1);

    private readonly ILoggingAdapter _log = Context.GetLogger();
    private readonly Dictionary<string, IActorRef> _gateways = [];
    private readonly LiveSetup _setup;
    private readonly ControlHosting _hosting;
    private readonly Controller _controller;
    private readonly BackgroundSolver _solver;
    private readonly SnapshotPublisher _snapshots;
    private readonly Pace _cycles;
    private readonly IActorRef? _traffic;
    private DateTimeOffset _nextSolveAt;
    private bool _cycleQueued;

    public ControlActor(LiveSetup setup, ControlHosting hosting)
    {
        _setup = setup;
        _hosting = hosting;
        long epoch = hosting.NextEpoch?.Invoke() ?? Now.ToUnixTimeMilliseconds();
        _controller = new Controller(setup.Site, epoch, hosting.UsePredecessor(), Now, Send);
        _solver = new BackgroundSolver(network => hosting.CreateAllocator(network, epoch), setup.Time);
        _snapshots = new SnapshotPublisher(_controller, setup, hosting.Member);
        _cycles = new Pace(setup.Time, TimeSpan.FromMilliseconds(5), restPerWork: 4);
        _traffic = setup.Simulated is { } site ? Context.ActorOf(Props.Create(() => new TrafficActor(setup, site)), "traffic") : null;

        Receive<Tick>(_ => Cycle());
        Receive<Hello>(hello => Hear(hello, isNews: _gateways.TryAdd(hello.Gateway, Sender)));
        Receive<ConnectorUpdate>(update =>
        {
            _gateways.TryAdd(update.Gateway, Sender);
            Hear(update);
        });
        Receive<LoadMeasurement>(load => Hear(load));
        Receive<GridReading>(reading => Hear(reading));
        Receive<Handover>(page => Hear(page));
        Receive<Solved>(UseSolution);
        Receive<SolveFailed>(RetrySolve);
        Receive<TrafficCommand>(command => _traffic?.Tell(command));
        Receive<TrafficSnapshot>(traffic => _snapshots.Traffic = traffic);
    }

    public ITimerScheduler Timers { get; set; } = null!;

    private DateTimeOffset Now => _setup.Time.GetUtcNow();

    public static Props PropsFor(LiveSetup setup, ControlHosting hosting) => Props.Create(() => new ControlActor(setup, hosting));

    protected override void PreStart() => Self.Tell(new Tick());

    protected override void PostStop()
    {
        // This member's gateway may be stopping too, so its memory gets the last word directly.
        foreach (object note in _controller.HandOver(Now))
        {
            _setup.Memory.Keep(note);
        }

        _solver.Dispose();
    }

    private void Hear(object message, bool isNews = true)
    {
        FollowScenario();
        _controller.Receive(message, Now);
        if (isNews)
        {
            Hasten();
        }
    }

    private void UseSolution(Solved solved)
    {
        _controller.UseShares(solved.Shares);
        _snapshots.NoteSolve(new SolveSnapshot(solved.Shares.Report, Now, solved.Duration));

        // Leaves the agents idle for as long as they worked.
        _nextSolveAt = Now + solved.Duration;
        Hasten();
    }

    private void RetrySolve(SolveFailed failed)
    {
        Exception? unexpected = failed.Error is TimeoutException ? null : failed.Error;
        _log.Warning(unexpected, "A solve failed, and will be tried again: {0}", failed.Error.Message);
        _controller.SolverFailing = true;
        _nextSolveAt = Now + TimeSpan.FromSeconds(1);
    }

    // News brings the next cycle forward. It queues behind the mailbox, so a flood of reports shares one cycle.
    private void Hasten()
    {
        _snapshots.NoteChange();
        if (!_cycleQueued)
        {
            _cycleQueued = true;
            Timers.StartSingleTimer(nameof(Tick), new Tick(), _cycles.TimeLeft);
        }
    }

    private void FollowScenario()
    {
        if (_setup.Site is var site && site != _controller.Scenario)
        {
            _controller.Reload(site, Now);
            _snapshots.NoteChange();
        }
    }

    private void Cycle()
    {
        FollowScenario();
        _cycles.Run(() => _controller.Advance(Now));
        if (_controller.Problem != _controller.Shares?.Problem && Now >= _nextSolveAt)
        {
            _nextSolveAt = DateTimeOffset.MaxValue;
            _solver.Solve(_controller.Problem, Self);
        }

        ForgetGatewaysOutOfReach();
        _snapshots.PublishIfDue(SendToAll);
        _cycleQueued = false;
        Timers.StartSingleTimer(nameof(Tick), new Tick(), _cycles.TimeLeft > TickEvery ? _cycles.TimeLeft : TickEvery);
    }

    private void ForgetGatewaysOutOfReach()
    {
        foreach (string gateway in _gateways.Keys.Except(_controller.Gateways).ToList())
        {
            _gateways.Remove(gateway);
        }
    }

    private void SendToAll(SnapshotPage page)
    {
        foreach (string gateway in _gateways.Keys)
        {
            Send(gateway, page);
        }
    }

    // A final handover grants nothing, and is true whenever it arrives.
    private void Send(string gateway, object message)
    {
        if (_hosting.MayGrant() || message is Handover { Final: true })
        {
            _gateways.GetValueOrDefault(gateway)?.Tell(message);
        }
    }

    private sealed record Tick : INoSerializationVerificationNeeded;
}
