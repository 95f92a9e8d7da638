namespace EvAgents.FeederCoordinator.Clustering;

/// <summary>
/// Judges a process that is not a member yet. One that is connected to a quorum of the seeds should be in within seconds, and a
/// restart is the cure if it is not. One that finds too few seeds is right to wait, and must be there when they come.
/// </summary>
internal sealed class JoinWatchdog(TimeProvider time)
{
    private static readonly TimeSpan StuckAfter = TimeSpan.FromSeconds(60);

    // A supervisor that polls has acted by then. For one that only sees exits, the process ends itself.
    private static readonly TimeSpan ExitAfter = TimeSpan.FromSeconds(90);

    // The fault may still be its own. At this pace Kubernetes restarts it without a growing delay.
    private static readonly TimeSpan AloneAfter = TimeSpan.FromMinutes(10);

    private readonly long _startedAt = time.GetTimestamp();
    private long? _connectedSince;
    private bool _hasJoined;

    /// <summary>Why the process should be restarted; null while it should not.</summary>
    public string? Problem =>
        _hasJoined ? null
        : ConnectedFor >= StuckAfter
            ? $"This member has not joined, though it has been connected to a quorum of the seeds for {StuckAfter.TotalSeconds} s."
        : _connectedSince is null && time.GetElapsedTime(_startedAt) >= AloneAfter
            ? $"This member has not joined: it has found no quorum of the seeds in {AloneAfter.TotalMinutes} minutes."
        : null;

    public bool MustExit => !_hasJoined && ConnectedFor >= ExitAfter;

    private TimeSpan ConnectedFor => _connectedSince is { } since ? time.GetElapsedTime(since) : TimeSpan.Zero;

    public void Observe(bool joined, bool connectedToQuorum)
    {
        _hasJoined |= joined;
        _connectedSince = connectedToQuorum ? _connectedSince ?? time.GetTimestamp() : null;
    }
}
