using EvAgents.Model.Grid;
using EvAgents.Protocol.Clustering;

namespace EvAgents.NodeAgent.Sharding;

/// <summary>
/// The feeder cut into connected parts of similar size. A part hangs from the rest by one line, so a sweep enters and leaves it once.
/// The cut must be the same on every member. A reload can change what the sizes follow from, so a newcomer adopts the cluster's.
/// </summary>
internal sealed class FeederParts
{
    // Smaller branches stay with their bus: cutting one costs as many messages as cutting a large one.
    private const double LeastShareOfTarget = 1.0 / 3;

    private readonly Feeder _feeder;
    private volatile int[] _partOf = [];

    /// <param name="feeder">What to cut.</param>
    /// <param name="actorsAt">The most actors that a bus brings, itself included.</param>
    /// <param name="wanted">Roughly how many parts to make.</param>
    public FeederParts(Feeder feeder, Func<int, int> actorsAt, int wanted)
    {
        long[] sizes = [.. Enumerable.Range(0, feeder.BusCount).Select(bus => (long)actorsAt(bus))];
        bool[] cutAbove = Cut(feeder, sizes, target: (double)sizes.Sum() / wanted);
        _feeder = feeder;
        Adopt([.. Enumerable.Range(0, feeder.BusCount).Where(bus => cutAbove[bus] || feeder.ParentOf(bus) == Feeder.NoParent)
            .Select(bus => new PartOfFeeder(bus, sizes[bus]))]);
    }

    public IReadOnlyList<PartOfFeeder> All { get; private set; } = [];

    /// <summary>The actors in each part.</summary>
    public IReadOnlyList<long> Sizes => [.. All.Select(part => part.Size)];

    public int PartOf(int bus) => _partOf[bus];

    /// <summary>Takes another cut of the same feeder. Call it only before any bus actor runs.</summary>
    public void Adopt(IReadOnlyList<PartOfFeeder> parts)
    {
        Dictionary<int, int> partBelow = parts.Index().ToDictionary(part => part.Item.TopBus, part => part.Index);
        var partOf = new int[_feeder.BusCount];
        for (int bus = 0; bus < partOf.Length; bus++)
        {
            partOf[bus] = partBelow.TryGetValue(bus, out int part) ? part : partOf[_feeder.ParentOf(bus)];
        }

        _partOf = partOf;
        All = parts;
    }

    /// <summary>For each part, which of some members should run it: the largest goes first, each to whoever has least so far.</summary>
    public int[] Deal(int members)
    {
        var loads = new long[members];
        var owners = new int[All.Count];
        foreach (int part in Enumerable.Range(0, owners.Length).OrderByDescending(part => All[part].Size))
        {
            owners[part] = Array.IndexOf(loads, loads.Min());
            loads[owners[part]] += All[part].Size;
        }

        return owners;
    }

    /// <summary>Works up from the leaves, and leaves in <paramref name="sizes"/> what still hangs from each bus.</summary>
    private static bool[] Cut(Feeder feeder, long[] sizes, double target)
    {
        var cutAbove = new bool[feeder.BusCount];
        for (int bus = feeder.BusCount - 1; bus >= 0; bus--)
        {
            int[] children = [.. feeder.ChildrenOf(bus).OrderByDescending(child => sizes[child])];
            sizes[bus] += children.Sum(child => sizes[child]);
            foreach (int child in children)
            {
                cutAbove[child] = sizes[bus] > target && sizes[child] >= LeastShareOfTarget * target;
                sizes[bus] -= cutAbove[child] ? sizes[child] : 0;
            }
        }

        return cutAbove;
    }
}
