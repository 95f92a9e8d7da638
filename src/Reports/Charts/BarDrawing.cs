using ScottPlot;

namespace EvAgents.Reports.Charts;

/// <summary>Draws a <see cref="BarChart"/>.</summary>
internal static class BarDrawing
{
    private const int MostCategories = 60;
    private const double GroupShare = 0.72;

    public static int Draw(BarChart chart, Plot plot)
    {
        int count = Math.Min(chart.Categories.Count, MostCategories);
        double thickness = GroupShare / chart.Series.Count;
        List<double> values = [0];
        foreach ((int index, Bars series) in chart.Series.Index())
        {
            Color colour = PlotStyle.SeriesColour(index);
            double[] errors = [.. series.Errors];
            Bar[] bars = [.. series.Values.Take(count).Select((value, category) => new Bar
            {
                Position = -category + (GroupShare / 2) - ((index + 0.5) * thickness),
                Value = double.IsFinite(value) ? value : 0,
                Size = thickness,
                FillColor = colour,
                Error = category < errors.Length && double.IsFinite(errors[category]) ? errors[category] : 0,
                ErrorSize = thickness / 2,
                LineColor = errors.Length > 0 ? Color.FromHex(Colours.Ink) : Colors.Transparent,
                Orientation = Orientation.Horizontal,
            })];
            plot.Add.Bars(bars);
            values.AddRange(bars.Select(bar => bar.Value + bar.Error));
            plot.Legend.ManualItems.Add(new LegendItem { LabelText = PlotStyle.Shorten(series.Name), FillColor = colour });
        }

        PlotStyle.LabelAxes(plot, chart.ValueLabel, count < chart.Categories.Count ? $"The first {count} of {chart.Categories.Count}" : "");
        plot.Axes.Left.SetTicks(
            [.. Enumerable.Range(0, count).Select(category => (double)-category)],
            [.. chart.Categories.Take(count).Select(name => PlotStyle.Shorten(name, 40))]);
        plot.Grid.YAxisStyle.IsVisible = false;
        plot.Axes.SetLimits(1.05 * values.Min(), values.Max() > 0 ? 1.05 * values.Max() : 1, 0.4 - count, 0.6);
        if (chart.Series.Count > 1)
        {
            PlotStyle.ShowLegend(plot);
        }

        return (chart.Series.Count > 1 ? 130 : 90) + (count * (18 + (8 * chart.Series.Count)));
    }
}
