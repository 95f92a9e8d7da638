using EvAgents.Model.Allocation.Sweeps;
using EvAgents.Model.Allocation.Unbalanced;
using EvAgents.Model.Grid;

namespace EvAgents.Model.Allocation;

/// <summary>
/// A balanced or unbalanced bus agent, for the runtimes that pass messages. It takes and gives the messages' parts: a signal or reply
/// for a balanced bus, and a list of numbers for an unbalanced one.
/// </summary>
internal abstract class BusMathematics
{
    /// <summary>An offer for each socket, after <see cref="Descend"/>. A balanced bus has one.</summary>
    public abstract ReadOnlySpan<Offer> Offers { get; }

    /// <summary>Where the bids of each socket's EVs are added up, before <see cref="Ascend"/>.</summary>
    public abstract Span<Bid> Bids { get; }

    /// <summary>Starts an agent, or gives one new data between solves.</summary>
    public static BusMathematics Configure(BusMathematics? agent, in BusSetup setup, PowerFlowModel model, AllocationMethod method)
    {
        (agent as Balanced)?.Agent.Configure(setup);
        return agent ?? new Balanced(new BusAgent(setup, model, method));
    }

    /// <summary>The same under the unbalanced model, for a <see cref="PhaseChain"/>.</summary>
    public static BusMathematics Configure(BusMathematics? agent, IReadOnlyList<PhaseSetup> setups, AllocationMethod method)
    {
        Unbalanced unbalanced = agent as Unbalanced ?? new Unbalanced(new PhaseChain(method));
        unbalanced.Chain.Configure(setups);
        return unbalanced;
    }

    /// <summary>Takes the parent's signal, and gives the one for the children.</summary>
    public abstract (Signal Signal, double[]? ByPhase) Descend(
        in Command command, in Signal parent, double[]? byPhase, bool hasChildren, ref Totals totals);

    /// <summary>Adds a child's reply. The last child goes first, as in the direct runtime.</summary>
    public abstract void Hear(in Reply reply, double[]? byPhase);

    public abstract (Reply Reply, double[]? ByPhase) Ascend(in Command command, ref Totals totals);

    public abstract BusReading Read(double alpha);

    /// <inheritdoc cref="PhaseChain.ReadAbove"/>
    public virtual IEnumerable<BusReading> ReadAbove(double alpha) => [];

    private sealed class Balanced(BusAgent agent) : BusMathematics
    {
        private Offer _offer;
        private Bid _bid;
        private Reply _children;

        public BusAgent Agent => agent;

        public override ReadOnlySpan<Offer> Offers => new(in _offer);

        public override Span<Bid> Bids => new(ref _bid);

        public override (Signal Signal, double[]? ByPhase) Descend(
            in Command command, in Signal parent, double[]? byPhase, bool hasChildren, ref Totals totals)
        {
            _children.Clear();
            agent.Descend(command, parent, out Signal signal, out _offer, ref totals);
            return (signal, null);
        }

        public override void Hear(in Reply reply, double[]? byPhase) => _children.Add(reply);

        public override (Reply Reply, double[]? ByPhase) Ascend(in Command command, ref Totals totals)
        {
            agent.Ascend(command, _bid, _children, out Reply reply, ref totals);
            return (reply, null);
        }

        public override BusReading Read(double alpha) => agent.Read(alpha);
    }

    private sealed class Unbalanced(PhaseChain chain) : BusMathematics
    {
        public PhaseChain Chain => chain;

        public override ReadOnlySpan<Offer> Offers => chain.Last.Offers;

        public override Span<Bid> Bids => chain.Last.Bids;

        public override (Signal Signal, double[]? ByPhase) Descend(
            in Command command, in Signal parent, double[]? byPhase, bool hasChildren, ref Totals totals)
        {
            chain.Descend(command, byPhase, ref totals);
            return (default, hasChildren ? chain.Last.Signal.ToArray() : null);
        }

        public override void Hear(in Reply reply, double[]? byPhase)
        {
            Span<double> sum = chain.Last.Children;
            for (int number = 0; number < sum.Length; number++)
            {
                sum[number] += byPhase![number];
            }
        }

        public override (Reply Reply, double[]? ByPhase) Ascend(in Command command, ref Totals totals) =>
            (default, chain.Ascend(command, ref totals));

        public override BusReading Read(double alpha) => chain.Last.Read(alpha);

        public override IEnumerable<BusReading> ReadAbove(double alpha) => chain.ReadAbove(alpha);
    }
}
