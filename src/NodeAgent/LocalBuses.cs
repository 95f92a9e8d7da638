using System.Globalization;
using Akka.Actor;
using EvAgents.Protocol.Sweeps;

namespace EvAgents.NodeAgent;

/// <summary>Places every bus actor in this process: starts one on its first message, and routes to it as cluster sharding would.</summary>
internal sealed class LocalBuses : UntypedActor
{
    private readonly Props _bus = BusActor.Props(Context.Self);

    public static Props Props { get; } = Props.Create<LocalBuses>();

    protected override void OnReceive(object message)
    {
        if (message is not IBusMessage { Bus: int bus })
        {
            Unhandled(message);
            return;
        }

        string name = bus.ToString(CultureInfo.InvariantCulture);
        IActorRef actor = Context.Child(name);
        if (actor.IsNobody())
        {
            actor = Context.ActorOf(_bus, name);
        }

        actor.Forward(message);
    }
}
