using EvAgents.Control.Connectors;

namespace EvAgents.Control.Grants;

/// <summary>Holds one car's meter readings against its limits: whether it has come down after a reduction, and whether it obeys.</summary>
internal sealed class DrawWatch(Charger charger, ControlSettings settings)
{
    private const double MeterResolutionKw = 0.05;

    // A limit in amps gives a tenth more power at the highest supply voltage.
    private const double VoltageRise = 0.1;

    private static readonly TimeSpan LeastGrace = TimeSpan.FromSeconds(5);
    private static readonly TimeSpan Probation = TimeSpan.FromSeconds(60);

    private (double MostKw, double KnownKw) _settling;
    private DateTimeOffset _settledAt;
    private (double Kw, DateTimeOffset FreshUntil) _reading;
    private (DateTimeOffset Until, double PeakKw, bool AfterAFall) _rising;
    private bool _fallShown;
    private DateTimeOffset? _graceEnds;
    private DateTimeOffset? _overdrewAt;

    public bool Overdrawing => _overdrewAt is not null;

    /// <summary>Whether a reading is above a limit by more than a high supply voltage explains.</summary>
    public static bool Exceeds(double powerKw, double limitKw) => powerKw > limitKw * (1 + VoltageRise) + MeterResolutionKw;

    public void Reload(Charger changed) => charger = changed;

    public void NoteCar(DateTimeOffset now) => _graceEnds ??= now + (settings.SettleTime > LeastGrace ? settings.SettleTime : LeastGrace);

    /// <summary>Whether the car may still be on its way up after a raise, or its meter behind.</summary>
    public bool IsRising(DateTimeOffset now) => now < _rising.Until;

    public void NoteRaise(DateTimeOffset now) => _rising = (now + settings.SettleTime, 0, now < _settledAt && !_fallShown);

    /// <summary>Counts the car at its old level, of which a part may be a guess, until it has had time to slow down.</summary>
    public void Settle(double mostKw, double knownKw, DateTimeOffset until)
    {
        _settling = (Math.Max(mostKw, _settling.MostKw), Math.Max(knownKw, _settling.KnownKw));
        _fallShown = false;
        _settledAt = until > _settledAt ? until : _settledAt;
    }

    /// <summary>The level from which it may still be slowing down. Time alone does not end that while the meter says otherwise.</summary>
    public (double MostKw, double KnownKw) Settling(double allowedKw, DateTimeOffset now) =>
        _settling = now < _settledAt || (now < _reading.FreshUntil && _reading.Kw > allowedKw + MeterResolutionKw) ? _settling : default;

    /// <param name="powerKw">The reading.</param>
    /// <param name="allowedKw">The highest limit that may have been in force.</param>
    /// <param name="afterConfirmation">Whether the charger had confirmed its reduction when it sent the reading.</param>
    /// <param name="at">When it was heard.</param>
    /// <param name="now">The coordinator's time.</param>
    public void Read(double powerKw, double allowedKw, bool afterConfirmation, DateTimeOffset at, DateTimeOffset now)
    {
        // Meters report late. Soon after a raise, a low reading may be from the car's way up, unless a higher one came before it.
        // Even that proves nothing if no reading had shown the fall before that raise, since both may be from that fall.
        bool cameDown = afterConfirmation && (!IsRising(at) || (_rising.PeakKw > powerKw && !_rising.AfterAFall));
        _rising.PeakKw = Math.Max(_rising.PeakKw, powerKw);
        _reading = (powerKw, at + settings.StaleAfter);
        if (!Exceeds(powerKw, allowedKw))
        {
            _overdrewAt = now - _overdrewAt >= Probation ? null : _overdrewAt;
            _fallShown |= cameDown;
            _settling = cameDown ? (Math.Min(_settling.MostKw, powerKw), Math.Min(_settling.KnownKw, powerKw)) : _settling;
        }
        else if (at >= _settledAt || Exceeds(powerKw, _settling.MostKw))
        {
            // A car that was charging before it came under control is not at fault, until it has had time to follow.
            if (at < _graceEnds)
            {
                Settle(charger.MaxKw, charger.MaxKw, _graceEnds.Value);
            }
            else
            {
                _overdrewAt = now;
            }
        }
    }
}
