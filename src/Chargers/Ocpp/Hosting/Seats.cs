namespace EvAgents.Chargers.Ocpp.Hosting;

/// <summary>
/// Lets one connection at a time speak for a charger. A charger often dials again before we notice that its old socket is dead,
/// so the newcomer wins, and begins once its predecessor has said its last word.
/// </summary>
internal sealed class Seats
{
    private readonly Dictionary<string, Seat> _latest = new(StringComparer.Ordinal);

    public async Task<Seat> TakeAsync(string chargerId, CancellationToken stopping)
    {
        Seat seat = new(stopping);
        Seat? previous;
        lock (_latest)
        {
            previous = _latest.GetValueOrDefault(chargerId);
            _latest[chargerId] = seat;
        }

        await (previous?.EvictAsync() ?? Task.CompletedTask);
        return seat;
    }

    internal sealed class Seat : IDisposable
    {
        private readonly CancellationTokenSource _lost = new();
        private readonly TaskCompletionSource _vacated = new(TaskCreationOptions.RunContinuationsAsynchronously);
        private readonly CancellationTokenRegistration _stopping;

        public Seat(CancellationToken stopping) => _stopping = stopping.Register(_lost.Cancel);

        /// <summary>Cancelled when a newer connection wants the seat, or the service stops.</summary>
        public CancellationToken Lost => _lost.Token;

        public async Task EvictAsync()
        {
            await _lost.CancelAsync();
            await _vacated.Task;
        }

        // The source stays usable for a later eviction. It has no timer and no link, so it holds nothing to free.
        public void Dispose()
        {
            _stopping.Dispose();
            _vacated.TrySetResult();
        }
    }
}
