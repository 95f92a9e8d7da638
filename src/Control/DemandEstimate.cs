using EvAgents.Control.Connectors;

namespace EvAgents.Control;

/// <summary>
/// Learns from the meter how much a car takes. One that stays well under its limit is capped some way above its draw,
/// which frees the rest for others. As soon as it draws more, the cap is lifted.
/// </summary>
internal sealed class DemandEstimate(Charger charger, ControlSettings settings)
{
    // A car that wants more must be able to show it, although it draws an amp under its limit, at a voltage a tenth under nominal.
    private const double MarginShare = 0.15;
    private const double MarginA = 2.25;
    private const double NoiseShare = 0.03;
    private const double NoiseA = 0.5;
    private const int TurnsBetweenProbes = 3;

    private static readonly TimeSpan ShortestWatch = TimeSpan.FromSeconds(10);

    private (DateTimeOffset Since, double PeakKw)? _under;
    private double? _takesKw;
    private DateTimeOffset _seenAt;

    private bool TakesNothing => _takesKw < charger.ToKw(NoiseA);

    /// <summary>The most that the car is thought to want. Without fresh readings, everything.</summary>
    public double CapKw(DateTimeOffset now) => _takesKw is { } kw && IsFresh(now) ? CapFor(kw) : double.PositiveInfinity;

    /// <summary>Whether it takes nothing although it may.</summary>
    public bool IsIdle(DateTimeOffset now) => TakesNothing && IsFresh(now);

    public void Read(double drawKw, double limitKw, DateTimeOffset now)
    {
        if (limitKw == 0)
        {
            // A paused car cannot show what it wants. What was learnt runs out, so an idle one gets another try.
            _under = null;
            return;
        }

        if (!IsFresh(now) || drawKw > _takesKw * (1 + NoiseShare) + charger.ToKw(NoiseA))
        {
            _takesKw = null;
        }

        _seenAt = now;
        if (CapFor(drawKw) >= limitKw && drawKw >= charger.ToKw(NoiseA))
        {
            _under = null;
            return;
        }

        (DateTimeOffset since, double peakKw) = _under ?? (now, 0);
        _under = (since, peakKw = Math.Max(peakKw, drawKw));

        // Under a limit too small to measure, drawing little says nothing.
        if (now - since >= ShortestWatch && now - since >= 2 * settings.SettleTime && peakKw < limitKw * (1 - MarginShare))
        {
            _takesKw = peakKw;
            _under = null;
        }
    }

    private double CapFor(double drawKw) =>
        Math.Max(charger.MinKw, charger.LevelWithin(drawKw * (1 + MarginShare) + charger.ToKw(MarginA)));

    private bool IsFresh(DateTimeOffset now) =>
        now - _seenAt < settings.StaleAfter || (TakesNothing && now - _seenAt < TurnsBetweenProbes * settings.Turn);
}
