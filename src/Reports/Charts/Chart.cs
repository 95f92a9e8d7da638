using EvAgents.Model.Grid;

namespace EvAgents.Reports.Charts;

/// <summary>What to draw, as plain data. Axis labels carry their units: <c>Voltage (pu)</c>.</summary>
internal abstract record Chart(string Title)
{
    /// <summary>A remark under the chart.</summary>
    public string? Caption { get; init; }
}

/// <summary>Curves and points over a numeric axis.</summary>
internal sealed record XyChart(string Title, string XLabel, string YLabel, IReadOnlyList<Series> Series) : Chart(Title)
{
    public IReadOnlyList<Level> Levels { get; init; } = [];

    public bool LogarithmicX { get; init; }

    public bool LogarithmicY { get; init; }

    /// <summary>Whether the vertical axis reaches down to 0 whatever the data.</summary>
    public bool FromZero { get; init; }
}

internal enum SeriesStyle
{
    Line,
    Dashed,
    Points,
    LineAndPoints,
}

/// <summary>Points that belong together. Those that are not finite are left out.</summary>
internal sealed record Series(string Name, IEnumerable<(double X, double Y)> Points, SeriesStyle Style = SeriesStyle.Line)
{
    /// <summary>For another view of the same thing, such as published points beside a computed curve.</summary>
    public bool SharesColourWithPrevious { get; init; }
}

/// <summary>A value to hold the data against, such as a limit.</summary>
internal sealed record Level(string Name, double Value);

/// <summary>A group of horizontal bars for each category, which leaves room for long names.</summary>
internal sealed record BarChart(string Title, string ValueLabel, IReadOnlyList<string> Categories, IReadOnlyList<Bars> Series)
    : Chart(Title);

/// <summary>One value for each category.</summary>
internal sealed record Bars(string Name, IEnumerable<double> Values)
{
    /// <summary>The half-width of each value's error bar.</summary>
    public IEnumerable<double> Errors { get; init; } = [];
}

/// <summary>The feeder as a tree, coloured by a value for each bus index. A bus whose value is not finite is grey.</summary>
internal sealed record FeederMap(string Title, Feeder Feeder, string ValueLabel, Func<int, double> ValueAt) : Chart(Title)
{
    /// <summary>Picks the buses to ring, such as those where a limit binds.</summary>
    public Func<int, bool>? IsMarked { get; init; }

    /// <summary>The values of the maps that this one is compared with, so that a colour means the same on all of them.</summary>
    public IEnumerable<double> SharesScaleWith { get; init; } = [];

    /// <summary>What the colour scale has to span.</summary>
    public IEnumerable<double> ScaleValues => Enumerable.Range(0, Feeder.BusCount).Select(ValueAt).Concat(SharesScaleWith);
}
