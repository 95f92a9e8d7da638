using EvAgents.Chargers.Journal.Relayed;

namespace EvAgents.Chargers.Journal;

// The relay's calls, which share the thread, the commits and the backlog with starts and stops.
internal sealed partial class SqlJournal : IRelayStore
{
    // Thousands of links drop or catch up at the same moment. They wait here, where no deadline runs, and not ahead of a start.
    private readonly SemaphoreSlim _relayTurns = new(64);

    public async Task<RelayState> ApplyAsync(RelayStep step)
    {
        JournalEntry? entry = step.Arrival is { } message ? JournalEntry.Of(step.Charger, message) : null;
        try
        {
            return await UseAsync(tables => RelayRules.Apply(tables, step), entry, inBackground: false) ?? new RelayState(null);
        }
        catch (JournalUnavailableException)
        {
            return new RelayState(null) { Intake = step.Arrival?.Kind == RelayedKind.Reading ? Intake.Dropped : Intake.Refused };
        }
    }

    public async Task<T?> UseAsync<T>(Func<RelayTables, T?> work, bool inBackground = false)
        where T : class
    {
        try
        {
            return await UseAsync(work, entry: null, inBackground);
        }
        catch (JournalUnavailableException)
        {
            return null;
        }
    }

    private async Task<T?> UseAsync<T>(Func<RelayTables, T?> work, JournalEntry? entry, bool inBackground)
        where T : class
    {
        T? result = null;
        Answer answer;
        await _relayTurns.WaitAsync();
        try
        {
            answer = await RunAsync(new Call(null, InDatabase, () => Listed(entry is null ? null : _backlog.Add(entry))), inBackground);
        }
        finally
        {
            _relayTurns.Release();
        }

        await (answer.FromDatabase || entry is null ? Task.CompletedTask : WaitForBacklogFileAsync());
        return answer.FromDatabase ? result : null;

        ChargingRecord[] InDatabase(JournalDatabase database)
        {
            result = work(new RelayTables(database));
            return [];
        }
    }
}
