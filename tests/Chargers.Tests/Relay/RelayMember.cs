using System.Data.Common;
using EvAgents.Chargers.Journal;
using EvAgents.Chargers.Journal.Relayed;
using EvAgents.Chargers.Ocpp.Relay;
using EvAgents.Chargers.Ocpp.Relay.Upstream;
using EvAgents.Scenarios.Live;

namespace EvAgents.Chargers.Tests.Relay;

internal sealed class CrashException(RelayMember member) : Exception
{
    public RelayMember Member { get; } = member;
}

/// <summary>One life of a process that relays. It can die just before or just after anything that it asks of the journal.</summary>
internal sealed class RelayMember : IRelayStore, IJournal, IDisposable
{
    private readonly SqlJournal _journal;

    public RelayMember(RelayContext context, SqlJournal journal, OcppSettings settings, FakeBilling billing, Action wake)
    {
        (_journal, Name) = (journal, context.Member);
        RelayContext own = new(context.Member, this, context.Time, context.Log) { Random = context.Random };
        Fleet = new RelayFleet(own, new Dictionary<string, OcppSettings> { ["CP1"] = settings }, (id, upstream) =>
            Relay = new ChargerRelay(id, upstream, own, dialect => billing.Dial(dialect.Name), wake));
    }

    public string Name { get; }

    public RelayFleet Fleet { get; }

    public ChargerRelay? Relay { get; private set; }

    public Func<bool> DiesNow { get; set; } = () => false;

    public Task<RelayState> ApplyAsync(RelayStep step) => RiskAsync(() => _journal.ApplyAsync(step));

    public Task<T?> UseAsync<T>(Func<RelayTables, T?> work, bool inBackground)
        where T : class => RiskAsync(() => _journal.UseAsync(work, inBackground));

    public Task<ChargingRecord> StartAsync(TransactionStart start) => RiskAsync(() => _journal.StartAsync(start));

    public Task<ChargingRecord> StopAsync(TransactionStop stop) => RiskAsync(() => _journal.StopAsync(stop));

    public Task<ChargingRecord?> FindAsync(string chargerId, string transactionId) => _journal.FindAsync(chargerId, transactionId);

    public Task<IReadOnlyList<ChargingRecord>> OpenTransactionsAsync(string chargerId) => _journal.OpenTransactionsAsync(chargerId);

    public void Dispose() => Relay?.Dispose();

    private async Task<T> RiskAsync<T>(Func<Task<T>> call)
    {
        T result = DiesNow() ? throw new CrashException(this) : await call();
        return DiesNow() ? throw new CrashException(this) : result;
    }
}

/// <summary>SQLite that does not wait for the disk, and that members in one process can share as they would PostgreSQL.</summary>
internal sealed class QuickLocation(string folder) : JournalLocation
{
    private readonly JournalLocation _real = InFolder(folder);

    public bool IsDown { get; set; }

    /// <summary>Runs as each transaction begins, and returns SQL for it, or null.</summary>
    public Func<string?> OnTransaction { get; set; } = () => null;

    public override bool IsShared => true;

    public override string FormatTableQuery => _real.FormatTableQuery;

    public override string TimeType => _real.TimeType;

    public override string PrepareForWriting => "PRAGMA locking_mode = EXCLUSIVE; PRAGMA journal_mode = MEMORY; PRAGMA synchronous = OFF";

    public override string? AcquireWriteLock => IsDown ? throw new IOException("It is down.") : OnTransaction();

    public override DbConnection Connect(bool create) => _real.Connect(create);

    public override bool MayRecoverFrom(Exception error) => error is IOException;
}
