using System.Net.Sockets;
using Akka;
using Akka.Actor;
using Akka.Actor.Setup;
using Akka.Cluster;
using Akka.Cluster.Tools.Singleton;
using Akka.Event;
using Akka.Remote;
using EvAgents.Control;
using EvAgents.Control.Gateways;
using EvAgents.FeederCoordinator.Live;
using EvAgents.Model;
using EvAgents.NodeAgent.Live;
using EvAgents.NodeAgent.Sharding;
using EvAgents.Protocol.Clustering;
using EvAgents.Protocol.Wire;
using Microsoft.Extensions.Logging;

namespace EvAgents.FeederCoordinator.Clustering;

/// <summary>The actors of one member: its share of the buses, its gateway and, on a seed, its voter and the singleton.</summary>
internal sealed class ClusterMember : IAsyncDisposable
{
    private const string SingletonName = "coordinator";
    private const int PartsPerSeed = 3;

    private readonly MemberSettings _settings;
    private readonly LiveSetup _live;
    private readonly ActorSystem _system;
    private readonly EpochFile? _epochs;
    private readonly IActorRef _buses;
    private readonly TaskCompletionSource<Expulsion> _expelled = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly TaskCompletionSource<Done> _leaving = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private volatile MemberView[] _members = [];
    private volatile string? _joinProblem;
    private volatile bool _stopping;

    /// <summary>Starts to listen. It joins no cluster until <see cref="Join"/>.</summary>
    /// <exception cref="InvalidInputException">The address or the data folder cannot be used.</exception>
    public ClusterMember(MemberSettings settings, LiveSetup live, ILogger log)
    {
        (_settings, _live) = (settings, live);
        _epochs = settings.IsSeed ? EpochFile.Open(settings.DataFolder) : null;
        _system = Listen();
        _system.EventStream.Subscribe(_system.ActorOf(Props.Create(() => new AkkaLog(log)), "log"), typeof(LogEvent));

        // Akka shuts down when a peer that it dials fails the TLS handshake. One stranger could then stop every member.
        CoordinatedShutdown.Get(_system).AddTask(CoordinatedShutdown.PhaseBeforeServiceUnbind, "await-leaving", () => _leaving.Task);

        Parts = CutFeeder(live.Site, PartsPerSeed * settings.Seeds.Names.Count);
        _buses = ShardedBuses.Start(_system, Parts);
        if (_epochs is not null)
        {
            StartSeed(_epochs);
        }

        ClusterSingletonProxySettings proxy = ClusterSingletonProxySettings.Create(_system).WithRole(MemberSettings.SeedRole);
        Link = GatewayActor.Start(_system, _system.ActorOf(ClusterSingletonProxy.Props($"/user/{SingletonName}", proxy), "proxy"), live);
    }

    public IControlLink Link { get; }

    public FeederParts Parts { get; }

    /// <summary>Empty until it has joined.</summary>
    public IReadOnlyList<MemberView> Members => _members;

    /// <summary>What the <see cref="JoinWatchdog"/> says.</summary>
    public string? JoinProblem => _joinProblem;

    public string? Warning => _epochs?.Warning ?? (_members.Where(one => one.OtherScenario).ToList() is [_, ..] others
        ? $"The chargers, meters or limits of {Lists.Some(others.Select(one => one.Name))} differ from this member's. "
            + "The coordinator's are in force. Give every member the same file, and reload it."
        : null);

    /// <summary>Completes if the cluster refuses or downs this member, or it is stuck outside. Its process must then end.</summary>
    public Task<Expulsion> Expelled => _expelled.Task;

    public WireSerializer Wire => WireSerializer.Of(_system);

    public void Join()
    {
        var peers = new Peers(_settings, _live.Site.Settings.ClockMargin);
        Action<MemberView[], string?> show = (members, joinProblem) => (_members, _joinProblem) = (members, joinProblem);
        Action<Expulsion> expel = Expel;
        _system.ActorOf(Props.Create(() => new MembershipActor(_settings, peers, Parts, _buses, show, expel)), MembershipActor.Name);
        Cluster.Get(_system).RegisterOnMemberRemoved(() =>
            Expel(new Expulsion("This member was downed: it has lost touch with a majority of the seeds.", Refused: false)));
    }

    /// <summary>Hands its buses and the coordinator over to the others, and leaves. Outside a cluster, it does nothing.</summary>
    public async Task LeaveAsync()
    {
        _stopping = true;
        if (!Expelled.IsCompleted && Cluster.Get(_system).State.Members.Count > 0)
        {
            _leaving.TrySetResult(Done.Instance);
            await CoordinatedShutdown.Get(_system).Run(CoordinatedShutdown.ClrExitReason.Instance).ConfigureAwait(false);
        }
    }

    public async ValueTask DisposeAsync()
    {
        await _system.Terminate().ConfigureAwait(false);
        _epochs?.Dispose();
    }

    private static FeederParts CutFeeder(LiveSite site, int wanted)
    {
        var connectors = site.Connectors.Chargers.Values.ToLookup(charger => charger.Bus, charger => charger.Connectors);
        return new FeederParts(site.Network.Feeder, bus => 1 + connectors[site.Network.Feeder.BusIds[bus]].Sum(), wanted);
    }

    private void Expel(Expulsion expulsion)
    {
        if (!_stopping)
        {
            _expelled.TrySetResult(expulsion);
        }
    }

    private ActorSystem Listen()
    {
        ActorSystemSetup setup = BootstrapSetup.Create().WithConfig(AkkaSettings.For(_settings)).And(WireSerializer.Setup);
        try
        {
            return ActorSystem.Create("evagents", _settings.Tls is { } tls ? setup.And(tls.Setup) : setup);
        }
        catch (Exception error) when (error.GetBaseException() is RemoteTransportException or SocketException)
        {
            _epochs?.Dispose();
            string cause = error.GetBaseException().GetBaseException().Message.TrimEnd('.');
            throw new InvalidInputException(
                $"Cannot listen for members on {_settings.Bind ?? _settings.Address}: {cause}. " +
                "Choose another with --address or --bind.",
                error);
        }
    }

    private void StartSeed(EpochFile epochs)
    {
        // Unless this is a first run, an earlier term is assumed even where no file remembers one.
        long highestEpoch = Math.Max(epochs.EpochAtStart, _settings.FirstRun ? 0 : LeaseVote.ForgottenEpoch);
        var voter = new Voter(_settings.Name, highestEpoch, epochs.Write, _settings.Time);
        _system.ActorOf(Props.Create(() => new VoterActor(voter, epochs)), VoterActor.Name);

        Func<Term, long?, Props> controlFor = ControlFor;
        ClusterSingletonManagerSettings singleton = ClusterSingletonManagerSettings.Create(_system).WithRole(MemberSettings.SeedRole);
        _system.ActorOf(
            ClusterSingletonManager.Props(Props.Create(() => new TermKeeper(_settings, controlFor)), PoisonPill.Instance, singleton),
            SingletonName);
    }

    private Props ControlFor(Term term, long? predecessor) => ControlActor.PropsFor(
        _live,
        new ControlHosting(_settings.Name, (network, epoch) => new ActorAllocator(network, _system, _buses, epoch))
        {
            NextEpoch = () => term.Epoch,
            MayGrant = () => term.IsHeld,
            Predecessor = predecessor,
        });
}
