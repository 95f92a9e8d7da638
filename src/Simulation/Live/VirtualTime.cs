namespace EvAgents.Simulation.Live;

/// <summary>A queue of things to do, each at its time. Those of one instant happen in the order in which they were added.</summary>
internal sealed class VirtualTime
{
    private static readonly DateTimeOffset Origin = new(2030, 1, 1, 0, 0, 0, TimeSpan.Zero);

    private readonly PriorityQueue<Action, (double Seconds, long Order)> _events = new();
    private long _added;

    public double Seconds { get; private set; }

    public void At(double seconds, Action action) => _events.Enqueue(action, (Math.Max(seconds, Seconds), _added++));

    public void After(double seconds, Action action) => At(Seconds + seconds, action);

    /// <summary>Repeats an action for as long as it returns true.</summary>
    public void Every(double seconds, Func<bool> action)
    {
        void Repeat()
        {
            if (action())
            {
                After(seconds, Repeat);
            }
        }

        After(seconds, Repeat);
    }

    public void RunUntil(double seconds)
    {
        while (_events.TryPeek(out _, out (double Seconds, long) next) && next.Seconds <= seconds)
        {
            Seconds = next.Seconds;
            _events.Dequeue()();
        }

        Seconds = seconds;
    }

    /// <summary>The clock of one machine, which may be off.</summary>
    public sealed class Clock(VirtualTime time) : TimeProvider
    {
        public double AheadSeconds { get; set; }

        public override DateTimeOffset GetUtcNow() => Origin.AddTicks((long)((time.Seconds + AheadSeconds) * TimeSpan.TicksPerSecond));
    }
}
