namespace EvAgents.Control.Estimation;

/// <summary>
/// Watches one phase of a grid meter, or its total, for a clamp that is open or reversed. With either, the more the cars draw, the more
/// room there seems to be, so the finding holds until the reading itself says otherwise.
/// </summary>
/// <param name="where">Such as " on L2", to follow a verb.</param>
internal sealed class ClampCheck(string where)
{
    // About 0.3 A and 4 A on one phase.
    private const double NothingKw = 0.07;
    private const double CarKw = 0.9;

    private DateTimeOffset? _suspectSince;
    private bool _open;
    private bool _reversed;

    /// <summary>Why the meter is not believed, to follow its name; null if this finds no reason.</summary>
    public string? Doubt =>
        _reversed ? $"shows more generation{where} than its line can carry. Check the direction of its clamps, or set 'invert'"
        : _open ? $"shows no current{where}, though cars draw there. Check its clamps"
        : null;

    public static bool IsNothing(double meterKw) => Math.Abs(meterKw) < NothingKw;

    /// <param name="meterKw">The reading.</param>
    /// <param name="limitKw">What the line can carry.</param>
    /// <param name="carsKwSince">Gives the least that the cars draw, counting only those that have reported since a time.</param>
    /// <param name="now">The coordinator's time.</param>
    public void Read(double meterKw, double limitKw, Func<DateTimeOffset, double> carsKwSince, DateTimeOffset now)
    {
        bool IsOpen(double carsKw) => IsNothing(meterKw) && carsKw > CarKw;
        bool IsReversed(double carsKw) => meterKw < 0 && carsKw - meterKw > limitKw;

        // A car may have stopped since its last reading, so only later ones are proof.
        double lastKw = carsKwSince(DateTimeOffset.MinValue);
        _suspectSince = IsOpen(lastKw) || IsReversed(lastKw) ? _suspectSince ?? now : null;
        double provedKw = _suspectSince is { } since ? carsKwSince(since + BaseLoadTracker.ReadingDelay) : 0;
        _open = IsOpen(provedKw) || (_open && IsNothing(meterKw));
        _reversed = IsReversed(provedKw) || (_reversed && meterKw < NothingKw);
    }
}
