using EvAgents.Model.Grid;
using ScottPlot;
using ScottPlot.Colormaps;
using ScottPlot.Panels;
using ScottPlot.Plottables;
using ScottPlot.TickGenerators;
using Range = ScottPlot.Range;

namespace EvAgents.Reports.Charts;

/// <summary>Draws a <see cref="FeederMap"/>: to scale if most buses have coordinates, and otherwise as a one-line diagram.</summary>
internal static class MapDrawing
{
    /// <summary>A larger feeder would be a smear of points and megabytes of SVG.</summary>
    public const int MostBuses = 5000;

    private const int MostNamed = 40;
    private const float TreeWidth = ChartImage.Width - 130;
    private const float RowHeight = 32;
    private const int LeastHeight = 260;
    private const int MostHeight = 720;
    private const float PixelsPerCharacter = 7.7f;

    public static int Draw(FeederMap map, Plot plot) =>
        2 * map.Feeder.BusIds.Count(map.Feeder.Data.Coordinates.ContainsKey) > map.Feeder.BusCount && Positions(map.Feeder) is var places
        && places.Distinct().Skip(1).Any()
            ? DrawToScale(map, plot, places)
            : DrawAsDiagram(map, plot);

    // A bus without coordinates lies where its parent does, and a substation where its first bus does.
    private static Coordinates[] Positions(Feeder feeder)
    {
        IReadOnlyDictionary<string, (double X, double Y)> given = feeder.Data.Coordinates;
        var places = new Coordinates[feeder.BusCount];
        for (int bus = 0; bus < places.Length; bus++)
        {
            string id = feeder.ParentOf(bus) == Feeder.NoParent ? feeder.BusIds.Skip(bus).First(given.ContainsKey) : feeder.BusIds[bus];
            places[bus] = given.TryGetValue(id, out (double X, double Y) place) ? new(place.X, place.Y) : places[feeder.ParentOf(bus)];
        }

        return places;
    }

    private static int DrawToScale(FeederMap map, Plot plot, Coordinates[] places)
    {
        const float Border = 60;
        var box = new CoordinateRect(places.Min(at => at.X), places.Max(at => at.X), places.Min(at => at.Y), places.Max(at => at.Y));
        double unitsPerPixel = 1.1 * Math.Max(box.Width / TreeWidth, box.Height / (MostHeight - Border));
        int height = (int)Math.Clamp((1.1 * box.Height / unitsPerPixel) + Border, LeastHeight, MostHeight);
        var scale = new ValueScale([.. map.ScaleValues]);
        float size = Math.Clamp(80 / MathF.Sqrt(places.Length), 4, 14);
        AddLines(plot, map.Feeder, places, cornered: false);
        AddBuses(plot, map, places, scale, size);
        if (places.Length <= MostNamed)
        {
            AddNames(plot, map.Feeder, places, size, room: 10);
        }

        plot.HideAxesAndGrid();
        AddColourBar(plot, scale, map.ValueLabel);
        (double halfWidth, double halfHeight) = (unitsPerPixel * TreeWidth / 2, unitsPerPixel * (height - Border) / 2);
        plot.Axes.SetLimits(box.Center.X - halfWidth, box.Center.X + halfWidth, box.Center.Y - halfHeight, box.Center.Y + halfHeight);
        return height;
    }

    private static int DrawAsDiagram(FeederMap map, Plot plot)
    {
        var layout = new TreeLayout(map.Feeder);
        int height = (int)Math.Clamp((layout.RowCount + 1) * RowHeight, LeastHeight, MostHeight);
        float columnWidth = TreeWidth / (layout.ColumnCount + 0.3f);
        float rowHeight = height / (layout.RowCount + 1f);
        float size = Math.Clamp(0.6f * Math.Min(columnWidth, rowHeight), 5, 16);
        Coordinates[] places =
            [.. Enumerable.Range(0, map.Feeder.BusCount).Select(bus => new Coordinates(layout.ColumnOf(bus), -layout.RowOf(bus)))];
        var scale = new ValueScale([.. map.ScaleValues]);

        AddLines(plot, map.Feeder, places, cornered: true);
        AddBuses(plot, map, places, scale, size);
        int room = (int)((columnWidth - size) / PixelsPerCharacter);
        if (rowHeight >= 24 && room >= map.Feeder.BusIds.Max(id => Math.Min(id.Length, 4)))
        {
            AddNames(plot, map.Feeder, places, size, room);
        }

        plot.HideAxesAndGrid();
        AddColourBar(plot, scale, map.ValueLabel);
        plot.Axes.SetLimits(-0.3, layout.ColumnCount, 0.3 - layout.RowCount, 0.9);
        return height;
    }

    private static void AddLines(Plot plot, Feeder feeder, Coordinates[] places, bool cornered)
    {
        for (int bus = 0; bus < places.Length; bus++)
        {
            if (feeder.ParentOf(bus) is int parent and not Feeder.NoParent)
            {
                Coordinates[] route =
                    cornered ? [places[parent], new(places[parent].X, places[bus].Y), places[bus]] : [places[parent], places[bus]];
                plot.Add.ScatterLine(route, Color.FromHex(Colours.Muted)).LineWidth = 1.5f;
            }
        }
    }

    private static void AddBuses(Plot plot, FeederMap map, Coordinates[] places, ValueScale scale, float size)
    {
        for (int bus = 0; bus < places.Length; bus++)
        {
            double value = map.ValueAt(bus);
            bool isSubstation = map.Feeder.ParentOf(bus) == Feeder.NoParent;
            if (map.IsMarked?.Invoke(bus) == true)
            {
                plot.Add.Marker(places[bus], MarkerShape.FilledCircle, size + 10, Color.FromHex(Colours.Alert));
                plot.Add.Marker(places[bus], MarkerShape.FilledCircle, size + 4, Colors.White);
            }

            plot.Add.Marker(
                places[bus],
                isSubstation ? MarkerShape.FilledSquare : MarkerShape.FilledCircle,
                double.IsFinite(value) || isSubstation ? size : size / 2,
                double.IsFinite(value) ? scale.Colormap.GetColor(value, scale.GetRange()) : Color.FromHex(Colours.Muted));
        }
    }

    // Above and to the right of the bus, where no line runs.
    private static void AddNames(Plot plot, Feeder feeder, Coordinates[] places, float size, int room)
    {
        for (int bus = 0; bus < places.Length; bus++)
        {
            Text name = plot.Add.Text(PlotStyle.Shorten(feeder.BusIds[bus], room), places[bus]);
            name.LabelFontSize = 12;
            name.LabelFontColor = Color.FromHex(Colours.Ink);
            name.LabelAlignment = Alignment.LowerLeft;
            name.OffsetX = size / 2;
            name.OffsetY = -size / 3;
        }
    }

    private static void AddColourBar(Plot plot, ValueScale scale, string label)
    {
        ColorBar bar = plot.Add.ColorBar(scale);
        bar.Label = label;
        bar.LabelStyle.Bold = false;
        bar.LabelStyle.FontSize = PlotStyle.FontSize + 1;
        bar.Axis.TickLabelStyle.FontSize = PlotStyle.FontSize - 1;
        bar.Axis.MinorTickStyle.Length = 0;
        bar.Axis.TickGenerator = new NumericAutomatic { MinimumTickSpacing = 30 };
        bar.MinimumSize = 105;
        bar.Width = 14;
        plot.Layout.Fixed(new PixelPadding(left: 10, right: 120, bottom: 14, top: 44));
    }

    private sealed class ValueScale(double[] values) : IHasColorAxis
    {
        private readonly Range _range = RangeOf([.. values.Where(double.IsFinite).DefaultIfEmpty()]);

        public IColormap Colormap { get; set; } = new CustomInterpolated([.. Colours.Scale.Select(Color.FromHex)]);

        public Range GetRange() => _range;

        // Values that differ only by rounding must not be spread over the whole scale.
        private static Range RangeOf(double[] finite)
        {
            double leastSpan = Math.Max(1e-3 * finite.Max(Math.Abs), 1e-9);
            double padding = Math.Max(leastSpan - (finite.Max() - finite.Min()), 0) / 2;
            return new Range(finite.Min() - padding, finite.Max() + padding);
        }
    }
}
