namespace EvAgents.Chargers.Journal;

/// <summary>
/// OCPP 1.6 wants a positive 32-bit transaction id from the server. Members with journals of their own cannot agree on a counter,
/// so each draws from its own series: the ids that leave its number as the remainder of a division by <see cref="SeriesCount"/>.
/// </summary>
internal static class TransactionIds
{
    public const int SeriesCount = 100;

    private const int LastCount = (int.MaxValue / SeriesCount) - 1;
    private static readonly DateTimeOffset Origin = new(2026, 1, 1, 0, 0, 0, TimeSpan.Zero);

    /// <summary>
    /// Where a new journal starts counting: at one for each minute since 2026. If it replaces a lost one that averaged less than
    /// a start a minute, it is then past all of that one's ids. A wrong clock can cost at most half the series.
    /// </summary>
    public static long FirstCount(DateTimeOffset now) => Math.Clamp((long)(now - Origin).TotalMinutes, 1, LastCount / 2);

    public static int Of(int series, long count) =>
        count <= LastCount
            ? (int)((count * SeriesCount) + series)
            : throw new JournalUnavailableException($"Transaction id series {series} is used up. Choose another with --id-series.");
}
