namespace EvAgents.Reports.Charts;

/// <summary>Colours that stay apart for colour-blind readers, as CSS hex codes.</summary>
internal static class Colours
{
    public const string Ink = "#1f2933";

    public const string Muted = "#9aa5b1";

    public const string Grid = "#e8ebef";

    /// <summary>For limits and whatever touches them.</summary>
    public const string Alert = "#d55e00";

    /// <summary>For series, from the palette of Okabe and Ito.</summary>
    public static IReadOnlyList<string> Series { get; } = ["#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", Alert, Ink];

    /// <summary>For values from low to high: even stops of viridis, by van der Walt and Smith.</summary>
    public static IReadOnlyList<string> Scale { get; } =
        ["#440154", "#472d7b", "#3b528b", "#2c728e", "#21918c", "#28ae80", "#5ec962", "#addc30", "#fde725"];
}
