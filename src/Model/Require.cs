using static System.FormattableString;

namespace EvAgents.Model;

/// <summary>Range checks on numbers that callers supply. Each returns the value, or throws naming <c>what</c>.</summary>
internal static class Require
{
    public static double Finite(double value, string what) =>
        double.IsFinite(value) ? value : throw Refusal(what, "a finite number", value);

    public static double NonNegative(double value, string what) =>
        Finite(value, what) >= 0 ? value : throw Refusal(what, "0 or more", value);

    public static double Positive(double value, string what) =>
        Finite(value, what) > 0 ? value : throw Refusal(what, "more than 0", value);

    public static double Between(double value, double lowest, double highest, string what) =>
        value >= lowest && value <= highest ? value : throw Refusal(what, Invariant($"between {lowest} and {highest}"), value);

    private static InvalidInputException Refusal(string what, string expected, double value) =>
        new(Invariant($"{what} must be {expected}, but is {value}."));
}
