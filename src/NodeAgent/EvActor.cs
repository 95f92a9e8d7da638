using Akka.Actor;
using EvAgents.Model.Allocation.Sweeps;
using EvAgents.Protocol.Sweeps;

namespace EvAgents.NodeAgent;

/// <summary>One EV. It answers its bus's offers, and talks to no one else.</summary>
internal sealed class EvActor : UntypedActor
{
    private EvAgent _agent;
    private int _slot;

    public static Props Props { get; } = Props.Create<EvActor>();

    protected override void OnReceive(object message)
    {
        switch (message)
        {
            case OfferToEv offer:
                Totals totals = default;
                EvAgent.Answer(new Span<EvAgent>(ref _agent), offer.Command, offer.Offer, out Bid bid, ref totals);
                Sender.Tell(new BidFromEv(_slot, offer.Sweep, bid, totals, _agent.Granted), Self);
                break;
            case AssignEv assignment:
                _slot = assignment.Slot;
                _agent.Want(assignment.Demand);
                break;
            default:
                Unhandled(message);
                break;
        }
    }
}
