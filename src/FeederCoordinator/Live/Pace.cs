namespace EvAgents.FeederCoordinator.Live;

/// <summary>Spaces out a recurring job by its own cost, so that a large feeder leaves time to answer chargers.</summary>
internal sealed class Pace(TimeProvider time, TimeSpan shortestRest, double restPerWork)
{
    // A job that was held up, by a pause of the process or by compiling, must not put off the next one for long.
    private static readonly TimeSpan LongestRest = TimeSpan.FromSeconds(1);

    private long _endedAt;
    private TimeSpan _rest;

    public TimeSpan Rested => time.GetElapsedTime(_endedAt);

    /// <summary>Until the job may run again.</summary>
    public TimeSpan TimeLeft => _rest - Rested is { Ticks: > 0 } left ? left : TimeSpan.Zero;

    public void Run(Action job)
    {
        long start = time.GetTimestamp();
        job();
        _endedAt = time.GetTimestamp();
        TimeSpan rest = restPerWork * time.GetElapsedTime(start, _endedAt);
        _rest = TimeSpan.FromTicks(Math.Clamp(rest.Ticks, shortestRest.Ticks, LongestRest.Ticks));
    }
}
