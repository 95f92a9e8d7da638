using EvAgents.Model.Grid;

namespace EvAgents.Reports.Charts;

/// <summary>
/// Places the buses on a grid as in a one-line diagram. A bus's column is its depth. Its deepest branch carries on along its
/// row, and every other branch takes the first row below that is free, so that no lines cross when each is drawn down from the
/// parent and then across.
/// </summary>
internal sealed class TreeLayout
{
    private readonly int[] _columns;
    private readonly int[] _rows;

    public TreeLayout(Feeder feeder)
    {
        _columns = new int[feeder.BusCount];
        _rows = new int[feeder.BusCount];
        int[] reach = MeasureDepths(feeder);
        ColumnCount = reach.Max() + 1;

        // The first free row in each column. Runs are placed from the far end back, so what is placed never needs to move.
        int[] freeRows = new int[ColumnCount];
        var pending = new Stack<int>(feeder.ChildrenOf(Feeder.NoParent).Reverse());
        while (pending.TryPop(out int first))
        {
            int from = Math.Max(_columns[first] - 1, 0);
            Span<int> taken = freeRows.AsSpan(from..(reach[first] + 1));
            int row = feeder.ParentOf(first) == Feeder.NoParent ? RowCount : taken.ToArray().Max();
            taken.Fill(row + 1);
            RowCount = Math.Max(RowCount, row + 1);
            PlaceRun(feeder, first, row, reach, pending);
        }
    }

    public int ColumnCount { get; }

    public int RowCount { get; }

    /// <summary>The number of lines between a bus and its substation.</summary>
    public int ColumnOf(int bus) => _columns[bus];

    /// <summary>Counted downwards from 0.</summary>
    public int RowOf(int bus) => _rows[bus];

    // Returns the last column that each bus's subtree reaches.
    private int[] MeasureDepths(Feeder feeder)
    {
        for (int bus = 0; bus < feeder.BusCount; bus++)
        {
            _columns[bus] = feeder.ParentOf(bus) is int parent and not Feeder.NoParent ? _columns[parent] + 1 : 0;
        }

        int[] reach = [.. _columns];
        for (int bus = feeder.BusCount - 1; bus >= 0; bus--)
        {
            if (feeder.ParentOf(bus) is int parent and not Feeder.NoParent)
            {
                reach[parent] = Math.Max(reach[parent], reach[bus]);
            }
        }

        return reach;
    }

    private void PlaceRun(Feeder feeder, int first, int row, int[] reach, Stack<int> pending)
    {
        for (int[] children = [first]; children.Length > 0;)
        {
            int bus = children[0];
            _rows[bus] = row;
            children = [.. feeder.ChildrenOf(bus).OrderByDescending(child => reach[child])];
            foreach (int branch in children.Skip(1))
            {
                pending.Push(branch);
            }
        }
    }
}
