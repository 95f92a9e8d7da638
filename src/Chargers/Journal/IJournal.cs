namespace EvAgents.Chargers.Journal;

/// <summary>
/// The durable record of charging transactions. A write is on disk when its task completes, so acknowledge only then.
/// Every call completes within a few seconds, or throws <see cref="JournalUnavailableException"/>; it is then safe to repeat.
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
