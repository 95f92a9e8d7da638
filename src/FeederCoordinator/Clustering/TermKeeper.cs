using Akka.Actor;
using Akka.Cluster;
using Akka.Event;
using EvAgents.Protocol.Clustering;

namespace EvAgents.FeederCoordinator.Clustering;

/// <summary>The cluster singleton. It wins a <see cref="Term"/> from the seeds, and runs the control actor while it holds it.</summary>
internal sealed class TermKeeper : ReceiveActor, IWithTimers
{
    private static readonly TimeSpan AskEvery = TimeSpan.FromSeconds(0.5);

    private readonly ILoggingAdapter _log = Context.GetLogger();
    private readonly Cluster _cluster = Cluster.Get(Context.System);
    private readonly string _candidate = Guid.NewGuid().ToString("N");
    private readonly MemberSettings _member;
    private readonly Func<Term, long?, Props> _controlFor;
    private Term _term;
    private IActorRef? _control;
    private long _lastServed;

    /// <param name="member">This member.</param>
    /// <param name="controlFor">Makes the control actor for a term, given the epoch of the coordinator before it.</param>
    public TermKeeper(MemberSettings member, Func<Term, long?, Props> controlFor)
    {
        (_member, _controlFor) = (member, controlFor);
        _term = TermAfter(0);
        Receive<Tick>(_ => Ask());
        Receive<LeaseVote>(Count);
        Receive<Terminated>(_ => _term.End());
        ReceiveAny(message => _control?.Forward(message));
    }

    public ITimerScheduler Timers { get; set; } = null!;

    protected override void PreStart() => Timers.StartPeriodicTimer(nameof(Tick), new Tick(), TimeSpan.Zero, AskEvery);

    protected override void PostStop()
    {
        _term.End();
        TellVoters(new LeaseRelease(_candidate));
    }

    // A control actor that has lost its state needs a new epoch.
    protected override SupervisorStrategy SupervisorStrategy() => new OneForOneStrategy(_ => Directive.Stop);

    private void Ask()
    {
        if (_control is not null && !_term.IsHeld)
        {
            _log.Warning("Epoch {0} has ended. This member grants nothing until a quorum of the seeds backs it again.", _term.Epoch);
            Context.Stop(Context.Unwatch(_control));
            (_control, _term) = (null, TermAfter(_term.Epoch));
        }

        _term = _term.OutbidBy is { } epoch ? TermAfter(epoch) : _term;
        TellVoters(_term.Ask());
    }

    private void Count(LeaseVote vote)
    {
        _term.Count(vote);
        if (_control is null && _term.IsWon)
        {
            _log.Info("This member is the coordinator, in epoch {0}.", _term.Epoch);
            long? predecessor = _term.Predecessor is { } other ? Math.Max(other, _lastServed) : null;
            _control = Context.Watch(Context.ActorOf(_controlFor(_term, predecessor), $"control-{_term.Epoch}"));
            _lastServed = _term.Epoch;
        }
    }

    // The seeds' files make the epoch rise. The date does so too if those are lost.
    private Term TermAfter(long epoch) => new(
        _member.Seeds, _member.Name, _candidate, Math.Max(epoch + 1, _member.Time.GetUtcNow().ToUnixTimeMilliseconds()), _member.Time);

    private void TellVoters(object message)
    {
        foreach (Member seed in _cluster.State.Members.Where(member => member.HasRole(MemberSettings.SeedRole)))
        {
            Context.ActorSelection(new RootActorPath(seed.Address) / "user" / VoterActor.Name).Tell(message);
        }
    }

    private sealed record Tick : INoSerializationVerificationNeeded;
}
