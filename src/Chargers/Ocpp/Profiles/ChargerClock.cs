namespace EvAgents.Chargers.Ocpp.Profiles;

/// <summary>
/// Tells from a charger's timestamps how far its clock is behind ours, and whether a message is live or replayed from its offline queue.
/// Both look like an old timestamp. But a slow clock keeps its distance, whereas a queue catches up.
/// </summary>
internal sealed class ChargerClock
{
    /// <summary>A message that is no older than this is live.</summary>
    public static readonly TimeSpan LiveWithin = TimeSpan.FromSeconds(60);

    /// <summary>Timestamps in whole seconds, and the network, account for this much.</summary>
    public static readonly TimeSpan Jitter = TimeSpan.FromSeconds(2);

    /// <summary>Two messages must arrive this far apart to show that a clock keeps its distance.</summary>
    private static readonly TimeSpan Baseline = TimeSpan.FromSeconds(5);

    /// <summary>A clock that is further behind was never set, or is in the wrong zone, and may jump at any time.</summary>
    private static readonly TimeSpan MostLag = TimeSpan.FromMinutes(30);

    private TimeSpan? _previousAge;
    private (DateTimeOffset Arrival, TimeSpan Age)? _steadySince;
    private TimeSpan? _leastAge;

    /// <summary>Negative for a clock that is ahead. Every delay counts as lag, which errs towards a grant that ends early.</summary>
    public TimeSpan Lag => _leastAge is { } age && age.Duration() > Jitter ? age : TimeSpan.Zero;

    /// <summary>
    /// How much earlier a schedule is written, so that it ends on time by a slow clock. A fast clock gets no allowance:
    /// it only ends a grant early, whereas an allowance would lengthen the grant once the clock is set right.
    /// </summary>
    public TimeSpan Allowance => Lag > TimeSpan.Zero ? Lag : TimeSpan.Zero;

    public bool IsFarBehind => Lag > MostLag;

    public bool IsFarAhead => Lag < -LiveWithin;

    /// <summary>Whether a schedule had better not rest on it.</summary>
    public bool IsOff => IsFarBehind || IsFarAhead;

    public void Reset() => (_previousAge, _steadySince, _leastAge) = (null, null, null);

    /// <summary>Takes in the timestamp of a message that has just arrived, and returns whether the message is live.</summary>
    public bool Observe(DateTimeOffset stamp, DateTimeOffset arrival)
    {
        TimeSpan age = arrival - (stamp < DateTimeOffset.UnixEpoch ? DateTimeOffset.UnixEpoch : stamp);
        bool catchingUp = _leastAge is null || age < _leastAge - Jitter;
        bool strayAhead = age < -LiveWithin && age < _leastAge - LiveWithin && !(age > _previousAge - LiveWithin);
        _previousAge = age;
        if (strayAhead)
        {
            // One stamp from the future says nothing about the clock, until a second agrees with it.
            return true;
        }

        if (_steadySince is not { } since || (age - since.Age).Duration() > Jitter)
        {
            _steadySince = since = (arrival, age);
        }

        bool setRight = IsFarAhead && age.Duration() <= LiveWithin;
        if (_leastAge is null || age < _leastAge || setRight || (arrival - since.Arrival >= Baseline && age > _leastAge + Jitter))
        {
            _leastAge = age;
        }

        return age <= _leastAge + LiveWithin && (age <= LiveWithin || !catchingUp);
    }
}
