using Akka.Actor;
using EvAgents.Model.Allocation.Sweeps;
using EvAgents.Protocol.Sweeps;

namespace EvAgents.NodeAgent;

/// <summary>A bus actor's dealings with its EV actors: it starts and stops them, makes them offers, and gathers their bids.</summary>
internal sealed class PluggedEvs
{
    private Dictionary<string, (IActorRef Actor, AssignEv Assignment)> _assigned = [];
    private IActorRef[] _actors = [];
    private int[] _sockets = [];
    private BidFromEv?[] _bids = [];
    private double[] _granted = [];
    private SweepId _sweep;
    private int _awaited;

    public bool AllAnswered => _awaited == 0;

    /// <summary>The granted rates by slot, after a sweep that reached the EVs.</summary>
    public double[] Rates => [.. _granted];

    /// <summary>Starts an actor for each EV that has joined, and stops those of the EVs that have left.</summary>
    public void Assign(IReadOnlyList<PluggedEv> evs, IActorContext context)
    {
        Dictionary<string, (IActorRef Actor, AssignEv Assignment)> before = _assigned;
        _assigned = new(evs.Count, StringComparer.Ordinal);
        _actors = new IActorRef[evs.Count];
        _bids = new BidFromEv?[evs.Count];
        _granted = new double[evs.Count];
        _sockets = [.. evs.Select(ev => ev.Socket)];
        for (int slot = 0; slot < evs.Count; slot++)
        {
            var assignment = new AssignEv(slot, evs[slot].Demand);
            _actors[slot] = before.Remove(evs[slot].Id, out (IActorRef Actor, AssignEv Assignment) known)
                ? known.Actor
                : context.Watch(context.ActorOf(EvActor.Props));
            _assigned[evs[slot].Id] = (_actors[slot], assignment);
            if (assignment != known.Assignment)
            {
                _actors[slot].Tell(assignment, context.Self);
            }
        }

        foreach ((IActorRef actor, _) in before.Values)
        {
            context.Stop(context.Unwatch(actor));
        }
    }

    /// <summary>Forgets an actor that stopped unasked, and returns whether it was one of these.</summary>
    public bool Forget(IActorRef actor) =>
        _assigned.FirstOrDefault(ev => ev.Value.Actor.Equals(actor)).Key is { } id && _assigned.Remove(id);

    public void Offer(SweepId sweep, in Command command, ReadOnlySpan<Offer> offers, IActorRef self)
    {
        _sweep = sweep;
        _awaited = command.ReachesEvs ? _actors.Length : 0;
        Array.Clear(_bids);
        for (int socket = 0; socket < offers.Length && _awaited > 0; socket++)
        {
            var message = new OfferToEv(sweep, command, offers[socket]);
            for (int slot = 0; slot < _actors.Length; slot++)
            {
                if (_sockets[slot] == socket)
                {
                    _actors[slot].Tell(message, self);
                }
            }
        }
    }

    /// <summary>Takes a bid, and returns false if it is stale or repeated.</summary>
    public bool Accept(BidFromEv bid)
    {
        if (AllAnswered || bid.Sweep != _sweep || _bids[bid.Slot] is not null)
        {
            return false;
        }

        _bids[bid.Slot] = bid;
        _awaited--;
        return true;
    }

    /// <summary>Adds the bids up by slot, so that the order in which they came does not change the rounding.</summary>
    public void Sum(Span<Bid> sums, ref Totals totals)
    {
        sums.Clear();
        foreach (BidFromEv? bid in _bids)
        {
            if (bid is not null)
            {
                sums[_sockets[bid.Slot]].Add(bid.Bid);
                totals.Add(bid.Totals);
                _granted[bid.Slot] = bid.Granted;
            }
        }

        // Bids that were kept would outlive a garbage collection, and have to be copied.
        Array.Clear(_bids);
    }
}
