using System.Globalization;

namespace EvAgents.Chargers.Journal;

/// <summary>What a start or a stop does to the records. Runs inside a transaction that holds the write lock.</summary>
internal static class JournalRules
{
    private const int LongestText = 255;

    public static ChargingRecord Start(JournalDatabase database, TransactionStart start, int series, DateTimeOffset now)
    {
        var record = new ChargingRecord(start.ChargerId, Storable(start.TransactionId) ?? "", start.Protocol)
        {
            Connector = start.Connector,
            IdTag = Storable(start.IdTag),
            Start = End(start.At, now, start.MeterWh),
            IsOpen = true,
        };

        if (start.TransactionId is not null)
        {
            return Upsert(database, record);
        }

        return database.StartedAt(record.ChargerId, record.Start.At).FirstOrDefault(known => Repeats(record, known)) ??
            Upsert(database, record with { TransactionId = IssueId(database, record.ChargerId, series, now) });
    }

    public static ChargingRecord Stop(JournalDatabase database, TransactionStop stop, DateTimeOffset now)
    {
        // An OCPP 1.6 charger sends -1 or 0 for every transaction whose start went unanswered. Each is a record of its own.
        string id = stop is { Protocol: JournalProtocols.Ocpp16, TransactionId: "-1" or "0" }
            ? string.Create(CultureInfo.InvariantCulture, $"none-{stop.At.ToUnixTimeSeconds()}-{stop.MeterWh}")
            : Storable(stop.TransactionId);
        return Upsert(database, new ChargingRecord(stop.ChargerId, id, stop.Protocol)
        {
            Stop = End(stop.At, now, stop.MeterWh),
            StopReason = Storable(stop.Reason),
        });
    }

    /// <summary>Asks the database each time, since another member that shares it may have heard the last report.</summary>
    public static ChargingRecord? FollowPlug(
        JournalDatabase database, TransactionStart reading, bool plugged, int series, DateTimeOffset now)
    {
        ChargingRecord? open = database.OpenAt(reading.ChargerId).FirstOrDefault(record => record.Connector == reading.Connector);
        if (open is null && plugged)
        {
            return Start(database, reading with { TransactionId = IssueId(database, reading.ChargerId, series, now) }, series, now);
        }

        return open is null || plugged
            ? open
            : Upsert(database, open with { Stop = End(reading.At, now, reading.MeterWh), IsOpen = false });
    }

    /// <summary>
    /// Text that both databases take as it is. One charger's NUL or half a surrogate pair must not fail everyone's batch.
    /// </summary>
    [return: System.Diagnostics.CodeAnalysis.NotNullIfNotNull(nameof(text))]
    public static string? Storable(string? text) =>
        text is null ? null : string.Concat(text.EnumerateRunes().Take(LongestText)).Replace('\0', '\uFFFD');

    private static ChargingRecord Upsert(JournalDatabase database, ChargingRecord news)
    {
        ChargingRecord? known = database.Find(news.ChargerId, news.TransactionId);
        ChargingRecord record = known?.CompletedBy(news) ?? news;
        if (record is { IsOpen: true, Connector: { } connector } && known?.Connector is null)
        {
            database.CloseAt(record.ChargerId, connector);
        }

        if (record != known)
        {
            database.Save(record);
        }

        return record;
    }

    private static bool Repeats(ChargingRecord start, ChargingRecord known) =>
        (start.Connector, start.IdTag, start.Start?.MeterWh) == (known.Connector, known.IdTag, known.Start?.MeterWh);

    private static string IssueId(JournalDatabase database, string chargerId, int series, DateTimeOffset now)
    {
        // The charger may already have stopped a transaction of that number, which an earlier back end gave it.
        string id;
        do
        {
            long count = database.NextCount(series, TransactionIds.FirstCount(now));
            id = TransactionIds.Of(series, count).ToString(CultureInfo.InvariantCulture);
        }
        while (database.Find(chargerId, id) is not null);
        return id;
    }

    private static TransactionEnd End(DateTimeOffset at, DateTimeOffset now, double? meterWh) =>
        new(WholeMilliseconds(at), WholeMilliseconds(now), meterWh is { } wh && double.IsFinite(wh) ? wh : null);

    // PostgreSQL would round the finer digits, and a repeat would then not match.
    private static DateTimeOffset WholeMilliseconds(DateTimeOffset time) =>
        DateTimeOffset.FromUnixTimeMilliseconds(time.ToUnixTimeMilliseconds());
}
