using ScottPlot;
using SkiaSharp;

namespace EvAgents.Reports.Charts;

/// <summary>Draws charts with ScottPlot.</summary>
internal static class ChartImage
{
    public const int Width = 760;

    private const int PngScale = 2;

    // Left alone, ScottPlot may pick a serif. Null on a machine without fonts, where Skia lists one without a name.
    private static readonly string? Font = new[] { "Segoe UI", "Helvetica Neue", "Noto Sans", "DejaVu Sans", "Liberation Sans", "Arial" }
        .Intersect(SKFontManager.Default.FontFamilies).Concat(SKFontManager.Default.FontFamilies)
        .FirstOrDefault(family => family.Length > 0);

    /// <summary>What to tell the user if charts cannot be drawn in full on this machine.</summary>
    public static string[] Warnings =>
        Font is null ? ["No font is installed, so the charts have no text. Install one, such as DejaVu."] : [];

    /// <summary>Without its title, which the page gives as text.</summary>
    public static string Svg(Chart chart)
    {
        using Plot plot = NewPlot();
        int height = Draw(chart, plot);

        // The reader may lack the font, and may have a narrower screen.
        return plot.GetSvgXml(Width, height)
            .Replace($"font-family=\"{Font}\"", $"font-family=\"{Font}, Verdana, sans-serif\"", StringComparison.Ordinal)
            .Replace("<svg ", $"<svg viewBox=\"0 0 {Width} {height}\" ", StringComparison.Ordinal);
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
        Fonts.Default = Font ?? Fonts.Default;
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
