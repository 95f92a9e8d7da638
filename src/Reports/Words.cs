using System.Globalization;
using System.Text.Json;

namespace EvAgents.Reports;

/// <summary>Numbers and choices as people read them.</summary>
internal static class Words
{
    private const int SignificantDigits = 4;
    private const int MostDecimals = 12;

    /// <summary>An enum member as scenarios and options spell it.</summary>
    public static string Of(Enum choice) => JsonNamingPolicy.KebabCaseLower.ConvertName(choice.ToString());

    /// <summary>A number to four digits, or all its whole ones, with its unit: <c>7.412 kW</c>.</summary>
    public static string Quantity(double value, string unit = "") => $"{Fixed(value, DecimalsFor(value))} {unit}".TrimEnd();

    /// <summary>A share from 0 to 1 as a percentage: <c>41.2 %</c>.</summary>
    public static string Percent(double? share) => $"{Fixed(100 * share, 1)} %";

    /// <summary>A count with its noun: <c>1 bus</c>, <c>47 buses</c>.</summary>
    public static string Count(long count, string one, string? many = null) => $"{count:N0} {(count == 1 ? one : many ?? one + "s")}";

    public static string Fixed(double? value, int decimals) => value switch
    {
        null or double.NaN => "-",
        double.PositiveInfinity => "inf",
        double.NegativeInfinity => "-inf",
        // Adding 0 turns the −0 that rounding can leave into 0.
        _ => (Math.Round(value.Value, decimals) + 0.0).ToString($"F{decimals}", CultureInfo.InvariantCulture),
    };

    public static int DecimalsFor(double value) => value == 0 || !double.IsFinite(value)
        ? 0
        : Math.Clamp(SignificantDigits - 1 - (int)Math.Floor(Math.Log10(Math.Abs(value))), 0, MostDecimals);
}
