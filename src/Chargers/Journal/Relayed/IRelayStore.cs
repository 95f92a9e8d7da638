namespace EvAgents.Chargers.Journal.Relayed;

/// <summary>The relay's part of the journal. What a call has written is durable when its task completes. No call fails.</summary>
internal interface IRelayStore
{
    Task<RelayState> ApplyAsync(RelayStep step);

    /// <summary>Runs work in one transaction, maybe twice. The result is null while the database is away.</summary>
    /// <param name="work">What to do.</param>
    /// <param name="inBackground">No charger waits for it, so a slow answer does not count as a failure of the journal.</param>
    Task<T?> UseAsync<T>(Func<RelayTables, T?> work, bool inBackground = false)
        where T : class;
}
