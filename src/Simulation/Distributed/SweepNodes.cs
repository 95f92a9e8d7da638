using EvAgents.Model.Allocation;
using EvAgents.Model.Allocation.Sweeps;

namespace EvAgents.Simulation.Distributed;

// The shells that put the built-in methods' agents on the virtual network, as the actors put them on Akka's.
// Sweeps are numbered, and an agent acts on each only once.

/// <summary>The coordinator's end of the links to the substations, and a bus's end of those to its children.</summary>
internal class SweepParent(VirtualNetwork network) : IReceiver
{
    // The numbers in each part of a message.
    protected const int InCommand = 8, InSignal = 5, InReply = 10;
    internal const int InOffer = InCommand + 3, InTotals = 13, InBid = 4;

    private Up?[] _answers = [];

    /// <summary>The answers that have yet to come.</summary>
    public int Awaited { get; protected set; }

    protected VirtualNetwork Network => network;

    protected SweepBus[] Children { get; private set; } = [];

    protected long Sweep { get; private set; }

    public void Adopt(SweepBus[] children)
    {
        (Children, _answers) = (children, new Up?[children.Length]);
        foreach ((int place, SweepBus child) in children.Index())
        {
            child.Link.Place = place;
        }
    }

    public void SendDown(long sweep, in Command command, in Signal signal, double[]? byPhase = null)
    {
        (Sweep, Awaited) = (sweep, Children.Length);
        Down? down = null;
        foreach (SweepBus child in Children)
        {
            _answers[child.Link.Place] = null;
            down ??= new Down(sweep, command, signal, byPhase);
            network.SendUntilAcknowledged(child.Link, child, down, InCommand + (byPhase?.Length ?? InSignal));
        }
    }

    public virtual void Receive(Link? link, object message)
    {
        if (message is Up up && up.Sweep == Sweep && Awaited > 0 && _answers[link!.Place] is null)
        {
            _answers[link.Place] = up;
            CountAnswer();
        }
    }

    /// <summary>Adds the answers up, in the direct runtime's order whatever order they came in.</summary>
    public void Sum(BusMathematics? agent, ref Totals totals)
    {
        for (int child = _answers.Length - 1; child >= 0; child--)
        {
            totals.Add(_answers[child]!.Totals);
            agent?.Hear(_answers[child]!.Reply, _answers[child]!.ByPhase);
        }

        Array.Clear(_answers);
    }

    protected virtual void CountAnswer() => Awaited--;

    protected sealed record Down(long Sweep, Command Command, Signal Signal, double[]? ByPhase);

    protected sealed record Up(long Sweep, Reply Reply, double[]? ByPhase, Totals Totals);
}

/// <summary>One bus: it descends when its parent's message comes, and ascends when its children and EVs have all answered.</summary>
internal sealed class SweepBus(VirtualNetwork network, Link link, SweepParent parent) : SweepParent(network)
{
    private readonly List<SweepEv> _evs = [];
    private SweepEv.Answer?[] _bids = [];
    private Command _command;
    private Totals _totals;

    public Link Link => link;

    public BusMathematics? Agent { get; set; }

    public void Plug(SweepEv ev)
    {
        ev.Link.Place = _evs.Count;
        _evs.Add(ev);
    }

    /// <summary>The last EV takes the free place, as in the other runtimes.</summary>
    public void Unplug(SweepEv ev)
    {
        (_evs[ev.Link.Place], _evs[^1].Link.Place) = (_evs[^1], ev.Link.Place);
        _evs.RemoveAt(_evs.Count - 1);
    }

    public override void Receive(Link? link, object message)
    {
        switch (message)
        {
            case SweepEv.Answer bid when bid.Sweep == Sweep && Awaited > 0 && _bids[link!.Place] is null:
                _bids[link.Place] = bid;
                CountAnswer();
                break;
            case Down down when down.Sweep > Sweep:
                Descend(down);
                break;
            default:
                base.Receive(link, message);
                break;
        }
    }

    protected override void CountAnswer()
    {
        if (--Awaited == 0)
        {
            Ascend();
        }
    }

    private void Descend(Down down)
    {
        (_command, _totals) = (down.Command, default);
        (Signal signal, double[]? byPhase) = Agent!.Descend(_command, down.Signal, down.ByPhase, Children.Length > 0, ref _totals);
        SendDown(down.Sweep, _command, signal, byPhase);
        _bids = _bids.Length == _evs.Count ? _bids : new SweepEv.Answer?[_evs.Count];
        Array.Clear(_bids);
        for (int socket = 0; _command.ReachesEvs && _evs.Count > 0 && socket < Agent.Offers.Length; socket++)
        {
            var offer = new SweepEv.Question(Sweep, _command, Agent.Offers[socket]);
            foreach (SweepEv ev in _evs)
            {
                if (ev.Socket == socket)
                {
                    Awaited++;
                    Network.SendUntilAcknowledged(ev.Link, ev, offer, InOffer);
                }
            }
        }

        if (Awaited == 0)
        {
            Ascend();
        }
    }

    private void Ascend()
    {
        Span<Bid> sums = Agent!.Bids;
        sums.Clear();
        for (int place = 0; _command.ReachesEvs && place < _bids.Length; place++)
        {
            sums[_evs[place].Socket].Add(_bids[place]!.Bid);
            _totals.Add(_bids[place]!.Totals);
            _bids[place] = null;
        }

        Sum(Agent, ref _totals);
        (Reply reply, double[]? byPhase) = Agent.Ascend(_command, ref _totals);
        Network.SendUntilAcknowledged(link, parent, new Up(Sweep, reply, byPhase, _totals), InTotals + (byPhase?.Length ?? InReply));
    }
}

/// <summary>One EV, which answers its bus's offers.</summary>
internal sealed class SweepEv(VirtualNetwork network, Link toBus, SweepBus bus) : IReceiver
{
    public EvAgent Agent;

    private long _sweep;

    public Link Link => toBus;

    public SweepBus Bus => bus;

    public int Socket { get; set; }

    public double MaxKw { get; set; }

    /// <summary>From the last solve that finished.</summary>
    public double RateKw { get; set; }

    public void Receive(Link? link, object message)
    {
        if (message is Question offer && offer.Sweep > _sweep)
        {
            _sweep = offer.Sweep;
            Totals totals = default;
            EvAgent.Answer(new Span<EvAgent>(ref Agent), offer.Command, offer.Offer, out Bid bid, ref totals);
            network.SendUntilAcknowledged(toBus, bus, new Answer(_sweep, bid, totals), SweepParent.InBid + SweepParent.InTotals);
        }
    }

    public sealed record Question(long Sweep, Command Command, Offer Offer);

    public sealed record Answer(long Sweep, Bid Bid, Totals Totals);
}
