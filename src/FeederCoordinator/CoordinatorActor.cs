using Akka.Actor;
using EvAgents.Model.Allocation.Sweeps;
using EvAgents.Protocol.Sweeps;

namespace EvAgents.FeederCoordinator;

/// <summary>
/// The root of the tree: a shell around a <see cref="SweepCoordinator"/>. It sends the root's multipliers down to the substations,
/// and chooses the next sweep from the totals that come back. Answers drive the rounds; its timer only spots a sweep that is overdue.
/// </summary>
/// <param name="router">Delivers an <see cref="IBusMessage"/> to its bus, wherever that runs.</param>
internal sealed class CoordinatorActor(IActorRef router) : UntypedActor, IWithTimers
{
    /// <summary>A message is sent again after this share of the deadline, which grows with the feeder as a sweep's own time does.</summary>
    public const int ResendsPerDeadline = 8;

    private Solve? _solve;

    public ITimerScheduler Timers { get; set; } = null!;

    public static Props Props(IActorRef router) => Akka.Actor.Props.Create<CoordinatorActor>(router);

    protected override void OnReceive(object message)
    {
        switch (message)
        {
            case SweepUp answer when _solve?.Substations.Accept(answer, Sender) == true && _solve.Substations.AllAnswered:
                _solve.SweepCoordinator.Totals = default;
                _solve.Substations.Sum(agent: null, ref _solve.SweepCoordinator.Totals);
                _solve.Sweep = _solve.Sweep with { Number = _solve.Sweep.Number + 1 };
                Continue(_solve);
                break;
            case RunSolve request:
                End(new SolveEnded());
                _solve = new Solve(request, Sender, router);
                Timers.StartPeriodicTimer(Tick.Instance, Tick.Instance, request.SweepDeadline / ResendsPerDeadline);
                Continue(_solve);
                break;
            case SweepBroken broken when broken.Sweep == _solve?.Sweep:
            case Tick when _solve is { TicksInSweep: ResendsPerDeadline }:
                End(new SolveEnded());
                break;
            case Tick when _solve is not null && _solve.TicksInSweep++ > 0:
                _solve.Substations.Resend(Self);
                break;
            case SweepUp or SweepBroken or Tick:
                // Stale or repeated, or other substations have yet to answer.
                break;
            default:
                Unhandled(message);
                break;
        }
    }

    protected override void PostStop() => _solve?.Client.Tell(new SolveEnded(), Self);

    private void Continue(Solve solve)
    {
        solve.TicksInSweep = 0;
        if (solve.Commands.MoveNext())
        {
            solve.Substations.SendDown(solve.Sweep, solve.Commands.Current, Signal.FromCoordinator(solve.Commands.Current), Self);
        }
        else
        {
            End(new SolveEnded(solve.SweepCoordinator.Report, solve.Substations.OutcomesWith()));
        }
    }

    private void End(SolveEnded answer)
    {
        _solve?.Client.Tell(answer, Self);
        _solve = null;
        Timers.Cancel(Tick.Instance);
    }

    private sealed class Tick
    {
        public static Tick Instance { get; } = new();
    }

    private sealed class Solve
    {
        public Solve(RunSolve request, IActorRef client, IActorRef router)
        {
            Client = client;
            Sweep = request.First;
            Substations = new Subtrees(request.Substations, router);
            SweepCoordinator = new SweepCoordinator(request.Settings);
            Commands = SweepCoordinator.Run(request.Cold).GetEnumerator();
        }

        public IActorRef Client { get; }

        public Subtrees Substations { get; }

        public SweepCoordinator SweepCoordinator { get; }

        public IEnumerator<Command> Commands { get; }

        public SweepId Sweep { get; set; }

        /// <summary>The first may come just after the sweep began, so it is overdue from the second.</summary>
        public int TicksInSweep { get; set; }
    }
}
