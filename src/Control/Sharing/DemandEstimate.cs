using EvAgents.Control.Connectors;

namespace EvAgents.Control.Sharing;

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
    private const int TurnsUntilDormant = 2;
    private const double TurnsUntilDormantInACrowd = 1.0 / 3;

    private static readonly TimeSpan ShortestWatch = TimeSpan.FromSeconds(10);

    private (DateTimeOffset Since, double PeakKw)? _under;
    private double? _takesKw;
    private DateTimeOffset _seenAt;
    private DateTimeOffset? _idleSince;

    private bool TakesNothing => _takesKw < charger.ToKw(NoiseA);

    /// <summary>
    /// The most that the car is thought to want. Without fresh readings that is everything, but a car that was
    /// last seen idle is tried at its minimum.
    /// </summary>
    public double CapKw(DateTimeOffset now) =>
        TakesKw(now) is { } kw ? CapFor(kw) : _idleSince is not null ? CapFor(0) : double.PositiveInfinity;

    /// <summary>Whether it takes nothing although it may.</summary>
    public bool IsIdle(DateTimeOffset now) => TakesNothing && IsFresh(now);

    /// <summary>Whether it has been idle for so long that its battery is most likely full.</summary>
    public bool IsDormant(DateTimeOffset now) => IsIdle(now) && now - _idleSince >= TurnsUntilDormant * settings.Turn;

    /// <summary>Notes that so many cars are idle that their minimums hold much of the room. It then turns dormant sooner.</summary>
    public void NoteIdleCrowd(DateTimeOffset now) =>
        _idleSince = now - _idleSince >= TurnsUntilDormantInACrowd * settings.Turn ? now - TurnsUntilDormant * settings.Turn : _idleSince;

    /// <summary>What the car was seen to take, while that is fresh and less than it may.</summary>
    public double? TakesKw(DateTimeOffset now) => IsFresh(now) ? _takesKw : null;

    /// <summary>Starts from what an earlier coordinator learnt, unless the meter has spoken already.</summary>
    public void Resume(double? takesKw, DateTimeOffset now)
    {
        if (_seenAt == default)
        {
            _takesKw = takesKw;
            _idleSince = TakesNothing ? now : null;
            _seenAt = now;
        }
    }

    public void Reload(Charger changed) => charger = changed;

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
        _idleSince = drawKw < charger.ToKw(NoiseA) ? _idleSince : null;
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
            _idleSince ??= TakesNothing ? now : null;
            _under = null;
        }
    }

    private double CapFor(double drawKw) =>
        Math.Max(charger.MinKw, charger.LevelWithin(drawKw * (1 + MarginShare) + charger.ToKw(MarginA)));

    private bool IsFresh(DateTimeOffset now) =>
        now - _seenAt < settings.StaleAfter || (TakesNothing && now - _seenAt < TurnsBetweenProbes * settings.Turn);
}
