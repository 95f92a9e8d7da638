using Akka.Actor;
using EvAgents.Control;
using EvAgents.Control.Grants;
using EvAgents.Protocol.Live;

namespace EvAgents.NodeAgent.Live;

/// <summary>A gateway's address, at which it hears from the coordinator, and its timer.</summary>
internal sealed class GatewayActor : ReceiveActor, IWithTimers
{
    private static readonly TimeSpan TickEvery = TimeSpan.FromSeconds(0.5);

    public GatewayActor(Gateway gateway)
    {
        Receive<Tick>(_ => gateway.Tick());
        Receive<Welcome>(gateway.Take);
        Receive<GrantOffer>(gateway.Take);
        Receive<SnapshotPage>(gateway.Take);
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
        var gateway = new Gateway(Guid.NewGuid().ToString("N"), setup.Site, setup.Time, Send)
        {
            Traffic = setup.Simulated is { } simulated ? new TrafficHandle(simulated.Buses, Send) : null,
        };
        actor = parent.ActorOf(Props.Create(() => new GatewayActor(gateway)), name);
        actor.Tell(new Tick());
        return gateway;
    }

    protected override void PreStart() => Timers.StartPeriodicTimer(nameof(Tick), new Tick(), TickEvery);

    private sealed record Tick : INoSerializationVerificationNeeded;
}
