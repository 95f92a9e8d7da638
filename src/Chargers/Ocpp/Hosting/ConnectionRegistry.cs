namespace EvAgents.Chargers.Ocpp.Hosting;

/// <summary>
/// Lets one connection at a time speak for a charger. A charger often dials again before we notice that its old socket is dead,
/// so the newcomer wins, and begins once its predecessor has said its last word.
/// </summary>
internal sealed class ConnectionRegistry
{
    private readonly Dictionary<string, Entry> _latest = new(StringComparer.Ordinal);

    public async Task<Entry> RegisterAsync(string chargerId, CancellationToken stopping)
    {
        Entry entry = new(stopping);
        Entry? previous;
        lock (_latest)
        {
            previous = _latest.GetValueOrDefault(chargerId);
            _latest[chargerId] = entry;
        }

        await (previous?.EvictAsync() ?? Task.CompletedTask);
        return entry;
    }

    /// <summary>Ends a charger's connection, if it has one.</summary>
    public Task EvictAsync(string chargerId)
    {
        Entry? entry;
        lock (_latest)
        {
            entry = _latest.GetValueOrDefault(chargerId);
        }

        return entry?.EvictAsync() ?? Task.CompletedTask;
    }

    internal sealed class Entry : IDisposable
    {
        private readonly CancellationTokenSource _replaced = new();
        private readonly TaskCompletionSource _ended = new(TaskCreationOptions.RunContinuationsAsynchronously);
        private readonly CancellationTokenRegistration _stopping;

        public Entry(CancellationToken stopping) => _stopping = stopping.Register(_replaced.Cancel);

        /// <summary>Cancelled when a newer connection replaces this one, or the service stops.</summary>
        public CancellationToken Replaced => _replaced.Token;

        public async Task EvictAsync()
        {
            await _replaced.CancelAsync();
            await _ended.Task;
        }

        // The source stays usable for a later eviction. It has no timer and no link, so it holds nothing to free.
        public void Dispose()
        {
            _stopping.Dispose();
            _ended.TrySetResult();
        }
    }
}
