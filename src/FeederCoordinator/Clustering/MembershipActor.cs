using System.Globalization;
using Akka.Actor;
using Akka.Cluster;
using Akka.Cluster.Sharding;
using Akka.Event;
using Akka.Remote;
using EvAgents.NodeAgent.Sharding;
using EvAgents.Protocol.Clustering;

namespace EvAgents.FeederCoordinator.Clustering;

/// <summary>One member as another sees it.</summary>
internal sealed record MemberView(string Name, MemberStatus Status, bool Reachable, IReadOnlyList<int> Parts, bool OtherScenario);

/// <summary>Why a process cannot go on as a member.</summary>
/// <param name="Reason">For the operator.</param>
/// <param name="Refused">Whether it was never let in, so that starting it again as it is will not help.</param>
internal sealed record Expulsion(string Reason, bool Refused);

/// <summary>Swaps cards with the seeds and the members, joins as <see cref="Peers"/> says, and notices when this member is out.</summary>
internal sealed class MembershipActor : ReceiveActor, IWithTimers
{
    public const string Name = "membership";

    private static readonly TimeSpan TickEvery = TimeSpan.FromSeconds(0.5);
    private static readonly TimeSpan AskToJoinEvery = TimeSpan.FromSeconds(2);
    private static readonly TimeSpan QuietWait = TimeSpan.FromSeconds(3);

    private readonly ILoggingAdapter _log = Context.GetLogger();
    private readonly Cluster _cluster = Cluster.Get(Context.System);
    private readonly MemberSettings _self;
    private readonly Peers _peers;
    private readonly FeederParts _cut;
    private readonly Action<Expulsion> _expel;
    private readonly JoinWatchdog _watchdog;
    private readonly HashSet<string> _connected = [];
    private readonly long _startedAt;
    private ListedMember[] _members = [];
    private int[] _parts = [];
    private string[] _logged = [];
    private long? _askedToJoinAt;

    public MembershipActor(
        MemberSettings self, Peers peers, FeederParts cut, IActorRef buses, Action<MemberView[], string?> show, Action<Expulsion> expel)
    {
        _watchdog = new JoinWatchdog(self.Time);
        _cut = cut;
        (_self, _peers, _expel, _startedAt) = (self, peers, expel, self.Time.GetTimestamp());
        Receive<Tick>(_ =>
        {
            LogNew(Review());
            show(View(), _watchdog.Problem);
            SendCard();
            buses.Tell(GetShardRegionStats.Instance);
        });
        Receive<MemberCard>(Hear);
        Receive<AssociatedEvent>(link => _ = !link.IsInbound && _connected.Add(NameOf(link.RemoteAddress)));
        Receive<DisassociatedEvent>(link => _ = !link.IsInbound && _connected.Remove(NameOf(link.RemoteAddress)));
        Receive<ShardRegionStats>(stats => _parts = ShardedBuses.PartsIn(stats));
        Receive<ClusterEvent.MemberUp>(up => _log.Info("Member {0} is up.", NameOf(up.Member.Address)));
        Receive<ClusterEvent.MemberRemoved>(
            _ => !_cluster.IsTerminated, gone => _log.Info("Member {0} is out of the cluster.", NameOf(gone.Member.Address)));
        Receive<ClusterEvent.UnreachableMember>(lost => _log.Warning("Member {0} is out of reach.", NameOf(lost.Member.Address)));
        Receive<ClusterEvent.ReachableMember>(back => _log.Info("Member {0} is in reach again.", NameOf(back.Member.Address)));

        // A member that was frozen hears this at once, long before it would down itself.
        Receive<ThisActorSystemQuarantinedEvent>(
            shunned => _cluster.State.Members.Any(member => member.Address == shunned.RemoteAddress && member.Status == MemberStatus.Up),
            shunned => expel(new Expulsion($"{NameOf(shunned.RemoteAddress)} has put this member out of the cluster.", Refused: false)));
    }

    public ITimerScheduler Timers { get; set; } = null!;

    protected override void PreStart()
    {
        _cluster.Subscribe(
            Self,
            ClusterEvent.InitialStateAsEvents,
            typeof(ClusterEvent.MemberUp),
            typeof(ClusterEvent.MemberRemoved),
            typeof(ClusterEvent.IReachabilityEvent));
        Context.System.EventStream.Subscribe(Self, typeof(ThisActorSystemQuarantinedEvent));
        Context.System.EventStream.Subscribe(Self, typeof(AssociatedEvent));
        Context.System.EventStream.Subscribe(Self, typeof(DisassociatedEvent));
        Timers.StartPeriodicTimer(nameof(Tick), new Tick(), TimeSpan.Zero, TickEvery);
    }

    private static string NameOf(Address address) => new MemberAddress(address.Host!, address.Port!.Value).ToString();

    private static int? SeriesOf(Member member) =>
        member.Roles.FirstOrDefault(role => role.StartsWith(MemberSettings.SeriesRole, StringComparison.Ordinal)) is { } role
            ? int.Parse(role.AsSpan(MemberSettings.SeriesRole.Length), CultureInfo.InvariantCulture)
            : null;

    private Address AddressOf(string name) => Address.Parse($"{_cluster.SelfAddress.Protocol}://{_cluster.SelfAddress.System}@{name}");

    private MemberCard Card() => _peers.OwnCard() with { Members = _members, Parts = _parts, Cut = _cut.All };

    private void Hear(MemberCard card)
    {
        _peers.Hear(card);
        if (card.InReplyTo is null)
        {
            Sender.Tell(Card() with { InReplyTo = card.SentAt });
        }
    }

    private void SendCard()
    {
        foreach (string name in _self.Seeds.Names.Union(_members.Select(member => member.Name)).Where(name => name != _self.Name))
        {
            Context.ActorSelection(new RootActorPath(AddressOf(name)) / "user" / Name).Tell(Card());
        }
    }

    /// <summary>Does what is due, and returns what the operator should know.</summary>
    private string[] Review()
    {
        if (_cluster.State.Members is { Count: > 0 } members)
        {
            _members = [.. members.Select(member => new ListedMember(NameOf(member.Address), SeriesOf(member)))];
        }

        string[] untrusted = [.. _self.Seeds.Names.Where(seed => _self.Tls?.Distrusts(seed) == true)];
        IEnumerable<string> warnings =
            untrusted.Select(seed => $"The certificate of {seed} has expired, or is not from this member's authority.");
        if (_members.Length == 0 && _self.Seeds.IsQuorum(untrusted))
        {
            _expel(new Expulsion($"This member cannot join. {string.Join(' ', warnings)}", Refused: true));
        }

        return [.. warnings, .. _members.Length == 0 ? TryToJoin() : CheckCluster(), .. WatchJoining()];
    }

    private string[] WatchJoining()
    {
        _watchdog.Observe(
            joined: _cluster.State.Members.Any(member => member.Address == _cluster.SelfAddress && member.Status == MemberStatus.Up),
            connectedToQuorum: _peers.CouldJoin(_connected));
        if (_watchdog.Problem is not { } problem)
        {
            return [];
        }

        if (_watchdog.MustExit)
        {
            _expel(new Expulsion(problem, Refused: false));
        }

        return [problem];
    }

    private string[] TryToJoin()
    {
        switch (_peers.NextStep())
        {
            case JoinStep.Join { Member: var member }
                when member == _self.Name || _askedToJoinAt is not { } asked || _self.Time.GetElapsedTime(asked) >= AskToJoinEvery:
                _cut.Adopt(_peers.CutOf(member) is [_, ..] theirs ? theirs : _cut.All);
                _cluster.Join(AddressOf(member));
                _askedToJoinAt = _self.Time.GetTimestamp();

                // From this moment the others must hear that there is a cluster.
                _members = member == _self.Name ? [new ListedMember(member, _self.IdSeries)] : [];
                return [];
            case JoinStep.GiveUp refusal:
                _expel(new Expulsion(refusal.Reason, Refused: true));
                return [];
            case JoinStep.Wait { Reason: { } reason } when _self.Time.GetElapsedTime(_startedAt) >= QuietWait:
                return [reason];
            default:
                return [];
        }
    }

    private string[] CheckCluster()
    {
        if (_peers.Rival(_members) is { } rival)
        {
            _expel(new Expulsion($"This member's cluster has no quorum of the seeds, and gives way to that of {rival}.", Refused: false));
        }

        return
        [
            .. _peers.WithSkewedClocks().Select(name => $"The clock of {name} is further from this one than 'clock_margin_s'. Use NTP."),
        ];
    }

    private void LogNew(string[] warnings)
    {
        foreach (string warning in warnings.Except(_logged))
        {
            _log.Warning("{0}", warning);
        }

        _logged = warnings;
    }

    private MemberView[] View()
    {
        ClusterEvent.CurrentClusterState state = _cluster.State;
        return
        [
            .. from member in state.Members
               let name = NameOf(member.Address)
               let parts = name == _self.Name ? _parts : _peers.PartsOf(name)
               select new MemberView(name, member.Status, !state.Unreachable.Contains(member), parts, _peers.HasOtherScenario(name)),
        ];
    }

    private sealed record Tick : INoSerializationVerificationNeeded;
}
