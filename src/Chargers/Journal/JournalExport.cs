using System.Data.Common;
using System.Net.Sockets;
using EvAgents.Model;

namespace EvAgents.Chargers.Journal;

/// <summary>Reads whole journals, also while a service writes them.</summary>
internal static class JournalExport
{
    /// <summary>Every record, oldest first. A transaction that started at one member and stopped at another becomes one record.</summary>
    /// <exception cref="InvalidInputException">A journal is missing, unreadable or in a newer format.</exception>
    public static List<ChargingRecord> Read(IEnumerable<JournalLocation> locations) =>
    [
        .. locations.SelectMany(ReadOne)
            .GroupBy(record => (record.ChargerId, record.TransactionId))
            .SelectMany(Merge)
            .OrderBy(record => (record.Start ?? record.Stop)?.ReceivedAt),
    ];

    // Journals that share a series can issue one id twice. Which start a stop then belongs to is unknown, so all parts are kept.
    private static IEnumerable<ChargingRecord> Merge(IEnumerable<ChargingRecord> parts)
    {
        int starts = parts.Where(part => part.Start is not null && part.Protocol != JournalProtocols.Ocpp201)
            .DistinctBy(part => part.Start!.At).Count();
        return starts > 1 ? parts : [parts.Aggregate((record, other) => record.CompletedBy(other))];
    }

    private static List<ChargingRecord> ReadOne(JournalLocation location)
    {
        try
        {
            using var database = JournalDatabase.Open(location, forWriting: false);
            return [.. database.All()];
        }
        catch (Exception error) when (error is DbException or SocketException or IOException or UnauthorizedAccessException)
        {
            throw new InvalidInputException($"The journal in {location} cannot be read: {error.Message}", error);
        }
    }
}
