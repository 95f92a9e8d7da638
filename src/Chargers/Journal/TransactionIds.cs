using System.Buffers.Binary;
using System.Security.Cryptography;
using System.Text;
using static System.FormattableString;

namespace EvAgents.Chargers.Journal;

/// <summary>
/// OCPP 1.6 wants a positive 32-bit transaction id from the server. Members with journals of their own cannot agree on a counter,
/// so each draws from its own series: the ids that leave its number as the remainder of a division by <see cref="SeriesCount"/>.
/// </summary>
internal static class TransactionIds
{
    public const int SeriesCount = 100;
    public const int FirstOffline = 1 << 30;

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

    /// <summary>
    /// The id for a start that is answered without the database: a hash of the start, in the upper half of the range, which the counters
    /// reach only after 2045. So every member gives a repeat the same id, also after a restart, and needs no disk for that.
    /// </summary>
    public static int Offline(ChargingRecord start, int attempt)
    {
        string key = Invariant(
            $"{start.ChargerId}\n{start.Connector}\n{start.IdTag}\n{start.Start!.MeterWh}\n{start.Start.At.UtcTicks}\n{attempt}");
        return Offline(SHA256.HashData(Encoding.UTF8.GetBytes(key)));
    }

    public static int Offline(ReadOnlySpan<byte> hash) => FirstOffline | (BinaryPrimitives.ReadInt32BigEndian(hash) & (FirstOffline - 1));
}
