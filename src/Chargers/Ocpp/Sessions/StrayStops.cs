using EvAgents.Chargers.Journal;
using EvAgents.Chargers.Ocpp.Dialects;

namespace EvAgents.Chargers.Ocpp.Sessions;

/// <summary>
/// Finds the transaction that a stop with a wrong id was meant for. An OCPP 1.6 stop names no connector, so its time, meter and tag
/// must tell. That is enough for the journal. The car's share is freed only when a status agrees.
/// </summary>
internal sealed class StrayStops(SessionContext context, ChargePoint chargePoint)
{
    private static readonly TimeSpan WaitForStatus = TimeSpan.FromSeconds(30);

    private (TransactionStop Stop, List<ChargingRecord> Candidates, DateTimeOffset At)? _last;
    private bool _confirmed;

    /// <summary>The id of the only open transaction that fits; null if none does, or several.</summary>
    public async Task<string?> FindTransactionAsync(TransactionStop stop, string? idTag)
    {
        if (_last?.Stop != stop)
        {
            bool isKnown = await context.Journal.FindAsync(stop.ChargerId, stop.TransactionId) is not null;
            List<ChargingRecord> fitting =
                isKnown ? [] : [.. (await context.Journal.OpenTransactionsAsync(stop.ChargerId)).Where(record => Follows(stop, record))];
            fitting = Prefer(Prefer(fitting, ShowsNoCar), record => record.IdTag == idTag);
            (_last, _confirmed) = ((stop, fitting, context.Now), false);
        }

        // The stop may be that of a transaction which began under another back end.
        bool othersAreKnown = chargePoint.Connectors.All(one => one.Evidence.Transaction is not null || !one.Evidence.MayHoldProfile);
        return _last.Value.Candidates is [var only] && (othersAreKnown || ShowsNoCar(only)) ? only.TransactionId : null;
    }

    /// <summary>Returns, once, the transaction whose connector now agrees with the last stray stop.</summary>
    public (string Id, TransactionStop Stop)? Confirmed()
    {
        if (_confirmed || _last is not { } last || context.Now - last.At > WaitForStatus
            || last.Candidates.Find(ShowsNoCar) is not { } over)
        {
            return null;
        }

        _confirmed = true;
        return (over.TransactionId, last.Stop);
    }

    /// <summary>The stop of the transaction before can have the same time and the same reading as this one's start.</summary>
    private static bool Follows(TransactionStop stop, ChargingRecord record) =>
        record.Start is { } start && start.At - stop.At < TimeSpan.FromSeconds(1) && !(stop.MeterWh < start.MeterWh)
        && (stop.At > start.At || stop.MeterWh > start.MeterWh);

    private static List<ChargingRecord> Prefer(List<ChargingRecord> records, Predicate<ChargingRecord> better) =>
        records.Exists(better) ? records.FindAll(better) : records;

    private bool ShowsNoCar(ChargingRecord record) =>
        chargePoint.Find(record.Connector ?? 0)?.Evidence is { Status.Stated: Occupancy.Empty or Occupancy.Finishing } evidence
        && (evidence.IsDisputed || evidence.Transaction?.Id != record.TransactionId);
}
