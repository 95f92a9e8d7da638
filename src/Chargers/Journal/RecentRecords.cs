namespace EvAgents.Chargers.Journal;

/// <summary>The records that this process has lately seen, by which it recognises repeats while the database is away.</summary>
internal sealed class RecentRecords : IRecordStore
{
    private const int MostPerCharger = 32;

    private readonly Dictionary<string, List<ChargingRecord>> _byCharger = [];

    public ChargingRecord? Find(string chargerId, string transactionId) =>
        Of(chargerId).Find(record => record.TransactionId == transactionId);

    public IEnumerable<ChargingRecord> StartedAt(string chargerId, DateTimeOffset at) =>
        Of(chargerId).Where(record => record.Start?.At == at);

    public IEnumerable<ChargingRecord> OpenAt(string chargerId) =>
        Of(chargerId).Where(record => record.IsOpen).OrderBy(record => record.Start?.ReceivedAt);

    public void Save(ChargingRecord record)
    {
        List<ChargingRecord> records = _byCharger[record.ChargerId] = Of(record.ChargerId);
        records.RemoveAll(known => known.TransactionId == record.TransactionId);
        records.Add(record);
    }

    /// <summary>Notes what the database says, and forgets the oldest records, ended ones first.</summary>
    public void Remember(ChargingRecord record)
    {
        Save(record);
        List<ChargingRecord> records = Of(record.ChargerId);
        records.RemoveAll(known => record.IsOpen && known is { IsOpen: true, Connector: not null } &&
            known.Connector == record.Connector && known != record);
        while (records.Count > MostPerCharger)
        {
            records.RemoveAt(Math.Max(0, records.FindIndex(known => !known.IsOpen)));
        }
    }

    private List<ChargingRecord> Of(string chargerId) => _byCharger.GetValueOrDefault(chargerId) ?? [];
}
