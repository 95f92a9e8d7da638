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

    /// <summary>The same under the unbalanced model.</summary>
    public static BusMathematics Configure(BusMathematics? agent, PhaseSetup setup, AllocationMethod method)
    {
        (agent as Unbalanced)?.Agent.Configure(setup);
        return agent ?? new Unbalanced(new PhaseAgent(setup, method));
    }

    /// <summary>Takes the parent's signal, and gives the one for the children.</summary>
    public abstract (Signal Signal, double[]? ByPhase) Descend(
        in Command command, in Signal parent, double[]? byPhase, bool hasChildren, ref Totals totals);

    /// <summary>Adds a child's reply. The last child goes first, as in the direct runtime.</summary>
    public abstract void Hear(in Reply reply, double[]? byPhase);

    public abstract (Reply Reply, double[]? ByPhase) Ascend(in Command command, ref Totals totals);

    public abstract BusReading Read(double alpha);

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

    private sealed class Unbalanced(PhaseAgent agent) : BusMathematics
    {
        public PhaseAgent Agent => agent;

        public override ReadOnlySpan<Offer> Offers => agent.Offers;

        public override Span<Bid> Bids => agent.Bids;

        public override (Signal Signal, double[]? ByPhase) Descend(
            in Command command, in Signal parent, double[]? byPhase, bool hasChildren, ref Totals totals)
        {
            agent.Descend(command, byPhase, ref totals);
            return (default, hasChildren ? agent.Signal.ToArray() : null);
        }

        public override void Hear(in Reply reply, double[]? byPhase)
        {
            Span<double> sum = agent.Children;
            for (int number = 0; number < sum.Length; number++)
            {
                sum[number] += byPhase![number];
            }
        }

        public override (Reply Reply, double[]? ByPhase) Ascend(in Command command, ref Totals totals)
        {
            var reply = new double[agent.ReplyLength(command.Pass)];
            agent.Ascend(command, reply, ref totals);
            return (default, reply);
        }

        public override BusReading Read(double alpha) => agent.Read(alpha);
    }
}
