using EvAgents.Model.Grid;
using EvAgents.Reports.Charts;

namespace EvAgents.Reports.Paper;

/// <summary>Figures 7 and 8: how far the fluid model's success probability is from the exact one as the station limit grows.</summary>
internal static class StationLimitFigures
{
    private const int Spaces = 10;

    // Ten EVs of at most one unit each cannot draw more than 10. The error peaks where the voltage takes over as the limit:
    // at 3.8 under Distflow, and at 3.64 under AC.
    private static readonly double[] Limits = [1, 1.5, 2, 2.5, 3, 3.5, 3.64, 3.8, 4, 4.5, 5, 6, 7, 8, 9, 10];

    public static IEnumerable<Exhibit> Compute(CancellationToken cancellation)
    {
        yield return Figure(7, PowerFlowModel.Distflow, cancellation);
        yield return Figure(8, PowerFlowModel.AcZeroAngle, cancellation);
    }

    private static Exhibit Figure(int number, PowerFlowModel model, CancellationToken cancellation)
    {
        Point[] points = [.. Limits.SelectMany(limit =>
        {
            var line = new TwoBusCase(model, Spaces, limit);
            return line.Fluid().Zip(
                line.Exact(cancellation),
                (fluid, exact) => new Point(limit, fluid.Bus, fluid.SuccessProbability, exact.SuccessProbability!.Value));
        })];
        string title = $"Error of the fluid model against the station limit, {Words.Of(model)}";
        Table table = Table.Of($"station-limit-{Words.Of(model)}", title, points)
            .Number("station_limit_pu", "Station limit", "pu", point => point.Limit, decimals: 2)
            .Text("bus", "Bus", point => point.Bus)
            .Percent("fluid_success_probability", "Fully charged, fluid", point => point.Fluid)
            .Percent("exact_success_probability", "Fully charged, exact", point => point.Exact)
            .Number("error_percent", "Relative error", "%", point => point.ErrorPercent, decimals: 2);
        Series[] buses = [.. points.GroupBy(point => point.Bus).Select(bus =>
            new Series($"Bus {bus.Key}", bus.Select(point => (point.Limit, point.ErrorPercent)), SeriesStyle.LineAndPoints))];
        var chart = new XyChart(title, "Station limit M (pu)", "Relative error in success probability (%)", buses)
        {
            FromZero = true,
            Levels = [new Level("The paper's 10 %", 10)],
        };
        Point worst = points.MaxBy(point => point.ErrorPercent)!;
        return Exhibit.Figure(number, table, chart, "The paper puts the error under 10 % in general. " +
            $"Ours peaks at {worst.ErrorPercent:0.0} %, at bus {worst.Bus} with M = {worst.Limit}.");
    }

    private sealed record Point(double Limit, string Bus, double Fluid, double Exact)
    {
        public double ErrorPercent => 100 * Math.Abs(Fluid - Exact) / Exact;
    }
}
