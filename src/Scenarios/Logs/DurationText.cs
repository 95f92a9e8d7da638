using System.Globalization;
using System.Text.RegularExpressions;

namespace EvAgents.Scenarios.Logs;

/// <summary>Reads lengths of time that show their own unit: 8:30, 1.08:30:00, 1 day 8:30:00, 8h 30min and PT8H30M.</summary>
internal static partial class DurationText
{
    private const string Amount = "[0-9]{1,9}([.,][0-9]{1,20})?";

    private static readonly (string Group, double Hours)[] Units = [("d", 24), ("h", 1), ("m", 1 / 60.0), ("s", 1 / 3600.0)];

    /// <param name="text">A cell.</param>
    /// <param name="minutesFirst">Whether two numbers around a colon are minutes and seconds.</param>
    public static double? Hours(string text, bool minutesFirst = false)
    {
        if (Pattern().Match(text) is not { Success: true } match || !text.Any(char.IsAsciiDigit))
        {
            return null;
        }

        double hours = Units.Sum(unit => match.Groups[unit.Group] is { Success: true } amount
            ? unit.Hours * double.Parse(amount.Value.Replace(',', '.'), CultureInfo.InvariantCulture)
            : 0);
        return (text[0] == '-' ? -hours : hours) / (minutesFirst && text.AsSpan().Count(':') == 1 ? 60 : 1);
    }

    [GeneratedRegex(
        "^-?P?((?<d>" + Amount + ") ?(d|days?),? ?|(?<d>[0-9]{1,9})[.](?=[0-9]+:))?T?" +
        "((?<h>[0-9]{1,9}):(?<m>[0-5]?[0-9])(:(?<s>[0-5]?[0-9]([.,][0-9]{1,20})?))?( ?h)?" +
        "|((?<h>" + Amount + ") ?(h|hrs?|hours?|std[.]?) ?)?((?<m>" + Amount + ") ?(m|mins?|minutes?)[.]? ?)?" +
        "((?<s>" + Amount + ") ?(s|secs?|seconds?))?)$",
        RegexOptions.IgnoreCase | RegexOptions.ExplicitCapture | RegexOptions.CultureInvariant)]
    private static partial Regex Pattern();
}
