namespace EvAgents.Control.Sharing;

/// <summary>
/// Steadies what one connector asks of the feeder, so that it cannot make the others' limits flap. A rise always passes at once.
/// From the third change of direction in quick succession, falls wait until it has been quiet for a while.
/// </summary>
/// <param name="memory">The time in which a change loses about two thirds of its weight.</param>
internal sealed class FlapDamper(TimeSpan memory)
{
    private const double FlappingAbove = 2.05;
    private const double SteadyBelow = 1.6;

    // Bounds the wait after the last change to 0.7 times the memory.
    private const double MostChanges = 3.2;

    private double _changes;
    private int _direction;
    private double _askedKw;
    private double _heldKw;
    private DateTimeOffset _reviewedAt;

    public bool IsFlapping { get; private set; }

    /// <summary>Returns the level to plan with.</summary>
    public double Steady(double askedKw, DateTimeOffset now)
    {
        if (_changes > 0 && now > _reviewedAt)
        {
            _changes = _changes < 0.01 ? 0 : _changes * Math.Exp((_reviewedAt - now) / memory);
        }

        if (Math.Sign(askedKw - _askedKw) is not 0 and var direction && direction != _direction)
        {
            _direction = direction;
            _changes = Math.Min(MostChanges, _changes + 1);
        }

        IsFlapping = _changes > (IsFlapping ? SteadyBelow : FlappingAbove);
        _reviewedAt = now;
        _askedKw = askedKw;
        return _heldKw = IsFlapping ? Math.Max(askedKw, _heldKw) : askedKw;
    }
}
