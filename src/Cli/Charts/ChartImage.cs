using ScottPlot;

namespace EvAgents.Cli.Charts;

/// <summary>Draws charts with ScottPlot.</summary>
internal static class ChartImage
{
    public const int Width = 760;

    private const int PngScale = 2;

    /// <summary>Without its title, which the page gives as text.</summary>
    public static string Svg(Chart chart)
    {
        using Plot plot = NewPlot();
        int height = Draw(chart, plot);
        return plot.GetSvgXml(Width, height);
    }

    public static byte[] Png(Chart chart)
    {
        using Plot plot = NewPlot();
        int height = Draw(chart, plot);
        plot.Title(chart.Title, size: 16);
        plot.ScaleFactor = PngScale;
        return plot.GetImageBytes(Width * PngScale, (height + 40) * PngScale, ImageFormat.Png);
    }

    private static Plot NewPlot()
    {
        var plot = new Plot();
        plot.FigureBackground.Color = Colors.White;
        plot.Grid.MajorLineColor = Color.FromHex(Colours.Grid);
        plot.Axes.Color(Color.FromHex(Colours.Ink));
        return plot;
    }

    // Returns the height that suits the chart.
    private static int Draw(Chart chart, Plot plot) => chart switch
    {
        XyChart xy => XyDrawing.Draw(xy, plot),
        BarChart bars => BarDrawing.Draw(bars, plot),
        _ => MapDrawing.Draw((FeederMap)chart, plot),
    };
}
