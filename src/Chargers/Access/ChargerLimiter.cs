using System.Collections.Frozen;
using EvAgents.Scenarios.Live;

namespace EvAgents.Chargers.Access;

/// <summary>
/// Holds each charger to its own allowance of messages and sockets, so that it cannot use up another's.
/// Ask only about chargers that <see cref="Authenticator"/> has admitted: otherwise a stranger could spend their allowance.
/// </summary>
internal sealed class ChargerLimiter(IEnumerable<ChargerAccess> chargers, TimeProvider clock)
{
    private volatile FrozenDictionary<string, TokenBucket> _buckets =
        chargers.ToFrozenDictionary(charger => charger.Id, charger => new TokenBucket(charger.Connectors, clock), StringComparer.Ordinal);

    /// <summary>A removed charger keeps its allowance, for a message that is already on its way in.</summary>
    public void Reload(IEnumerable<ChargerAccess> changed)
    {
        Dictionary<string, TokenBucket> buckets = _buckets.ToDictionary();
        foreach (ChargerAccess charger in changed.Where(charger => buckets.GetValueOrDefault(charger.Id)?.Connectors != charger.Connectors))
        {
            buckets[charger.Id] = new TokenBucket(charger.Connectors, clock);
        }

        _buckets = buckets.ToFrozenDictionary(StringComparer.Ordinal);
    }

    /// <summary>Whether a message is within the charger's rate. For protocols in which one can be refused.</summary>
    public bool TryAdmitMessage(string chargerId) => _buckets[chargerId].Acquire(onCredit: false) == TimeSpan.Zero;

    /// <summary>Waits until a message is within the charger's rate. One that replays its queue is slowed, and loses nothing.</summary>
    public Task ThrottleAsync(string chargerId, CancellationToken cancellation) =>
        Task.Delay(_buckets[chargerId].Acquire(onCredit: true), clock, cancellation);

    /// <summary>A permit for one more socket, to dispose when it closes; null if the charger has too many or dials too often.</summary>
    public IDisposable? TryOpenSocket(string chargerId)
    {
        SemaphoreSlim permits = _buckets[chargerId].Sockets;
        return TryAdmitMessage(chargerId) && permits.Wait(0) ? new SocketPermit(permits) : null;
    }

    /// <summary>The framework's own token bucket cannot be given a clock.</summary>
    private sealed class TokenBucket(int connectors, TimeProvider clock)
    {
        private readonly Lock _lock = new();
        private readonly double _perSecond = (double)connectors * ServiceLimits.MessagesPerSecond;
        private readonly double _burst = (double)connectors * ServiceLimits.MessageBurst;
        private double _spent;
        private long _lastTimestamp = clock.GetTimestamp();

        public int Connectors { get; } = connectors;

        public SemaphoreSlim Sockets { get; } = new(ServiceLimits.SocketsPerCharger);

        /// <summary>Returns how long the message has to wait.</summary>
        public TimeSpan Acquire(bool onCredit)
        {
            lock (_lock)
            {
                long now = clock.GetTimestamp();
                _spent = Math.Max(0, _spent - (clock.GetElapsedTime(_lastTimestamp, now).TotalSeconds * _perSecond));
                _lastTimestamp = now;
                double lacking = Math.Max(0, _spent + 1 - _burst);
                _spent += lacking == 0 || onCredit ? 1 : 0;
                return TimeSpan.FromMilliseconds(Math.Ceiling(1000 * lacking / _perSecond));
            }
        }
    }

    private sealed class SocketPermit(SemaphoreSlim permits) : IDisposable
    {
        private SemaphoreSlim? _permits = permits;

        public void Dispose() => Interlocked.Exchange(ref _permits, null)?.Release();
    }
}
