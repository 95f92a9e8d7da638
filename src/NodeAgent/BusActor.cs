using Akka.Actor;
using EvAgents.Model.Allocation;
using EvAgents.Model.Allocation.Sweeps;
using EvAgents.Protocol.Sweeps;

namespace EvAgents.NodeAgent;

/// <summary>
/// One bus: a shell around its <see cref="BusMathematics"/> that talks to its parent, its children and its own EV actors.
/// It stores nothing. After a restart it breaks the solve that finds it, and is assigned again.
/// A sweep that comes twice means that something was lost. Only then does a bus repeat itself, or run a timer.
/// </summary>
/// <param name="router">Delivers an <see cref="IBusMessage"/> to its bus, wherever that runs.</param>
internal sealed class BusActor(IActorRef router) : UntypedActor, IWithTimers
{
    // After this many, the coordinator has either given the solve up, or goes on prompting.
    private const int MostResends = 50;

    private static readonly TimeSpan ResendAfter = TimeSpan.FromMilliseconds(200);

    // An EV that fails takes its bus with it, so there is one way to recover.
    private static readonly SupervisorStrategy Escalate = new OneForOneStrategy(_ => Directive.Escalate);

    private readonly PluggedEvs _evs = new();
    private Subtrees _children = new([], router);
    private BusMathematics? _agent;

    // EVs join and leave at any time, but a solve keeps the set that it began with.
    private AssignBus? _latest;
    private AssignBus? _inForce;

    private SweepId _sweep = new(long.MinValue, 0, 0);
    private bool _inSolve;
    private Command _command;
    private Totals _totals;

    // The parts of the last answer, in case it is lost. Keeping the message itself would make every garbage collection copy it.
    private (Reply Reply, double[]? ByPhase) _reply;
    private Outcomes? _outcomes;
    private bool _resending;

    /// <summary>Who awaits the answer to the present sweep; null once it is given.</summary>
    private IActorRef? _parent;

    public ITimerScheduler Timers { get; set; } = null!;

    public static Props Props(IActorRef router) => Akka.Actor.Props.Create<BusActor>(router);

    protected override SupervisorStrategy SupervisorStrategy() => Escalate;

    protected override void OnReceive(object message)
    {
        switch (message)
        {
            case BidFromEv bid when _evs.Accept(bid):
            case SweepUp answer when _children.Accept(answer, Sender):
                AscendOnceAllHaveAnswered();
                break;
            case SweepDown down when down.Sweep.IsAfter(_sweep):
                Descend(down);
                break;
            case SweepDown down when down.Sweep == _sweep:
                Repeat();
                break;
            case Overdue overdue when overdue.Sweep == _sweep && _parent is not null:
                Resend(overdue);
                break;
            case SweepBroken broken when broken.Sweep == _sweep:
                BreakSolve();
                break;
            case AssignBus assignment when IsNewest(assignment):
                _latest = assignment;
                Sender.Tell(new BusAssigned(assignment.Bus), Self);
                break;
            case Terminated stopped when _evs.Forget(stopped.ActorRef):
                _inForce = null;
                BreakSolve();
                break;
            case BidFromEv or SweepUp or SweepDown or SweepBroken or AssignBus or Terminated or Overdue:
                // Stale or repeated.
                break;
            default:
                Unhandled(message);
                break;
        }
    }

    // This runs on a restart too, and spares the coordinator the wait for its deadline.
    protected override void PostStop() => BreakSolve();

    private bool IsNewest(AssignBus assignment) =>
        assignment.Epoch >= _sweep.Epoch
        && (_latest is null || (assignment.Epoch, assignment.Revision).CompareTo((_latest.Epoch, _latest.Revision)) >= 0);

    private void Descend(SweepDown down)
    {
        _inSolve = down.Sweep.Number == 0 ? ApplyAssignment(down.Sweep.Epoch) : _inSolve && down.Sweep.IsInSolveOf(_sweep);
        _sweep = down.Sweep;
        _command = down.Command;
        _totals = default;
        _parent = Sender;
        _resending = false;
        if (!_inSolve)
        {
            BreakSolve();
            return;
        }

        (Signal signal, double[]? byPhase) = _agent!.Descend(_command, down.Signal, down.ByPhase, !_children.IsEmpty, ref _totals);
        _children.SendDown(_sweep, _command, signal, Self, byPhase);
        _evs.Offer(_sweep, _command, _agent.Offers, Self);
        AscendOnceAllHaveAnswered();
    }

    private void AscendOnceAllHaveAnswered()
    {
        if (_parent is null || !_children.AllAnswered || !_evs.AllAnswered)
        {
            return;
        }

        _evs.Sum(_agent!.Bids, ref _totals);
        _children.Sum(_agent, ref _totals);
        _reply = _agent.Ascend(_command, ref _totals);
        _outcomes = _command.Pass == Pass.Publish ? _children.OutcomesWith(OwnOutcomes(_inForce!, _agent)) : null;
        _parent.Tell(Answer(), Self);
        _parent = null;
    }

    private BusOutcome[] OwnOutcomes(AssignBus own, BusMathematics agent) =>
    [
        new BusOutcome(own.Bus, own.Revision, agent.Read(_command.Alpha), _evs.Rates),
        .. agent.ReadAbove(_command.Alpha).Select((reading, above) => new BusOutcome(own.Bus - 1 - above, own.Revision, reading, [])),
    ];

    private SweepUp Answer() => new(_inForce!.Bus, _sweep, _reply.Reply, _totals, _outcomes, _reply.ByPhase);

    /// <summary>The parent is still waiting: either the answer was lost, or something further down.</summary>
    private void Repeat()
    {
        if (_parent is null)
        {
            Sender.Tell(_inSolve ? Answer() : new SweepBroken(_sweep), Self);
        }
        else if (!_resending)
        {
            _resending = true;
            Resend(new Overdue(_sweep, Resends: 0));
        }
    }

    private void Resend(Overdue overdue)
    {
        _children.Resend(Self);
        _resending = overdue.Resends < MostResends;
        if (_resending)
        {
            Timers.StartSingleTimer(nameof(Overdue), overdue with { Resends = overdue.Resends + 1 }, ResendAfter);
        }
    }

    private void BreakSolve()
    {
        _parent?.Tell(new SweepBroken(_sweep), Self);
        _parent = null;
        _inSolve = false;
    }

    /// <summary>Returns whether this coordinator has assigned the bus.</summary>
    private bool ApplyAssignment(long epoch)
    {
        if (_latest?.Epoch != epoch)
        {
            return false;
        }

        if (!ReferenceEquals(_latest, _inForce))
        {
            BusRole role = _latest.Role;
            _agent = Configured(role, _inForce?.Role);
            _children = new Subtrees(role.Children, router);
            _evs.Assign(_latest.Evs, Context);
            _inForce = _latest;
        }

        return true;
    }

    private BusMathematics Configured(BusRole role, BusRole? before)
    {
        BusMathematics? agent = (role.PowerFlow, role.Method) == (before?.PowerFlow, before?.Method) ? _agent : null;
        return role.ByPhase is null ? BusMathematics.Configure(agent, role.Setup, role.PowerFlow, role.Method)
            : agent is not null && role.ByPhase.AsSpan().SequenceEqual(before!.ByPhase) ? agent
            : BusMathematics.Configure(agent, PhaseSetupNumbers.Read(role.ByPhase), role.Method);
    }

    private sealed record Overdue(SweepId Sweep, int Resends);
}
