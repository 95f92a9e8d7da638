using EvAgents.Model.Grid;
using EvAgents.Reports.Charts;

namespace EvAgents.Reports.Paper;

/// <summary>The paper's three tables of results: the Markov chain, the invariant point, and the gap between them.</summary>
internal static class TwoBusTables
{
    private const string AcMeans = "Our AC is ac-zero-angle, the paper's model; full AC is the exact power flow.";

    // As printed by Aveklouris, Vlasiou and Zwart, bus 1 then bus 2 for each K. Gaps and errors are in percent.
    private static readonly Printed[] PrintedChain =
        [new(10, 4.5336, 4.6801, 3.13), new(10, 4.6179, 4.6924, 1.58), new(20, 14.0174, 14.1725, 1.09), new(20, 14.0385, 14.1948, 1.10)];

    private static readonly Printed[] PrintedFluid =
    [
        new(10, 4.5769, 4.7356, 3.35), new(10, 4.5769, 4.7513, 3.67), new(20, 14.0300, 14.1849, 1.09), new(20, 14.0300, 14.2069, 1.25),
        new(30, 23.6820, 23.8357, 0.64), new(30, 23.6820, 23.8597, 0.74), new(40, 33.4293, 33.5823, 0.45), new(40, 33.4293, 33.6073, 0.53),
        new(50, 43.2330, 43.3857, 0.35), new(50, 43.2330, 43.4112, 0.41),
    ];

    private static readonly (double Distflow, double Ac)[] PrintedErrors = [(0.95, 1.18), (0.86, 1.25), (0.09, 0.08), (0.06, 0.08)];

    public static IEnumerable<Exhibit> Compute(CancellationToken cancellation)
    {
        Row[] chain = Rows(PrintedChain, each => [.. each.Exact(cancellation).Select(bus => bus.Uncharged)]);
        Row[] fluid = Rows(PrintedFluid, each => [.. each.Fluid().Select(bus => bus.Uncharged)]);
        yield return Uncharged(
            "table-1-markov-chain",
            "Uncharged EVs by the exact Markov chain",
            chain,
            $"{AcMeans} Distflow differs from the paper by at most " +
            $"{chain.Max(row => Math.Abs(row.Distflow - row.Paper.Distflow)):0.00000}, " +
            $"but AC by up to {chain.Max(row => Math.Abs(row.Ac - row.Paper.Ac)):0.0000}. Neither AC model gives the paper's AC column, " +
            "and we do not know why, although the same model does give its invariant points.");
        yield return Uncharged(
            "table-2-invariant-point",
            "Uncharged EVs at the invariant point",
            fluid,
            $"{AcMeans} Both differ from the paper by at most " +
            $"{fluid.Max(row => Math.Max(Math.Abs(row.Distflow - row.Paper.Distflow), Math.Abs(row.Ac - row.Paper.Ac))):0.0000}. " +
            "That takes admission by the Erlang loss formula, not by the minimum that the paper's text defines.");
        yield return Errors([.. chain.Zip(fluid, PrintedErrors)]);
    }

    private static Row[] Rows(Printed[] printed, Func<TwoBusCase, double[]> uncharged) => [.. printed.Chunk(2).SelectMany(buses =>
    {
        double[] Under(PowerFlowModel model) => uncharged(new TwoBusCase(model, buses[0].Spaces));
        (double[] distflow, double[] ac, double[] full) =
            (Under(PowerFlowModel.Distflow), Under(PowerFlowModel.AcZeroAngle), Under(PowerFlowModel.Ac));
        return buses.Select((paper, bus) => new Row(paper, bus + 1, distflow[bus], ac[bus], full[bus]));
    })];

    private static Exhibit Uncharged(string name, string title, Row[] rows, string note)
    {
        Table table = Table.Of(name, title, rows)
            .Number("spaces", "K", "", row => row.Paper.Spaces, decimals: 0)
            .Number("bus", "Bus", "", row => row.Bus, decimals: 0)
            .Number("distflow", "Distflow ours", "", row => row.Distflow, decimals: 4)
            .Number("distflow_paper", "Distflow paper", "", row => row.Paper.Distflow, decimals: 4)
            .Number("ac_zero_angle", "AC ours", "", row => row.Ac, decimals: 4)
            .Number("ac_paper", "AC paper", "", row => row.Paper.Ac, decimals: 4)
            .Number("ac", "Full AC ours", "", row => row.FullAc, decimals: 4)
            .Number("gap_percent", "Gap ours", "%", row => row.GapPercent, decimals: 2)
            .Number("gap_percent_paper", "Gap paper", "%", row => row.Paper.GapPercent, decimals: 2);
        var chart = new BarChart(
            $"{title}: gap between the models",
            "AC above Distflow (% of AC)",
            [.. rows.Select(row => row.Label)],
            [new Bars("Ours", rows.Select(row => row.GapPercent)), new Bars("Paper", rows.Select(row => row.Paper.GapPercent))]);
        return new Exhibit(table with { Note = note }, chart);
    }

    private static Exhibit Errors((Row Chain, Row Fluid, (double Distflow, double Ac) Paper)[] rows)
    {
        const string Title = "Error of the fluid model against the Markov chain";
        static double Percent(double fluid, double exact) => 100 * Math.Abs(fluid - exact) / exact;
        var errors = rows.Select(row => new
        {
            row.Chain,
            row.Paper,
            Distflow = Percent(row.Fluid.Distflow, row.Chain.Distflow),
            Ac = Percent(row.Fluid.Ac, row.Chain.Ac),
        }).ToArray();
        Table table = Table.Of("table-3-fluid-error", Title, errors)
            .Number("spaces", "K", "", row => row.Chain.Paper.Spaces, decimals: 0)
            .Number("bus", "Bus", "", row => row.Chain.Bus, decimals: 0)
            .Number("distflow_percent", "Distflow ours", "%", row => row.Distflow, decimals: 2)
            .Number("distflow_percent_paper", "Distflow paper", "%", row => row.Paper.Distflow, decimals: 2)
            .Number("ac_zero_angle_percent", "AC ours", "%", row => row.Ac, decimals: 2)
            .Number("ac_percent_paper", "AC paper", "%", row => row.Paper.Ac, decimals: 2);
        var chart = new BarChart(Title, "Relative error in uncharged EVs (%)", [.. errors.Select(row => row.Chain.Label)],
        [
            new Bars("Distflow, ours", errors.Select(row => row.Distflow)),
            new Bars("Distflow, paper", errors.Select(row => row.Paper.Distflow)),
            new Bars("AC, ours", errors.Select(row => row.Ac)),
            new Bars("AC, paper", errors.Select(row => row.Paper.Ac)),
        ]);
        const string Note = "The AC errors differ because the Markov chains do. For Distflow at K = 10 and bus 2 the paper prints 0.86, " +
            "where its own two tables give 0.89.";
        return new Exhibit(table with { Note = Note }, chart);
    }

    private sealed record Printed(int Spaces, double Distflow, double Ac, double GapPercent);

    private sealed record Row(Printed Paper, int Bus, double Distflow, double Ac, double FullAc)
    {
        public double GapPercent => 100 * (Ac - Distflow) / Ac;

        public string Label => $"K = {Paper.Spaces}, bus {Bus}";
    }
}
