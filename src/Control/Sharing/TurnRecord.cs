namespace EvAgents.Control.Sharing;

/// <summary>How one car has fared against its fair rate, and since when it has been on or off.</summary>
internal sealed class TurnRecord(TimeSpan turn, DateTimeOffset switchedAt)
{
    // Long enough to even out many turns, and short enough that a long stay does not drown the present.
    private const double TurnsRemembered = 24;

    private double _fairKws;
    private double _givenKws;
    private DateTimeOffset? _accruedAt;
    private DateTimeOffset _switchedAt = switchedAt;

    public bool On { get; private set; }

    /// <summary>The energy that it was offered, as a share of its fair energy; 0 for a newcomer.</summary>
    public double Served => _fairKws > 0 ? _givenKws / _fairKws : 0;

    /// <summary>For how long it has been on, or off. A car that was never on has been off for ever.</summary>
    public TimeSpan Unchanged(DateTimeOffset now) => now - _switchedAt;

    /// <summary>Accounts for the time since the last call.</summary>
    /// <param name="fairKw">Its fair rate in that time.</param>
    /// <param name="limitKw">Its limit in that time.</param>
    /// <param name="on">Whether it is meant to be charging. A grant that ran out between two polls is no pause to rest after.</param>
    /// <param name="now">The coordinator's time.</param>
    public void Accrue(double fairKw, double limitKw, bool on, DateTimeOffset now)
    {
        double seconds = Math.Max(0, (now - (_accruedAt ?? now)).TotalSeconds);
        double kept = 1 / (1 + seconds / (TurnsRemembered * turn.TotalSeconds));
        _fairKws = kept * _fairKws + fairKw * seconds;
        _givenKws = kept * _givenKws + limitKw * seconds;
        _accruedAt = now;
        if (On != on)
        {
            On = on;
            _switchedAt = now;
        }
    }
}
