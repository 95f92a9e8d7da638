using System.Globalization;
using System.Text.Json.Nodes;
using EvAgents.Chargers.Journal;
using EvAgents.Chargers.Ocpp.Dialects;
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

    /// <summary>A charger that reconnects does not say again which transactions it has.</summary>
    public async Task RecallAsync()
    {
        foreach (ChargingRecord record in await TryAsync(() => context.Journal.OpenTransactionsAsync(context.Charger.Id)) ?? [])
        {
            bool usable = record.Protocol == context.Dialect.Name
                && (context.Dialect != Dialect.Ocpp16 || int.TryParse(record.TransactionId, CultureInfo.InvariantCulture, out _));
            if (usable && (record.Connector ?? (chargePoint.Connectors.Count == 1 ? 1 : null)) is { } number)
            {
                chargePoint.Find(number)?.Evidence.Run(new(record.TransactionId, record.Start?.ReceivedAt ?? context.Now) { IsRecalled = true });
            }
        }
    }

    /// <summary>Returns the reply, once the journal has whatever it must keep.</summary>
    /// <exception cref="JournalUnavailableException">The message must not be acknowledged.</exception>
    public async Task<JsonObject> AnswerAsync(ChargerMessage.Transaction news)
    {
        MeterReading reading = MeterReading.Of(news.Samples, context.Charger, context.Settings);
        bool live = !news.Offline && chargePoint.IsLive(news.Time ?? reading.Time);
        string id = news.Stage switch
        {
            TransactionStage.Started => await StartAsync(news, reading, live),
            TransactionStage.Running => await ContinueAsync(news, reading, live),
            _ => await EndAsync(news, reading),
        };
        return context.Dialect.TransactionReply(news.Stage, id, news.IdTag is { } tag ? context.Settings.Allows(tag) : null);
    }

    private async Task<string> StartAsync(ChargerMessage.Transaction news, MeterReading reading, bool live)
    {
        ChargingRecord record;
        try
        {
            record = await context.Journal.StartAsync(StartOf(news, reading));
        }
        catch (JournalUnavailableException) when (news.Id is not null)
        {
            Follow(news.Id, news, null, reading, live);
            throw;
        }
        catch (JournalUnavailableException)
        {
            chargePoint.Find(news.Connector ?? 0)?.Evidence.RunUnnamed();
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
        Running(id)?.Evidence.EndTransaction();
        RememberEnded(id);
        await context.Journal.StopAsync(new TransactionStop(context.Charger.Id, context.Dialect.Name, id, news.Time ?? context.Now)
        {
            MeterWh = EnergyWhOf(news, reading),
            Reason = news.StopReason,
        });
        return id;
    }

    private void Follow(string id, ChargerMessage.Transaction news, ChargingRecord? record, MeterReading reading, bool live)
    {
        if (record is { Stop: not null } || (record is { IsOpen: false } && !live))
        {
            RememberEnded(id);
        }

        if (_ended.Contains(id) || (Running(id) ?? Place(news, record)) is not { } connector)
        {
            return;
        }

        RunningTransaction? present = connector.Evidence.Transaction;
        bool outOfDate = present?.Id == id
            ? news.Sequence < present.LastSequence
            : !live && news.Stage == TransactionStage.Running && present is { IsRecalled: false };
        if (outOfDate)
        {
            return;
        }

        RunningTransaction transaction = present?.Id == id ? present : new(id, record?.Start?.ReceivedAt ?? context.Now)
        {
            StampedStart = news.Stage == TransactionStage.Started ? news.Time : null,
            HoldUntil = live ? default : context.Now + WaitForReplay,
        };
        connector.Evidence.Run(transaction with { IsRecalled = false, LastSequence = news.Sequence ?? transaction.LastSequence });
        if (live)
        {
            connector.RecordReading(reading);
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
            [.. chargePoint.Connectors.Where(connector => connector.Evidence is { Transaction: null, MayHideTransaction: true })];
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
        _ended.Enqueue(id);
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
