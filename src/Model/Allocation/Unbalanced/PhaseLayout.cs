using System.Numerics;
using EvAgents.Model.Grid;
using EvAgents.Model.Grid.Phases;

namespace EvAgents.Model.Allocation.Unbalanced;

/// <summary>
/// Works out each bus's <see cref="PhaseSetup"/>. A bus carries only the patterns that its subtree has had, and never loses one,
/// so that its channels keep their places and the last solution stays a good start.
/// </summary>
internal sealed class PhaseLayout
{
    // Channels this alike are one. A transformer's magnetising current turns each by a hair.
    private const double SameShare = 2e-4;
    private const double UsualDropPu = 0.1;

    private readonly OrderedDictionary<(int Bus, Connection Phases, bool AnyOf), int> _sockets = [];
    private readonly HashSet<int> _changed = [];
    private ChargingNetwork _network;
    private Node[] _nodes = [];

    public PhaseLayout(ChargingNetwork network)
    {
        _network = network;
        SetNetwork(network);
    }

    /// <summary>Takes a network with the same tree.</summary>
    public void SetNetwork(ChargingNetwork network)
    {
        _network = network;
        Feeder feeder = network.Feeder;
        _nodes = new Node[feeder.BusCount];
        for (int bus = 0; bus < _nodes.Length; bus++)
        {
            _nodes[bus] = new Node(feeder.PhaseBuses[bus], feeder.ParentOf(bus) == Feeder.NoParent ? null : _nodes[feeder.ParentOf(bus)]);
            _changed.Add(bus);
        }

        for (int bus = _nodes.Length - 1; bus >= 0; bus--)
        {
            _nodes[bus].PassProbesUp();
        }

        foreach (((int bus, Connection phases, bool anyOf), int socket) in _sockets)
        {
            AddParts(bus, socket, phases, anyOf);
        }
    }

    /// <summary>The socket of a vehicle at its bus, which is added if it is the first of its kind.</summary>
    public int SocketOf(int bus, Vehicle vehicle)
    {
        bool anyOf = vehicle.MayUseFewerPhases || vehicle.Phases == Connection.UnknownPhase;
        if (!_sockets.TryGetValue((bus, vehicle.Phases, anyOf), out int socket))
        {
            socket = _nodes[bus].Parts is [.., SocketPart last] ? last.Socket + 1 : 0;
            _sockets[(bus, vehicle.Phases, anyOf)] = socket;
            AddParts(bus, socket, vehicle.Phases, anyOf);
        }

        return socket;
    }

    /// <summary>The setups that have changed since the last call.</summary>
    public (int Bus, PhaseSetup Setup)[] TakeChanged()
    {
        (int, PhaseSetup)[] changed = [.. _changed.Select(bus => (bus, _nodes[bus].Setup(_network.StationLimit(bus))))];
        _changed.Clear();
        return changed;
    }

    private void AddParts(int bus, int socket, Connection phases, bool anyOf)
    {
        Node node = _nodes[bus];
        EvAmps whole = BusParameters.BaseKva * node.Grid.AmpsPerKw(phases);

        // A car that may load any of its phases counts as one car on each, so that none of them makes up for another.
        EvAmps[] parts = anyOf ? [.. Enumerable.Range(0, 3).Select(phase => Only(whole, phase)).Where(part => part != default)] : [whole];
        foreach (EvAmps amps in parts)
        {
            Phasors current = amps.Current(node.Grid.Nominal);
            int groups = Enumerable.Range(0, 3).Where(phase => current[phase] != 0).Aggregate(0, (all, phase) => all | node.Groups[phase]);
            (int pattern, double share) = AddPattern(bus, current, groups);
            node.Parts.Add(new SocketPart(socket, pattern, share, amps));
        }

        _changed.Add(bus);

        static EvAmps Only(EvAmps amps, int phase) =>
            new(PerPhase.On(1 << phase, amps.Wye[phase]), PerPhase.On(1 << phase, amps.Delta[phase]));
    }

    private (int Index, double Scale) AddPattern(int bus, Phasors current, int groups)
    {
        (int index, double scale, bool added) = _nodes[bus].FindPattern(current, groups);
        (int, double) first = (index, scale);
        for (; added; bus = _network.Feeder.ParentOf(bus))
        {
            Node node = _nodes[bus];
            _changed.Add(bus);
            _changed.UnionWith(_network.Feeder.ChildrenOf(bus));
            if (node.Parent is null)
            {
                break;
            }

            Channel own = node.Channels[^1];
            (index, scale, added) = node.Parent.FindPattern(node.Grid.Sent(own.Vector), groups);
            node.Channels[^1] = own with { Upstream = index, Scale = scale };
        }

        return first;
    }

    private sealed class Node
    {
        private readonly PhaseMatrix _upstreamImpedance;
        private readonly Phasors _noLoadVolts;
        private readonly double _roughMostLoad;
        private int _probes, _continued;

        public Node(PhaseBus grid, Node? parent)
        {
            (Grid, Parent) = (grid, parent);
            PhaseMatrix before = parent is null ? default : parent._upstreamImpedance + parent.Grid.B;
            _upstreamImpedance = IsLine ? before : grid.A * before * grid.A.Transposed();
            _noLoadVolts = grid.A * (parent?._noLoadVolts ?? Phasors.Balanced);
            for (int phase = 0; phase < 3; phase++)
            {
                // Both legs of a centre-tapped service stem from the phase that feeds it.
                int leg = phase;
                Groups[phase] = parent is null || grid.Conductors == PhaseBus.AllConductors
                    ? 1 << phase
                    : parent.Groups[Enumerable.Range(0, 3).MaxBy(fed => grid.A[leg, fed].Magnitude)];
                if (grid.Has(phase))
                {
                    Channels.Add(new Channel(OwnProbe(phase), Groups[phase], 0, 0));
                }
            }

            Phasors probe = Channels[0].Vector;
            Complex dropPerWatt = ((_upstreamImpedance + grid.B) * probe).Power(probe);
            double amps = Math.Min(grid.LimitA.L1, Math.Min(grid.LimitA.L2, grid.LimitA.L3));
            double watts =
                Math.Min(UsualDropPu / Math.Max(Math.Abs(dropPerWatt.Real), Math.Abs(dropPerWatt.Imaginary) / 4), amps * grid.NominalV);
            _roughMostLoad =
                Math.Min(PerUnit.FromKilo(Math.Min(watts / 1000, grid.LimitKva)), parent?._roughMostLoad ?? double.PositiveInfinity);
        }

        public PhaseBus Grid { get; }

        public Node? Parent { get; }

        public int[] Groups { get; } = new int[3];

        public List<Channel> Channels { get; } = [];

        public List<SocketPart> Parts { get; } = [];

        private bool IsLine => Grid.A == PhaseMatrix.Identity;

        /// <summary>Gives the parent this subtree's probes. Every child must have done so first.</summary>
        public void PassProbesUp()
        {
            _probes = Channels.Count;
            if (Parent is null)
            {
                return;
            }

            for (int probe = 0; probe < _probes; probe++)
            {
                Phasors weights = Grid.Sent(Channels[probe].Vector);
                (int index, double scale, _) = Parent.Find(weights, weights.Dot(Parent.Grid.Nominal).Real, groups: 0, from: 0);
                Channels[probe] = Channels[probe] with { Upstream = index, Scale = scale };
            }

            Parent._continued |= IsLine ? Grid.Conductors : 0;
        }

        public (int Index, double Scale, bool Added) FindPattern(Phasors current, int groups) =>
            Find(current, PerUnit.FromKilo(Grid.Nominal.Power(current).Real / 1000), groups, from: _probes);

        public PhaseSetup Setup(double stationLimit) => new()
        {
            Grid = Grid,
            StationLimit = stationLimit,
            UpstreamImpedance = _upstreamImpedance,
            NoLoadVolts = _noLoadVolts,
            RoughMostLoad = _roughMostLoad,
            Channels = [.. Channels],
            Probes = _probes,
            Parts = [.. Parts],
            ParentWidth = Parent?.Channels.Count ?? 0,
            ContinuedConductors = _continued,
        };

        private (int Index, double Scale, bool Added) Find(Phasors vector, double scale, int groups, int from)
        {
            vector = 1 / scale * vector;
            for (int index = from; index < Channels.Count; index++)
            {
                Channel known = Channels[index];
                if ((groups == 0 || known.Groups == groups)
                    && (known.Vector - vector).SquaredNorm() <= SameShare * SameShare * vector.SquaredNorm())
                {
                    return (index, scale, false);
                }
            }

            Channels.Add(new Channel(vector, groups, 0, 0));
            return (Channels.Count - 1, scale, true);
        }

        // As in PhaseBus.VoltagePu, a bus without a neutral is measured from the middle of its conductors.
        private Phasors OwnProbe(int phase)
        {
            Phasors weights = Phasors.On(phase, 1);
            if (Grid.Ungrounded)
            {
                weights -= Phasors.From(each => Grid.Has(each) ? 1.0 / BitOperations.PopCount((uint)Grid.Conductors) : 0);
            }

            return 1 / weights.Dot(Grid.Nominal) * weights;
        }
    }
}
