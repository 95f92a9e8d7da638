using EvAgents.Scenarios.Input;

namespace EvAgents.Scenarios.Logs;

/// <summary>Picks the column that tells a log's stations apart.</summary>
internal static class StationFinder
{
    /// <summary>Null if no column is known to.</summary>
    public static LogColumn? Find(ColumnPicker columns, IReadOnlyCollection<string> chargerIds)
    {
        LogColumn[] named = [.. columns.All.Where(column => column.Cells.Count > 0 && ColumnNames.Station(column.Name) > 0)];
        HashSet<string> ids = new(chargerIds, StringComparer.OrdinalIgnoreCase);

        // Connectors and users are numbered too, so numbers count only under a fitting name.
        if (!Array.Exists(named, column => ColumnNames.IsBus(column.Name)) && columns.All.FirstOrDefault(column =>
            (named.Contains(column) || !column.HoldsNumbers) && column.IsMajority(column.Cells.Count(ids.Contains))) is { } ofChargers)
        {
            return ofChargers;
        }

        LogColumn? best = named.MaxBy(column => (ColumnNames.Station(column.Name), Count(column)));
        if (best is not null)
        {
            IEnumerable<string> rivals = named.Where(other => Count(other) != Count(best))
                .Select(other => $"{Names.Quote(other.Name)} would give {Count(other)}, not {Count(best)}");
            columns.NameRivals("station", best.Name, "its name fits best", rivals, "--station");
        }
        else if (columns.All.Where(RepeatsNames).ToArray() is [_, ..] unnamed)
        {
            columns.Warn("No column is named as the station. If it is " +
                $"{string.Join(" or ", unnamed.Take(3).Select(column => Names.Quote(column.Name)))}, say so with --station.");
        }

        return best;
    }

    private static int Count(LogColumn column) => column.Cells.Distinct(StringComparer.OrdinalIgnoreCase).Count();

    private static bool RepeatsNames(LogColumn column) =>
        column is { HoldsNumbers: false, Timestamps.Count: 0, HoldsDurations: false, HoldsEnergyUnits: false }
        && Count(column) is > 1 and int names && 2 * names <= column.Cells.Count;
}
