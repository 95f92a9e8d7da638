using ScottPlot;
using ScottPlot.TickGenerators;

namespace EvAgents.Reports.Charts;

/// <summary>The look that all charts share.</summary>
internal static class PlotStyle
{
    public const float FontSize = 14;

    private const int LongestName = 32;

    public static Color SeriesColour(int index) => Color.FromHex(Colours.Series[index % Colours.Series.Count]);

    /// <summary>A name from a user's file, short enough to leave room for the data.</summary>
    public static string Shorten(string name, int most = LongestName) =>
        TerminalText.Line(name) is var line && line.Length > most ? $"{line[..(most - 1)]}…" : line;

    public static void LabelAxes(Plot plot, string bottom, string left)
    {
        foreach ((IAxis axis, string label) in new (IAxis, string)[] { (plot.Axes.Bottom, bottom), (plot.Axes.Left, left) })
        {
            axis.Label.Text = label;
            axis.Label.Bold = false;
            axis.Label.FontSize = FontSize + 1;
            axis.TickLabelStyle.FontSize = FontSize;
            axis.MinorTickStyle.Length = 0;
        }

        plot.Axes.Bottom.TickGenerator = new NumericAutomatic { MinimumTickSpacing = 60 };
        plot.Axes.Left.TickGenerator = new NumericAutomatic { MinimumTickSpacing = 36 };
        plot.Axes.Left.MinimumSize = 76;
        plot.Axes.Top.FrameLineStyle.Width = 0;
        plot.Axes.Right.FrameLineStyle.Width = 0;
        plot.Axes.Right.MinimumSize = 24;
    }

    /// <summary>Puts the legend under the chart, where it hides no data.</summary>
    public static void ShowLegend(Plot plot)
    {
        plot.ShowLegend(Edge.Bottom);
        plot.Legend.FontSize = FontSize;
        plot.Legend.OutlineWidth = 0;
        plot.Legend.ShadowColor = Colors.Transparent;
    }
}
