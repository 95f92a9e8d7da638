using Akka.Actor;
using EvAgents.Control;
using EvAgents.NodeAgent.Live;
using EvAgents.Protocol.Live;

namespace EvAgents.FeederCoordinator.Live;

internal static class LiveControl
{
    /// <summary>Starts the coordinator and a gateway to it, for a service that is one process.</summary>
    public static IControlLink StartLiveControl(this ActorSystem system, LiveSetup setup, ControlHosting hosting) =>
        GatewayActor.Start(system, system.ActorOf(ControlActor.PropsFor(setup, hosting), "control"), setup);
}
