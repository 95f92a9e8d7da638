using System.Globalization;
using System.Text.Json.Nodes;
using EvAgents.Chargers.Journal;
using EvAgents.Chargers.Ocpp.Dialects;
using EvAgents.Chargers.Ocpp.Evidence;
using EvAgents.Chargers.Ocpp.Metering;

namespace EvAgents.Chargers.Ocpp.Sessions;

/// <summary>
/// Follows a charger's transactions, and writes their starts and stops to the journal. The connectors are brought up to date
/// even when the journal fails: control goes on, and only the acknowledgement is withheld.
/// </summary>
internal sealed class Transactions(SessionContext context, ChargePoint chargePoint)
{
    private const int MostRemembered = 32;
    private static readonly TimeSpan WaitForReplay = TimeSpan.FromSeconds(5);

    private readonly Queue<string> _ended = [];
    private readonly StrayStops _strayStops = new(context, chargePoint);

    /// <summary>A charger that reconnects does not say again which transactions it has.</summary>
    public async Task RecallAsync()
    {
        foreach (ChargingRecord record in await TryAsync(() => context.Journal.OpenTransactionsAsync(context.Charger.Id)) ?? [])
        {
            bool usable = record.Protocol == context.Dialect.Name
                && (context.Dialect != Dialect.Ocpp16 || int.TryParse(record.TransactionId, CultureInfo.InvariantCulture, out _));
            if (usable && (record.Connector ?? (chargePoint.Connectors.Count == 1 ? 1 : null)) is { } number)
            {
                RunningTransaction recalled = new(record.TransactionId, record.Start?.ReceivedAt ?? context.Now)
                {
                    IsRecalled = true,
                    HasKnownStart = record.Start is not null,
                    IdTag = record.IdTag,
                };
                chargePoint.Find(number)?.Evidence.RecordTransaction(recalled, live: false, context.Now);
            }
        }
    }

    /// <summary>Returns the reply, and the news under its recorded id, once the journal has whatever it must keep.</summary>
    /// <exception cref="JournalUnavailableException">The message must not be acknowledged.</exception>
    public async Task<(JsonObject Reply, ChargerMessage Recorded)> AnswerAsync(ChargerMessage.Transaction news, Ruling? ruling)
    {
        MeterReading reading = MeterReading.Of(news.Samples, context.Charger, context.Settings);
        bool live = !news.Offline && chargePoint.IsLive(news.Time ?? reading.Time);
        string id = news.Stage switch
        {
            TransactionStage.Started => await StartAsync(news, reading, live, ruling?.ProposedIds ?? []),
            TransactionStage.Running => await ContinueAsync(news, reading, live),
            _ => await EndAsync(news, reading),
        };
        bool? allowed = news.IdTag is not { } tag ? null : ruling is null ? context.Tags.Allows(tag) : ruling.Allowed;
        if (allowed is { } verdict && live && Running(news.Id ?? id) is { } connector)
        {
            chargePoint.RecordTag(verdict, connector.Number);
        }

        return (context.Dialect.TransactionReply(news.Stage, id, allowed), news with { Id = id });
    }

    /// <summary>Ends the transaction that a stop with a wrong id was meant for, once a status has shown which that is.</summary>
    public async Task MatchStrayStopAsync()
    {
        if (_strayStops.Confirmed() is var (id, stop))
        {
            End(id, byDriver: true);
            await TryAsync(() => context.Journal.StopAsync(stop with { TransactionId = id }));
        }
    }

    private async Task<string> StartAsync(ChargerMessage.Transaction news, MeterReading reading, bool live, IReadOnlyList<string> ids)
    {
        ChargingRecord record;
        try
        {
            record = await context.Journal.StartAsync(StartOf(news, reading) with { ProposedIds = ids });
        }
        catch (JournalUnavailableException) when (news.Id is not null)
        {
            Follow(news.Id, news, null, reading, live);
            throw;
        }
        catch (JournalUnavailableException)
        {
            chargePoint.Find(news.Connector ?? 0)?.Evidence.RecordUnnamedStart(news.Connector ?? 0, context.Now);
            throw;
        }

        Follow(record.TransactionId, news, record, reading, live);
        return record.TransactionId;
    }

    private async Task<string> ContinueAsync(ChargerMessage.Transaction news, MeterReading reading, bool live)
    {
        string id = news.Id!;
        bool addsToStart = news.Sequence is not null && (news.IdTag is not null || news.Connector is not null);
        ChargingRecord? record = !_ended.Contains(id) && (Running(id) is null || addsToStart)
            ? await TryAsync(() => context.Journal.FindAsync(context.Charger.Id, id))
            : null;
        Follow(id, news, record, reading, live);

        // OCPP 2.0.1 may name the connector and the tag once only, and after the start.
        if (record is { Start: not null }
            && ((record.Connector, news.Connector) is (null, not null) || (record.IdTag, news.IdTag) is (null, not null)))
        {
            await context.Journal.StartAsync(StartOf(news, reading));
        }

        return id;
    }

    private async Task<string> EndAsync(ChargerMessage.Transaction news, MeterReading reading)
    {
        string id = news.Id!;
        TransactionStop stop = new(context.Charger.Id, context.Dialect.Name, id, news.Time ?? context.Now)
        {
            MeterWh = EnergyWhOf(news, reading),
            Reason = news.StopReason ?? "Local",
        };
        bool isStray = Running(id) is null && context.Dialect == Dialect.Ocpp16;
        string? meant = isStray ? await TryAsync(() => _strayStops.FindTransactionAsync(stop, news.IdTag)) : null;
        if (id is not ("0" or "-1"))
        {
            End(id, byDriver: news.IdTag is not null || news.StopReason is "Local" or "Remote" or "DeAuthorized" or "EVDisconnected");
        }

        await context.Journal.StopAsync(stop with { TransactionId = meant ?? id });
        return meant ?? id;
    }

    private void End(string id, bool byDriver)
    {
        Running(id)?.RecordStop(byDriver);
        RememberEnded(id);
    }

    private void Follow(string id, ChargerMessage.Transaction news, ChargingRecord? record, MeterReading reading, bool live)
    {
        if (record is { Stop: not null } || (record is { IsOpen: false } && !live))
        {
            RememberEnded(id);
        }

        // An old id does not make a live reading any less true.
        bool ended = _ended.Contains(id) && Running(id) is null;
        if ((ended ? chargePoint.Find(news.Connector ?? 0) : Running(id) ?? Place(news, record)) is not { } connector)
        {
            return;
        }

        RunningTransaction? present = connector.Evidence.Transaction?.Id == id ? connector.Evidence.Transaction : null;
        if (news.Sequence < present?.LastSequence)
        {
            return;
        }

        bool starts = news.Stage == TransactionStage.Started;
        RunningTransaction transaction = present ?? new(id, record?.Start?.ReceivedAt ?? context.Now)
        {
            StartedHere = starts && !(context.Now - record?.Start?.ReceivedAt > WaitForReplay),
            HasKnownStart = starts ? live : record?.Start is not null,
            StampedStart = starts ? news.Time : null,
            HoldUntil = live ? default : context.Now + WaitForReplay,
        };
        transaction = transaction with
        {
            IsRecalled = false,
            LastSequence = news.Sequence ?? transaction.LastSequence,
            IdTag = transaction.IdTag ?? record?.IdTag ?? news.IdTag,
            State = news.State ?? transaction.State,
        };
        if (!ended && (present is not null || starts))
        {
            connector.Evidence.RecordTransaction(transaction, live, context.Now);
        }
        else if (!ended && (live || connector.Evidence.Transaction is null or { IsRecalled: true }))
        {
            connector.Evidence.RecordMention(transaction);
        }

        if (live)
        {
            connector.RecordReading(reading, ofTransaction: present is not null);
        }
    }

    /// <summary>
    /// The connector of a transaction that is new to this connection: as named, as recorded, or the only one that it can be.
    /// </summary>
    private Connector? Place(ChargerMessage.Transaction news, ChargingRecord? record)
    {
        if ((news.Connector ?? record?.Connector ?? (chargePoint.Connectors.Count == 1 ? 1 : null)) is { } number)
        {
            return chargePoint.Find(number);
        }

        // A transaction that the journal has without a connector was authorized, and has no car yet.
        Connector[] possible =
            [.. chargePoint.Connectors.Where(one => one.Evidence is { Transaction: null, Status.Stated: not Occupancy.Empty })];
        return record is null && news.Stage == TransactionStage.Running && possible is [{ Evidence.HasCar: true } only] ? only : null;
    }

    private Connector? Running(string id) => chargePoint.Connectors.FirstOrDefault(connector => connector.Evidence.Transaction?.Id == id);

    private TransactionStart StartOf(ChargerMessage.Transaction news, MeterReading reading) =>
        new(context.Charger.Id, context.Dialect.Name, news.Time ?? context.Now)
        {
            TransactionId = news.Id,
            Connector = news.Connector,
            IdTag = news.IdTag,
            MeterWh = EnergyWhOf(news, reading),
        };

    private double? EnergyWhOf(ChargerMessage.Transaction news, MeterReading reading) =>
        news.MeterWh * context.Settings.EnergyScale ?? reading.EnergyWh;

    private void RememberEnded(string id)
    {
        if (!_ended.Contains(id))
        {
            _ended.Enqueue(id);
        }

        if (_ended.Count > MostRemembered)
        {
            _ended.Dequeue();
        }
    }

    /// <summary>For a look-up that we can do without. The journal tells the operator of its own failure.</summary>
    private static async Task<T?> TryAsync<T>(Func<Task<T>> lookUp)
    {
        try
        {
            return await lookUp();
        }
        catch (JournalUnavailableException)
        {
            return default;
        }
    }
}
