using EvAgents.Reports.Charts;

namespace EvAgents.Reports.Paper;

/// <summary>A table or figure of the paper, recomputed. The table's name names its files, and its note explains any difference.</summary>
internal sealed record Exhibit(Table Table, Chart Chart)
{
    /// <summary>What a figure shows, for readers who see only the terminal.</summary>
    public Fact? Remark { get; private init; }

    /// <summary>One of the paper's figures, whose numbers go to CSV but not to the terminal.</summary>
    public static Exhibit Figure(int number, Table table, Chart chart, string remark) => new(
        table with { Name = $"figure-{number}-{table.Name}", Title = $"Figure {number}. {table.Title}", TerminalRows = 0 },
        chart with { Title = $"Figure {number}. {chart.Title}" })
    {
        Remark = new Fact($"Figure {number}", remark),
    };
}
