using Akka.Actor;
using EvAgents.Control;
using EvAgents.Control.Gateways;
using EvAgents.Protocol.Live;

namespace EvAgents.NodeAgent.Live;

/// <summary>A gateway's address, at which it hears from the coordinator, and its timer.</summary>
internal sealed class GatewayActor : ReceiveActor, IWithTimers
{
    private readonly Gateway _gateway;
    private readonly List<SnapshotPage> _pages = [];

    public GatewayActor(Gateway gateway)
    {
        _gateway = gateway;
        Receive<Tick>(_ => gateway.Tick());
        Receive<SnapshotPage>(Collect);
        ReceiveAny(gateway.Receive);
    }

    public ITimerScheduler Timers { get; set; } = null!;

    /// <summary>Starts a gateway.</summary>
    /// <param name="parent">Where its actor lives.</param>
    /// <param name="coordinator">The control actor, or a proxy that finds it.</param>
    /// <param name="setup">What is under control.</param>
    /// <param name="name">Of its actor.</param>
    public static IControlLink Start(IActorRefFactory parent, IActorRef coordinator, LiveSetup setup, string name = "gateway")
    {
        IActorRef? actor = null;
        void Send(object message) => coordinator.Tell(message, actor);
        var gateway = new Gateway(Guid.NewGuid().ToString("N"), setup.Site, setup.Memory, setup.Time.GetUtcNow, Send)
        {
            Traffic = setup.Simulated is { } simulated ? new TrafficHandle(simulated.Buses, Send) : null,
        };
        setup.Reloaded += gateway.Reload;
        actor = parent.ActorOf(Props.Create(() => new GatewayActor(gateway)), name);
        actor.Tell(new Tick());
        return gateway;
    }

    protected override void PreStart() => Timers.StartPeriodicTimer(nameof(Tick), new Tick(), Gateway.TickEvery);

    // Pages come in order. If one is lost, so is its snapshot.
    private void Collect(SnapshotPage page)
    {
        if (page.Index != _pages.Count || (page.Index > 0 && page.Part.TakenAt != _pages[0].Part.TakenAt))
        {
            _pages.Clear();
        }

        if (page.Index == _pages.Count && page.Part.Epoch == _gateway.Epoch)
        {
            _pages.Add(page);
            if (_pages.Count == page.Count)
            {
                _gateway.Snapshot = SnapshotPage.Join(_pages);
            }
        }
    }

    private sealed record Tick : INoSerializationVerificationNeeded;
}
