using EvAgents.Chargers.Journal.Relayed;
using Microsoft.Extensions.Logging;

namespace EvAgents.Chargers.Journal;

/// <summary>The starts and stops that the database has yet to take, in the order in which they were heard.</summary>
/// <remarks>For one thread at a time. Nothing here waits for the disk, once it is made.</remarks>
internal sealed class Backlog
{
    private readonly BacklogSettings _settings;
    private readonly BacklogFile? _file;
    private readonly Queue<JournalEntry> _entries = [];
    private readonly Dictionary<string, int> _countOfCharger = [];
    private readonly Dictionary<(string Charger, int? Connector), EntryKind> _lastPlugReport = [];
    private readonly RecentRecords _recent = new();
    private int _removedSinceRewrite;

    /// <summary>Starts with what an earlier run has left.</summary>
    public Backlog(BacklogSettings settings, ILogger log)
    {
        _settings = settings;
        _file = settings.Folder is { } folder ? new BacklogFile(folder, log) : null;
        foreach (JournalEntry entry in _file?.Load() ?? [])
        {
            Enqueue(entry);
        }
    }

    public int Count => _entries.Count;

    /// <summary>The starts and stops that it has had no room for.</summary>
    public long Refused { get; private set; }

    /// <summary>Whether it has refused one since it was last empty.</summary>
    public bool HasOverflowed { get; private set; }

    /// <summary>Why a restart would lose it; null if it is on disk.</summary>
    public string? WhyNotOnDisk => _file is null ? "it has no folder" : _file.Fault;

    /// <summary>Completes when all so far is on disk, or has failed to get there.</summary>
    public Task Saved => _file?.Saved ?? Task.CompletedTask;

    /// <summary>The transactions that this process knows without the database.</summary>
    public IRecordStore Records => _recent;

    /// <summary>Keeps an entry, unless it says nothing new. Returns its record; none for a plug report or a relayed message.</summary>
    /// <exception cref="JournalUnavailableException">There is no room for it.</exception>
    public ChargingRecord? Add(JournalEntry entry)
    {
        ChargingRecord news = entry.Record;
        bool unnumbered = entry.Kind == EntryKind.UnnumberedStart;
        ChargingRecord? known = !HasRecord(entry) ? null
            : unnumbered ? JournalRules.FindRepeated(_recent, news)
            : _recent.Find(news.ChargerId, news.TransactionId);
        bool repeat = known is null
            ? IsPlugReport(entry) && _lastPlugReport.TryGetValue((news.ChargerId, news.Connector), out EntryKind last) && last == entry.Kind
            : known.CompletedBy(news) == known;
        if (repeat)
        {
            return known;
        }

        // Readings for the billing system leave half of the room to starts and stops.
        int share = entry.Message?.Kind == RelayedKind.Reading ? 2 : 1;
        if (Count >= _settings.Capacity / share
            || _countOfCharger.GetValueOrDefault(news.ChargerId) >= _settings.CapacityPerCharger / share)
        {
            Refused++;
            HasOverflowed = Count > 0;
            throw new JournalUnavailableException("The journal cannot be written, and its backlog is full.");
        }

        entry = unnumbered
            ? entry with { Record = JournalRules.AsProposed(_recent, entry) ?? JournalRules.NumberedOffline(_recent, news) }
            : entry;
        _file?.Append(entry);
        return Enqueue(entry);
    }

    /// <summary>Notes what the database has answered, so as to know a repeat of it if the database goes away.</summary>
    public void Remember(JournalEntry? entry, IEnumerable<ChargingRecord> records)
    {
        if (entry is not null && IsPlugReport(entry))
        {
            _lastPlugReport[(entry.Record.ChargerId, entry.Record.Connector)] = entry.Kind;
            return;
        }

        foreach (ChargingRecord record in records)
        {
            _recent.Remember(record);
        }
    }

    public JournalEntry[] Oldest(int count) => [.. _entries.Take(count)];

    /// <summary>Drops what the database has taken, and tries the disk again if it has failed.</summary>
    public void RemoveOldest(int count)
    {
        for (int i = 0; i < count; i++)
        {
            _countOfCharger[_entries.Dequeue().Record.ChargerId]--;
        }

        // Writing an entry twice does no harm, so the file is rewritten only when most of it is done with.
        _removedSinceRewrite += count;
        HasOverflowed &= Count > 0;
        if (_removedSinceRewrite > Count || _file?.Fault is not null)
        {
            _removedSinceRewrite = 0;
            _file?.Rewrite(_entries);
        }
    }

    private static bool IsPlugReport(JournalEntry entry) => entry.Kind is EntryKind.Plugged or EntryKind.Unplugged;

    private static bool HasRecord(JournalEntry entry) => !IsPlugReport(entry) && entry.Kind != EntryKind.Relayed;

    private ChargingRecord? Enqueue(JournalEntry entry)
    {
        _entries.Enqueue(entry);
        _countOfCharger[entry.Record.ChargerId] = _countOfCharger.GetValueOrDefault(entry.Record.ChargerId) + 1;
        Remember(entry, []);
        return HasRecord(entry) ? JournalRules.Upsert(_recent, entry.Record) : null;
    }
}
