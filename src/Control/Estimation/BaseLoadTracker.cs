namespace EvAgents.Control.Estimation;

/// <summary>
/// The base load behind one phase of a grid meter. The meter sees the chargers too, and they report later than it does, so a plain
/// subtraction would take every raise for a rise in base load. This keeps its estimate for as long as the chargers can explain the
/// reading, and moves it when they cannot: at once if even their ceilings cannot, and otherwise once they have all reported again.
/// </summary>
internal sealed class BaseLoadTracker(double startKw)
{
    /// <summary>A charger's reading that comes this long after a moment was taken after it.</summary>
    public static readonly TimeSpan ReadingDelay = TimeSpan.FromSeconds(3);

    // A rise that is proved is likely to be larger, by what the cars leave unused. This bounds the guess, so that noise cannot set it off.
    private const double MostGuessedPerProved = 3;

    private static readonly TimeSpan LongestWaitToRise = TimeSpan.FromSeconds(30);
    private static readonly TimeSpan LongestWaitToFall = TimeSpan.FromSeconds(90);

    private (DateTimeOffset Since, double Kw)? _above;
    private (DateTimeOffset Since, double Kw)? _below;

    public double Kw { get; private set; } = startKw;

    /// <param name="meterKw">The reading.</param>
    /// <param name="chargers">What they may be adding to it.</param>
    /// <param name="couldRiseHeardAt">The oldest reading of a car that has room under its ceiling.</param>
    /// <param name="couldFallHeardAt">The oldest reading of a car that draws.</param>
    /// <param name="now">The coordinator's time.</param>
    public void Read(
        double meterKw, DrawRange chargers, DateTimeOffset couldRiseHeardAt, DateTimeOffset couldFallHeardAt, DateTimeOffset now)
    {
        double certainKw = meterKw - chargers.MostKw;
        double likelyKw = meterKw - chargers.LikelyKw;
        double highestKw = meterKw - chargers.LeastKw;
        if (certainKw > Kw)
        {
            Kw = Math.Min(likelyKw, certainKw + MostGuessedPerProved * (certainKw - Kw));
        }

        _above = likelyKw > Kw ? (_above?.Since ?? now, Math.Min(likelyKw, _above?.Kw ?? likelyKw)) : null;
        _below = highestKw < Kw ? (_below?.Since ?? now, Math.Max(highestKw, _below?.Kw ?? highestKw)) : null;
        if (_above is var (risenAt, risenKw) && (couldRiseHeardAt >= risenAt + ReadingDelay || now - risenAt >= LongestWaitToRise))
        {
            Kw = Math.Max(Kw, risenKw);
            _above = null;
        }

        if (_below is var (fallenAt, fallenKw) && (couldFallHeardAt >= fallenAt + ReadingDelay || now - fallenAt >= LongestWaitToFall))
        {
            Kw = fallenKw;
            _below = null;
        }
    }
}
