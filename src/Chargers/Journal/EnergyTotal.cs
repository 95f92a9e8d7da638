namespace EvAgents.Chargers.Journal;

internal enum EnergyGrouping
{
    Charger,
    Tag,
}

/// <summary>What some sessions add up to.</summary>
/// <param name="Id">The charger or the tag; null for sessions without a tag.</param>
/// <param name="Sessions">All of them.</param>
/// <param name="Unmetered">Those whose energy is not known: open ones, and those that lack a meter reading.</param>
/// <param name="EnergyKwh">Of the others.</param>
internal sealed record EnergyTotal(string? Id, int Sessions, int Unmetered, double EnergyKwh)
{
    public static EnergyTotal Of(string? id, IReadOnlyCollection<ChargingRecord> records) => new(
        id, records.Count, records.Count(record => record.EnergyKwh is null), Math.Round(records.Sum(record => record.EnergyKwh ?? 0), 6));

    /// <summary>The largest first. OCPP compares tags in any letter case, and chargers' ids exactly.</summary>
    public static List<EnergyTotal> By(EnergyGrouping grouping, IEnumerable<ChargingRecord> records) =>
    [
        .. (grouping == EnergyGrouping.Charger
                ? records.GroupBy(string? (record) => record.ChargerId)
                : records.GroupBy(record => record.IdTag is "" ? null : record.IdTag, StringComparer.OrdinalIgnoreCase))
            .Select(group => Of(group.Key, [.. group]))
            .OrderByDescending(total => total.EnergyKwh)
            .ThenBy(total => total.Id, StringComparer.Ordinal),
    ];
}
