using EvAgents.Control;
using EvAgents.Control.Snapshots;
using EvAgents.Protocol.Live;

namespace EvAgents.FeederCoordinator.Live;

/// <summary>Takes a snapshot every second, and sooner after a change where that is cheap.</summary>
internal sealed class SnapshotPublisher(Controller controller, LiveSetup setup, string member)
{
    private static readonly TimeSpan AtLeastEvery = TimeSpan.FromSeconds(1);

    private readonly SnapshotBuilder _builder = new(controller);
    private readonly PredictionTracker _predictions = new(setup.Site, () => setup.Predictions);
    private readonly Pace _pace = new(setup.Time, TimeSpan.FromSeconds(0.05), restPerWork: 100);
    private SolveSnapshot? _lastSolve;
    private double? _observedUntilSeconds;
    private long _solves;
    private bool _changed = true;

    public TrafficSnapshot? Traffic { get; set; } = setup.Simulated is null ? null : new TrafficSnapshot(false, setup.Speed, 0);

    public void NoteChange() => _changed = true;

    public void NoteSolve(SolveSnapshot solve)
    {
        _lastSolve = solve;
        _solves++;
    }

    public void PublishIfDue(Action<SnapshotPage> send)
    {
        if (_pace.TimeLeft == TimeSpan.Zero && (_changed || _pace.Rested >= AtLeastEvery))
        {
            _changed = false;
            _pace.Run(() => Array.ForEach(SnapshotPage.Split(Build(setup.Time.GetUtcNow())), send));
        }
    }

    private FeederSnapshot Build(DateTimeOffset now)
    {
        FeederSnapshot snapshot = _builder.Build(now);

        // Means are over the traffic's own time, which stands still while it is paused.
        double seconds = Traffic?.SimulatedHours * 3600 ?? (now - DateTimeOffset.UnixEpoch).TotalSeconds;
        double elapsed = Math.Max(0, seconds - (_observedUntilSeconds ?? seconds));
        _observedUntilSeconds = seconds;
        return snapshot with
        {
            Coordinator = member,
            Comparisons = _predictions.Observe(snapshot.Connectors, elapsed),
            Warnings = [.. setup.Warnings, .. snapshot.Warnings],
            LastSolve = _lastSolve,
            Solves = _solves,
            Traffic = Traffic,
        };
    }
}
