using System.Globalization;
using EvAgents.Chargers.Journal.Relayed;

namespace EvAgents.Chargers.Journal;

/// <summary>What a start or a stop does to the records. In the database, it runs inside a transaction that holds the write lock.</summary>
internal static class JournalRules
{
    /// <summary>Writes what has just been heard. Returns its record; none for a report of no car where there was none.</summary>
    public static ChargingRecord? Write(JournalDatabase database, JournalEntry entry, int series)
    {
        ChargingRecord news = entry.Record;
        return entry.Kind switch
        {
            EntryKind.UnnumberedStart =>
                FindRepeated(database, news) ?? Upsert(database, AsProposed(database, entry) ?? Numbered(database, news, series)),
            EntryKind.Plugged => Running() ?? Upsert(database, Numbered(database, news, series)),
            EntryKind.Unplugged => Running() is { } open ? Upsert(database, open with { Stop = news.Stop, IsOpen = false }) : null,
            _ => Upsert(database, news),
        };

        // Asks the database each time, since another member that shares it may have heard the last report.
        ChargingRecord? Running() => database.OpenAt(news.ChargerId).FirstOrDefault(record => record.Connector == news.Connector);
    }

    /// <summary>
    /// Writes an entry of the backlog. Other members may have written later ones meanwhile, and it may itself have been written
    /// before, by a commit whose answer was lost or just before a crash.
    /// </summary>
    public static void WriteLate(JournalDatabase database, JournalEntry entry)
    {
        switch (entry.Kind)
        {
            case EntryKind.UnnumberedStart:
                WriteLateStart(database, entry.Record);
                break;
            case EntryKind.Plugged or EntryKind.Unplugged:
                WriteLatePlug(database, entry.Record);
                break;
            case EntryKind.Relayed:
                RelayRules.WriteLate(new RelayTables(database), entry.Record.ChargerId, entry.Message!);
                break;
            default:
                Upsert(database, entry.Record, late: true);
                break;
        }
    }

    /// <summary>The record of a start with the same time, connector, tag and meter reading.</summary>
    public static ChargingRecord? FindRepeated(IRecordStore store, ChargingRecord start) =>
        store.StartedAt(start.ChargerId, start.Start!.At).FirstOrDefault(known =>
            (start.Connector, start.IdTag, start.Start.MeterWh) == (known.Connector, known.IdTag, known.Start?.MeterWh));

    /// <summary>Adds news to its record. A connector has one open transaction: the one that was heard of last.</summary>
    public static ChargingRecord Upsert(IRecordStore store, ChargingRecord news, bool late = false)
    {
        ChargingRecord? known = store.Find(news.ChargerId, news.TransactionId);
        ChargingRecord record = known?.CompletedBy(news) ?? news;
        if (record is { IsOpen: true, Connector: { } connector } && known?.Connector is null)
        {
            foreach (ChargingRecord rival in store.OpenAt(record.ChargerId).Where(open => open.Connector == connector).ToList())
            {
                if (late && rival.Start?.ReceivedAt > record.Start?.ReceivedAt)
                {
                    record = record with { IsOpen = false };
                }
                else
                {
                    store.Save(rival with { IsOpen = false });
                }
            }
        }

        if (record != known)
        {
            store.Save(record);
        }

        return record;
    }

    /// <summary>A start with the first of its proposed ids that the store does not have for its charger; null if there is none.</summary>
    public static ChargingRecord? AsProposed(IRecordStore store, JournalEntry start) =>
        start.ProposedIds.FirstOrDefault(id => store.Find(start.Record.ChargerId, id) is null) is { } free
            ? start.Record with { TransactionId = free }
            : null;

    /// <summary>A start with an id that needs no counter, and that the store does not have for its charger.</summary>
    public static ChargingRecord NumberedOffline(IRecordStore store, ChargingRecord start) =>
        WithFreeId(store, start, attempt => TransactionIds.Offline(start, attempt));

    private static ChargingRecord Numbered(JournalDatabase database, ChargingRecord start, int series) => WithFreeId(
        database, start, _ => TransactionIds.Of(series, database.NextCount(series, TransactionIds.FirstCount(start.Start!.ReceivedAt))));

    // The charger may already have stopped a transaction of that number, which an earlier back end gave it.
    private static ChargingRecord WithFreeId(IRecordStore store, ChargingRecord start, Func<int, int> idOfAttempt) => start with
    {
        TransactionId = Enumerable.Range(0, int.MaxValue)
            .Select(attempt => idOfAttempt(attempt).ToString(CultureInfo.InvariantCulture))
            .First(id => store.Find(start.ChargerId, id) is null),
    };

    private static void WriteLateStart(JournalDatabase database, ChargingRecord start)
    {
        // The database may have this start under an id that never reached the charger. The charger goes by the last answer.
        if (FindRepeated(database, start) is { } twin)
        {
            if (twin.TransactionId == start.TransactionId || twin.Stop is not null || twin.Start!.ReceivedAt > start.Start!.ReceivedAt)
            {
                return;
            }

            database.Delete(twin);
            start = twin with { TransactionId = start.TransactionId };
        }

        // Against all odds the charger has had this id before. Its stop will name it, so the earlier record makes way.
        if (database.Find(start.ChargerId, start.TransactionId) is { Start: { } began } earlier)
        {
            database.Delete(earlier);
            string id = string.Create(CultureInfo.InvariantCulture, $"{earlier.TransactionId}-{began.ReceivedAt.ToUnixTimeSeconds()}");
            database.Save(earlier with { TransactionId = id });
        }

        Upsert(database, start, late: true);
    }

    private static void WriteLatePlug(JournalDatabase database, ChargingRecord news)
    {
        DateTimeOffset heardAt = (news.Start ?? news.Stop)!.ReceivedAt;
        ChargingRecord? last = database.LastStartedBy(news.ChargerId, news.Connector, heardAt);
        bool recorded = last is not null && (last.IsOpen || last.Start?.ReceivedAt == heardAt || last.Stop?.ReceivedAt > heardAt);
        if (news.Start is not null && !recorded)
        {
            Upsert(database, NumberedOffline(database, news), late: true);
        }
        else if (news.Stop is not null && last is { Stop: null })
        {
            database.Save(last with { Stop = news.Stop, IsOpen = false });
        }
    }
}
