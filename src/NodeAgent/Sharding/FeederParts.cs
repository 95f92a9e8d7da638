using EvAgents.Model.Grid;

namespace EvAgents.NodeAgent.Sharding;

/// <summary>
/// The feeder cut into connected parts of similar size. A part hangs from the rest by one line, so a sweep enters and leaves it once.
/// The cut follows from the scenario alone, and is the same on every member.
/// </summary>
internal sealed class FeederParts
{
    // Smaller branches stay with their bus: cutting one costs as many messages as cutting a large one.
    private const double LeastShareOfTarget = 1.0 / 3;

    private readonly int[] _partOf;
    private readonly List<long> _sizes = [];

    /// <param name="feeder">What to cut.</param>
    /// <param name="actorsAt">The most actors that a bus brings, itself included.</param>
    /// <param name="wanted">Roughly how many parts to make.</param>
    public FeederParts(Feeder feeder, Func<int, int> actorsAt, int wanted)
    {
        long[] sizes = [.. Enumerable.Range(0, feeder.BusCount).Select(bus => (long)actorsAt(bus))];
        bool[] cutAbove = Cut(feeder, sizes, target: (double)sizes.Sum() / wanted);
        _partOf = new int[feeder.BusCount];
        for (int bus = 0; bus < _partOf.Length; bus++)
        {
            bool top = cutAbove[bus] || feeder.ParentOf(bus) == Feeder.NoParent;
            _partOf[bus] = top ? _sizes.Count : _partOf[feeder.ParentOf(bus)];
            if (top)
            {
                _sizes.Add(sizes[bus]);
            }
        }
    }

    /// <summary>The actors in each part.</summary>
    public IReadOnlyList<long> Sizes => _sizes;

    public int PartOf(int bus) => _partOf[bus];

    /// <summary>For each part, which of some members should run it: the largest goes first, each to whoever has least so far.</summary>
    public int[] Deal(int members)
    {
        var loads = new long[members];
        var owners = new int[_sizes.Count];
        foreach (int part in Enumerable.Range(0, owners.Length).OrderByDescending(part => _sizes[part]))
        {
            owners[part] = Array.IndexOf(loads, loads.Min());
            loads[owners[part]] += _sizes[part];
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
