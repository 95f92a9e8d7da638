namespace EvAgents.Chargers.Journal;

/// <summary>
/// The durable record of charging transactions. Acknowledge a write when its task completes: it is then in the database, or in the
/// <see cref="Backlog"/> for later. Every call completes within 2 s. It throws <see cref="JournalUnavailableException"/> only while the
/// database is away: for a write if the backlog is full, and for a read if this process remembers nothing. It is then safe to repeat.
/// </summary>
internal interface IJournal
{
    /// <summary>
    /// Records a start, and closes any earlier transaction on that connector whose stop never came.
    /// A repeat returns the first record, with the parts that it lacked filled in. A start is a repeat if it has a known
    /// transaction id or, where the journal issues the id, the same connector, tag, meter reading and time.
    /// </summary>
    Task<ChargingRecord> StartAsync(TransactionStart start);

    /// <summary>Records a stop. A repeat changes nothing. The stop of an unknown transaction becomes a record without a start.</summary>
    Task<ChargingRecord> StopAsync(TransactionStop stop);

    /// <summary>A transaction, open or not.</summary>
    Task<ChargingRecord?> FindAsync(string chargerId, string transactionId);

    /// <summary>A charger's open transactions, at most one for each connector.</summary>
    Task<IReadOnlyList<ChargingRecord>> OpenTransactionsAsync(string chargerId);
}

/// <summary>The journal cannot be reached or written just now. Control goes on without it.</summary>
internal sealed class JournalUnavailableException(string message, Exception? cause = null) : Exception(message, cause);
