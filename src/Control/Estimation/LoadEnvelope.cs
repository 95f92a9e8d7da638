namespace EvAgents.Control.Estimation;

/// <summary>
/// The load to plan with, from one meter's readings: the recent mean, with a margin for the peaks that keep coming back.
/// It rises with a reading at once. A lone spike or a step down is forgotten in half a minute, and noise only after five.
/// </summary>
/// <param name="phases">How many the readings cover.</param>
internal sealed class LoadEnvelope(int phases)
{
    // A height counts as usual once this many separate peaks have reached it.
    private const int Recurrences = 3;

    // This share of the margin on top spares the next slightly higher peak a change.
    private const double Cushion = 0.1;

    // The level falls only by more than this many margins over the root of the number of readings, which is how the mean's error goes.
    private const double DeadBand = 2;

    // A fall of under about an amp is not worth a write, or the risk that it is only noise, until it has lasted.
    private const double SmallFallKwOnAPhase = 0.7 / 3;

    private const double WideMarginKw = 3;
    private const double WideMarginShare = 0.4;

    // A slow meter's peaks are remembered for this many readings, within the two times below.
    private const int ReadingsRemembered = 60;

    private static readonly TimeSpan ShortestMemory = TimeSpan.FromMinutes(5);
    private static readonly TimeSpan LongestMemory = TimeSpan.FromMinutes(15);
    private static readonly TimeSpan Window = TimeSpan.FromSeconds(30);

    private readonly Queue<(double Kw, DateTimeOffset At)> _recent = [];
    private readonly List<Peak> _peaks = [];
    private long _readings;
    private bool _inPeak;
    private DateTimeOffset _reachedAt;

    public double LevelKw { get; private set; } = double.NegativeInfinity;

    /// <summary>Whether peaks that keep coming back hold the level so far above the mean that an operator would wonder.</summary>
    public bool HasWideMargin => _peaks.Count(peak => peak.HeightKw > Math.Max(WideMarginKw, WideMarginShare * LevelKw)) >= Recurrences;

    public void Add(double kw, DateTimeOffset now)
    {
        Forget(now);
        double heightKw = _recent.Count > 0 ? kw - _recent.Average(reading => reading.Kw) : 0;
        _recent.Enqueue((kw, now));
        _readings++;
        if (heightKw > 0 && !_inPeak)
        {
            _peaks.Add(new Peak(heightKw, kw, now, _readings));
        }
        else if (heightKw > 0 && _peaks.Count > 0)
        {
            _peaks[^1] = new Peak(Math.Max(heightKw, _peaks[^1].HeightKw), Math.Max(kw, _peaks[^1].TopKw), now, _readings);
        }

        _inPeak = heightKw > 0;
        Forget(now);
        Follow(rise: kw > LevelKw, now);
    }

    /// <summary>Lets the level fall as readings age.</summary>
    public void Review(DateTimeOffset now)
    {
        if (Forget(now))
        {
            Follow(rise: false, now);
        }
    }

    private void Follow(bool rise, DateTimeOffset now)
    {
        double marginKw = _peaks.Select(peak => peak.HeightKw).OrderDescending().ElementAtOrDefault(Recurrences - 1);
        double highestKw = _recent.Max(reading => reading.Kw);
        double usualKw = marginKw > 0
            ? Math.Min(_recent.Average(reading => reading.Kw) + marginKw, _peaks.Max(peak => peak.TopKw))
            : highestKw;
        double wantedKw = Math.Max(highestKw, usualKw) + Cushion * marginKw;
        double smallFallKw = now - _reachedAt < ShortestMemory ? phases * SmallFallKwOnAPhase : 0;
        double deadBandKw = Math.Max(DeadBand * marginKw / Math.Sqrt(_recent.Count), smallFallKw);
        LevelKw = rise || wantedKw < LevelKw - deadBandKw ? wantedKw : LevelKw;
        _reachedAt = wantedKw >= LevelKw ? now : _reachedAt;
    }

    private bool Forget(DateTimeOffset now)
    {
        int before = _recent.Count;
        while (_recent.Count > 1 && now - _recent.Peek().At >= Window)
        {
            _recent.Dequeue();
        }

        int peaksGone = _peaks.RemoveAll(peak =>
            now - peak.At >= LongestMemory || (now - peak.At >= ShortestMemory && _readings - peak.Reading >= ReadingsRemembered));
        return peaksGone > 0 || _recent.Count < before;
    }

    /// <summary>A run of readings above the mean.</summary>
    private readonly record struct Peak(double HeightKw, double TopKw, DateTimeOffset At, long Reading);
}
