using System.Diagnostics.CodeAnalysis;
using Akka.Actor;
using Akka.Event;
using EvAgents.Control;
using EvAgents.Control.Estimation;
using EvAgents.Control.Grants;
using EvAgents.Control.Snapshots;
using EvAgents.Model;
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
        _controller = new Controller(setup.Site, epoch, hosting.TakeFirstEver(), Now);
        _solver = new BackgroundSolver(() => hosting.CreateAllocator(setup.Site.Network, epoch), setup.Site.Connectors, setup.Time);
        _snapshots = new SnapshotPublisher(_controller, setup, hosting.Member);
        _cycles = new Pace(setup.Time, TimeSpan.FromMilliseconds(5), restPerWork: 4);
        _traffic = setup.Simulated is { } site ? Context.ActorOf(Props.Create(() => new TrafficActor(setup, site)), "traffic") : null;

        Receive<Tick>(_ => Cycle());
        Receive<Hello>(Greet);
        Receive<ConnectorUpdate>(Take);
        Receive<LoadMeasurement>(Take);
        Receive<Solved>(Take);
        Receive<SolveFailed>(Take);
        Receive<TrafficCommand>(command => _traffic?.Tell(command));
        Receive<TrafficSnapshot>(traffic => _snapshots.Traffic = traffic);
    }

    public ITimerScheduler Timers { get; set; } = null!;

    private DateTimeOffset Now => _setup.Time.GetUtcNow();

    public static Props PropsFor(LiveSetup setup, ControlHosting hosting) => Props.Create(() => new ControlActor(setup, hosting));

    protected override void PreStart() => Self.Tell(new Tick());

    protected override void PostStop() => _solver.Dispose();

    private void Greet(Hello hello)
    {
        _controller.Hear(hello.Gateway, Now);
        Send(Sender, new Welcome(_controller.Epoch));
        if (_gateways.TryAdd(hello.Gateway, Sender))
        {
            Hasten();
        }
    }

    private void Take(ConnectorUpdate update)
    {
        _gateways.TryAdd(update.Gateway, Sender);
        try
        {
            if (_controller.Take(update, Now) is { } answer)
            {
                Send(Sender, answer);
            }
        }
        catch (InvalidInputException error)
        {
            _log.Warning("Ignored a report from a member with another scenario: {0}", error.Message);
        }

        Hasten();
    }

    private void Take(LoadMeasurement load)
    {
        _controller.Estimate.BaseLoads.Take(load);
        Hasten();
    }

    private void Take(Solved solved)
    {
        _controller.Take(solved.Shares);
        _snapshots.NoteSolve(new SolveSnapshot(solved.Shares.Report, Now, solved.Duration));

        // Leaves the agents idle for as long as they worked.
        _nextSolveAt = Now + solved.Duration;
        Hasten();
    }

    private void Take(SolveFailed failed)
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

    private void Cycle()
    {
        _cycles.Run(() =>
        {
            foreach (Dispatch dispatch in _controller.Advance(Now))
            {
                Send(_gateways.GetValueOrDefault(dispatch.Gateway), dispatch.Offer);
            }
        });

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
        foreach (string gateway in _gateways.Keys.Where(gateway => !_controller.IsInReach(gateway, Now)).ToList())
        {
            _gateways.Remove(gateway);
        }
    }

    private void SendToAll(SnapshotPage page)
    {
        foreach (IActorRef gateway in _gateways.Values)
        {
            Send(gateway, page);
        }
    }

    private void Send(IActorRef? gateway, object message)
    {
        if (_hosting.MayGrant())
        {
            gateway?.Tell(message);
        }
    }

    private sealed record Tick : INoSerializationVerificationNeeded;
}
