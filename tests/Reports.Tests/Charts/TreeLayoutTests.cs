using EvAgents.Model.Grid;
using EvAgents.Reports.Charts;

namespace EvAgents.Reports.Tests.Charts;

public sealed class TreeLayoutTests
{
    [Fact]
    public void No_line_of_a_random_tree_runs_through_another_bus_or_crosses_another_line()
    {
        var random = new Random(1);
        for (int trial = 0; trial < 300; trial++)
        {
            int span = random.Next(1, 30);
            Feeder feeder = Tree(random.Next(2, 80), bus => random.Next(Math.Max(0, bus - span), bus));
            var layout = new TreeLayout(feeder);

            // Every grid point may belong to one bus only: the bus itself, or the trunk that runs down from it to its branches.
            Dictionary<(int Column, int Row), int> owners = [];
            for (int bus = 0; bus < feeder.BusCount; bus++)
            {
                int lastRow = feeder.ChildrenOf(bus).Append(bus).Max(layout.RowOf);
                Assert.All(feeder.ChildrenOf(bus), child => Assert.Equal(layout.ColumnOf(bus) + 1, layout.ColumnOf(child)));
                Assert.All(feeder.ChildrenOf(bus), child => Assert.InRange(layout.RowOf(child), layout.RowOf(bus), layout.RowCount - 1));
                for (int row = layout.RowOf(bus); row <= lastRow; row++)
                {
                    Assert.True(owners.TryAdd((layout.ColumnOf(bus), row), bus), $"Trial {trial}: bus {bus} collides in row {row}.");
                }
            }
        }
    }

    [Fact]
    public void A_deep_line_takes_one_row()
    {
        var layout = new TreeLayout(Tree(50_000, bus => bus - 1));

        Assert.Equal((50_000, 1), (layout.ColumnCount, layout.RowCount));
    }

    private static Feeder Tree(int buses, Func<int, int> parentOf) => new(new FeederData
    {
        BaseKv = 1,
        Lines = [.. Enumerable.Range(1, buses - 1).Select(bus => new Line($"{parentOf(bus)}", $"{bus}", 0.01, 0.01))],
    });
}
