using System.Text.RegularExpressions;
using EvAgents.Scenarios.Input;

namespace EvAgents.Scenarios.Feeders;

/// <summary>Tells a fuse, which needs no impedance, from a cable whose impedance is missing. Taking that as 0 would be unsafe.</summary>
internal static partial class FuseRows
{
    public static readonly string[] ImpedanceKeys = ["r_ohm", "x_ohm", "r0_ohm", "x0_ohm"];

    private static readonly string[] CableColumns =
        [.. ImpedanceKeys, .. ImpedanceKeys.Select(key => $"{key}_per_km"), "r_pu", "x_pu", "length_km"];

    /// <summary>Whether a line has a limit in amps, and nothing that only a cable has.</summary>
    /// <exception cref="Model.InvalidInputException">Its impedance seems to stand in a column that cannot be read.</exception>
    public static bool IsFuse(FieldSet row)
    {
        if (row.Optional("limit_a") is null)
        {
            return false;
        }

        if (row is CsvRow { Table: var table } && !table.Columns.Has("r_ohm") && !table.Columns.Has("r_ohm_per_km")
            && table.Columns.Unused.FirstOrDefault(ImpedanceName().IsMatch) is { } unread)
        {
            throw table.HeaderPlace.Error(
                $"The column 'r_ohm' is missing, and {Names.Quote(unread)} cannot stand for it. A quantity's name must give its unit.");
        }

        // With one of the two at 0, the other is still asked for.
        return row.Optional("r_ohm") is null && row.Optional("x_ohm") is null
            && !Array.Exists(row is CsvRow ? CableColumns : ImpedanceKeys, key => row.Optional(key)?.NonNegative() > 0);
    }

    /// <summary>Whether a fuse stands in a table that has, or may have, columns for cables.</summary>
    public static bool MayBeCable(FieldSet row) =>
        row is CsvRow { Table: var table } && (table.Columns.Unused.Count > 0 || CableColumns.Any(table.Columns.Has));

    [GeneratedRegex(@"^[rxz](pu|[^a-z]|$)|resist|reactan|imped|ohm|[\u03a9\u2126]", RegexOptions.IgnoreCase)]
    private static partial Regex ImpedanceName();
}
