namespace EvAgents.Chargers.Journal;

/// <summary>Where <see cref="JournalRules"/> find and keep records: the database, or the memory that stands in for it.</summary>
internal interface IRecordStore
{
    ChargingRecord? Find(string chargerId, string transactionId);

    IEnumerable<ChargingRecord> StartedAt(string chargerId, DateTimeOffset at);

    /// <summary>A charger's open transactions, oldest first.</summary>
    IEnumerable<ChargingRecord> OpenAt(string chargerId);

    void Save(ChargingRecord record);
}
