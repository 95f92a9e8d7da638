using EvAgents.Model.Grid.Phases;

namespace EvAgents.Model.Grid;

/// <summary>
/// A checked radial feeder: one tree for each substation. Buses are numbered depth first, so a parent comes before
/// its children and every subtree is one run of indices. Instances are immutable.
/// </summary>
public sealed class Feeder
{
    /// <summary>What <see cref="ParentOf"/> gives for a substation.</summary>
    public const int NoParent = -1;

    private readonly FeederTree _tree;
    private readonly BusParameters[] _buses;
    private PhaseBus[]? _phaseBuses;

    /// <summary>Checks the data and finds its trees.</summary>
    /// <exception cref="InvalidInputException">There is a loop, an island, an unknown bus or a number out of range.</exception>
    public Feeder(FeederData data)
        : this(data, tree: null)
    {
    }

    private Feeder(FeederData data, FeederTree? tree)
    {
        ArgumentNullException.ThrowIfNull(data);
        FeederChecks.CheckNumbers(data);
        Data = data;
        _tree = tree ?? new FeederTree(data);
        _buses = PerUnit.Convert(data, _tree);
    }

    /// <summary>The data that this feeder was built from.</summary>
    public FeederData Data { get; }

    /// <summary>The id of each bus, by index.</summary>
    public IReadOnlyList<string> BusIds => _tree.Ids;

    /// <summary>The number of buses, substations included.</summary>
    public int BusCount => _buses.Length;

    internal FeederNames Names => new(this);

    internal ReadOnlySpan<BusParameters> Buses => _buses;

    /// <summary>The per-phase form, by bus. It is built on first use, and must not be changed.</summary>
    internal PhaseBus[] PhaseBuses => _phaseBuses ??= PhaseForm.Of(this);

    internal ReadOnlySpan<int> Parents => _tree.Parents;

    /// <summary>Whether a bus has this id.</summary>
    public bool Contains(string busId) => _tree.Indices.ContainsKey(busId);

    /// <summary>The index of the bus with this id.</summary>
    /// <exception cref="InvalidInputException">No bus has this id.</exception>
    public int IndexOf(string busId) =>
        _tree.Indices.TryGetValue(busId, out int bus) ? bus : throw new InvalidInputException($"The feeder has no bus '{busId}'.");

    /// <summary>The next bus towards the substation, or <see cref="NoParent"/>.</summary>
    public int ParentOf(int bus) => _tree.Parents[bus];

    /// <summary>The line that feeds a bus, as it was given; null for a substation.</summary>
    public Line? LineTo(int bus) => _tree.Lines[bus];

    /// <summary>The resistance between a bus and its substation.</summary>
    public double PathResistanceOhm(int bus) => _tree.PathResistancesOhm[bus];

    /// <summary>The voltage below which charging must not pull a bus.</summary>
    public double MinVoltagePu(int bus) => Math.Sqrt(_buses[bus].MinV);

    /// <summary>A bus's line, limits and base load as the balanced models take them, in per unit.</summary>
    public BusParameters ParametersOf(int bus) => _buses[bus];

    /// <summary>The same as the unbalanced model takes them, phase by phase.</summary>
    public PhaseParameters PhaseParametersOf(int bus) => new(PhaseBuses[bus]);

    /// <summary>The same feeder with another base load.</summary>
    public Feeder WithLoads(IReadOnlyList<Load> loads) => new(Data with { Loads = loads }, _tree);

    /// <summary>The same feeder with every load, generation included, multiplied by a factor.</summary>
    public Feeder WithLoadScale(double factor)
    {
        Require.NonNegative(factor, "The load scale");
        return WithLoads([.. Data.Loads.Select(load => load with
        {
            ActiveKw = load.ActiveKw * factor,
            ReactiveKvar = load.ReactiveKvar * factor,
            UnevenKva = factor * load.UnevenKva,
        })]);
    }

    /// <summary>What a balanced model lets arrive at a bus, by its line's limits in kVA and in amps; null without either.</summary>
    internal double? LimitKva(int bus) => LineTo(bus)?.LimitA is null ? LineTo(bus)?.LimitKva : PerUnit.ToKilo(_buses[bus].LineLimit);

    /// <summary>Whether another feeder has the same buses, joined in the same way.</summary>
    internal bool HasTreeOf(Feeder other) =>
        _tree == other._tree || (BusIds.SequenceEqual(other.BusIds) && Parents.SequenceEqual(other.Parents));

    /// <summary>One past the last index in the subtree of a bus.</summary>
    internal int SubtreeEnd(int bus) => _tree.SubtreeEnds[bus];

    /// <summary>Whether a bus is in the subtree of another, or is that one.</summary>
    internal bool IsAtOrBelow(int bus, int top) => bus >= top && bus < SubtreeEnd(top);

    /// <summary>The children of a bus in index order; the substations for <see cref="NoParent"/>.</summary>
    public IEnumerable<int> ChildrenOf(int bus)
    {
        int end = bus == NoParent ? BusCount : SubtreeEnd(bus);
        for (int child = bus + 1; child < end; child = SubtreeEnd(child))
        {
            yield return child;
        }
    }
}
