using EvAgents.Model.Allocation;
using EvAgents.Model.Allocation.Sweeps;
using EvAgents.Model.Allocation.Unbalanced;
using EvAgents.Protocol.Sweeps;

namespace EvAgents.NodeAgent;

/// <summary>
/// The agent inside a bus actor, which is balanced or unbalanced by its role. It turns the agent's results into messages' parts.
/// </summary>
internal abstract class BusMathematics
{
    /// <summary>An offer for each socket, after <see cref="Descend"/>. A balanced bus has one.</summary>
    public abstract ReadOnlySpan<Offer> Offers { get; }

    /// <summary>Where the bids of each socket's EVs are added up, before <see cref="Ascend"/>.</summary>
    public abstract Span<Bid> Bids { get; }

    public static BusMathematics For(BusRole role) => role.ByPhase is null ? new Balanced(role) : new Unbalanced(role);

    /// <summary>Takes a role with the same model and method.</summary>
    public abstract void Configure(BusRole role);

    public abstract (Signal Signal, double[]? ByPhase) Descend(SweepDown down, ref Totals totals);

    public abstract (Reply Reply, double[]? ByPhase) Ascend(in Command command, Subtrees children, ref Totals totals);

    public abstract BusReading Read(double alpha);

    private sealed class Balanced(BusRole first) : BusMathematics
    {
        private readonly BusAgent _agent = new(first.Setup, first.PowerFlow, first.Method);
        private Offer _offer;
        private Bid _bid;

        public override ReadOnlySpan<Offer> Offers => new(in _offer);

        public override Span<Bid> Bids => new(ref _bid);

        public override void Configure(BusRole role) => _agent.Configure(role.Setup);

        public override (Signal Signal, double[]? ByPhase) Descend(SweepDown down, ref Totals totals)
        {
            _agent.Descend(down.Command, down.Signal, out Signal signal, out _offer, ref totals);
            return (signal, null);
        }

        public override (Reply Reply, double[]? ByPhase) Ascend(in Command command, Subtrees children, ref Totals totals)
        {
            _agent.Ascend(command, _bid, children.Sum(ref totals), out Reply reply, ref totals);
            return (reply, null);
        }

        public override BusReading Read(double alpha) => _agent.Read(alpha);
    }

    private sealed class Unbalanced(BusRole first) : BusMathematics
    {
        private readonly PhaseAgent _agent = new(PhaseSetupNumbers.Read(first.ByPhase!), first.Method);
        private IReadOnlyList<double> _setup = first.ByPhase!;
        private bool _hasChildren;

        public override ReadOnlySpan<Offer> Offers => _agent.Offers;

        public override Span<Bid> Bids => _agent.Bids;

        public override void Configure(BusRole role)
        {
            _hasChildren = role.Children.Count > 0;
            if (!ReferenceEquals(role.ByPhase, _setup) && !role.ByPhase!.SequenceEqual(_setup))
            {
                _agent.Configure(PhaseSetupNumbers.Read(_setup = role.ByPhase!));
            }
        }

        public override (Signal Signal, double[]? ByPhase) Descend(SweepDown down, ref Totals totals)
        {
            _agent.Descend(down.Command, down.ByPhase, ref totals);
            return (default, _hasChildren ? _agent.Signal.ToArray() : null);
        }

        public override (Reply Reply, double[]? ByPhase) Ascend(in Command command, Subtrees children, ref Totals totals)
        {
            children.Sum(_agent.Children, ref totals);
            var reply = new double[_agent.ReplyLength(command.Pass)];
            _agent.Ascend(command, reply, ref totals);
            return (default, reply);
        }

        public override BusReading Read(double alpha) => _agent.Read(alpha);
    }
}
