using System.Globalization;
using ScottPlot;
using ScottPlot.Plottables;
using ScottPlot.TickGenerators;

namespace EvAgents.Reports.Charts;

/// <summary>Draws an <see cref="XyChart"/>.</summary>
internal static class XyDrawing
{
    private const int Height = 400;
    private const int MostPoints = 3000;

    // Series differ in shape as well as in colour.
    private static readonly MarkerShape[] Shapes =
        [MarkerShape.FilledCircle, MarkerShape.FilledDiamond, MarkerShape.FilledSquare, MarkerShape.FilledTriangleUp];

    public static int Draw(XyChart chart, Plot plot)
    {
        Func<double, double> scale = chart.LogarithmicY ? Math.Log10 : y => y;
        int look = -1;
        foreach (Series series in chart.Series)
        {
            Series drawn = chart.LogarithmicX ? series with { Points = series.Points.Select(at => (Math.Log10(at.X), at.Y)) } : series;
            AddSeries(plot, drawn, series.SharesColourWithPrevious ? look : ++look, scale);
        }

        foreach (Level level in chart.Levels.Where(level => double.IsFinite(scale(level.Value))))
        {
            plot.Add.HorizontalLine(scale(level.Value), 1.5f, Color.FromHex(Colours.Alert), LinePattern.Dashed).LegendText = level.Name;
        }

        PlotStyle.LabelAxes(plot, chart.XLabel, chart.YLabel);
        FitAxes(chart, plot);
        if (chart.Series.Count + chart.Levels.Count > 1)
        {
            PlotStyle.ShowLegend(plot);
        }
        else
        {
            plot.HideLegend();
        }

        return Height;
    }

    private static void AddSeries(Plot plot, Series series, int index, Func<double, double> scale)
    {
        (double X, double Y)[] points = [.. series.Points.Select(point => (point.X, Y: scale(point.Y)))
            .Where(point => double.IsFinite(point.X) && double.IsFinite(point.Y))];
        if (points.Length == 0)
        {
            return;
        }

        // Thinning keeps the highest and lowest of each stretch, so that no peak is lost.
        if (points.Length > MostPoints)
        {
            points = [.. points.Chunk((2 * points.Length / MostPoints) + 1)
                .SelectMany(run => new[] { run.MinBy(point => point.Y), run.MaxBy(point => point.Y) }.OrderBy(point => point.X))];
        }

        double[] xs = [.. points.Select(point => point.X)];
        double[] ys = [.. points.Select(point => point.Y)];
        Scatter scatter = plot.Add.Scatter(xs, ys, PlotStyle.SeriesColour(index));
        scatter.LegendText = PlotStyle.Shorten(series.Name);
        scatter.LineWidth = series.Style == SeriesStyle.Points ? 0 : 2;
        scatter.LinePattern = series.Style == SeriesStyle.Dashed ? LinePattern.DenselyDashed : LinePattern.Solid;
        scatter.MarkerShape = series.Style is SeriesStyle.Line or SeriesStyle.Dashed ? MarkerShape.None : Shapes[index % Shapes.Length];
        scatter.MarkerSize = points.Length > 300 ? 4 : 8;
    }

    private static void FitAxes(XyChart chart, Plot plot)
    {
        plot.Axes.Margins(0.03, 0.08);
        AxisLimits limits = plot.Axes.GetLimits();
        ((NumericAutomatic)plot.Axes.Bottom.TickGenerator).IntegerTicksOnly =
            chart.Series.SelectMany(series => series.Points).All(point => double.IsInteger(point.X));
        if (chart.LogarithmicX)
        {
            plot.Axes.SetLimitsX(limits.Left, Math.Ceiling(limits.Right));
            plot.Axes.Bottom.TickGenerator = PowersOfTen();
        }

        if (chart.LogarithmicY)
        {
            plot.Axes.SetLimitsY(Math.Floor(limits.Bottom), Math.Ceiling(limits.Top));
            plot.Axes.Left.TickGenerator = PowersOfTen();
        }
        else if (chart.FromZero && limits.Top > 0)
        {
            plot.Axes.SetLimitsY(0, limits.Top * 1.03);
        }
    }

    private static NumericAutomatic PowersOfTen() => new()
    {
        IntegerTicksOnly = true,
        LabelFormatter = power => Math.Pow(10, power).ToString(Math.Abs(power) < 4 ? "0.###" : "0e0", CultureInfo.InvariantCulture),
    };
}
