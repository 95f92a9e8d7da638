using EvAgents.Control.Connectors;
using EvAgents.Control.Grants;

namespace EvAgents.Control.Takeover;

/// <summary>
/// What one connector may still hold from earlier coordinators. The truth lies between its <see cref="ShareKw"/>, for which there is
/// proof, and its <see cref="Bound"/>. A final handover makes the two meet.
/// </summary>
/// <param name="charger">Its charger.</param>
/// <param name="worstCase">A grant of its whole rating, just issued; null if no coordinator came before.</param>
internal sealed class Inheritance(Charger charger, Grant? worstCase)
{
    // Limits are whole amps, so a car that draws 15.7 A has 16 A. One that draws 16.3 A has a meter that reads high.
    private const double MeterErrorA = 0.4;

    // A charger's own electronics draw less.
    private const double LeastCarKw = 0.5;

    private double? _shownKw;
    private bool _ended = worstCase is null;

    /// <summary>The newest account of it that an earlier coordinator left.</summary>
    public HandedOver? Note { get; private set; }

    /// <summary>Whether <see cref="Note"/> is the last word of the coordinator before this one.</summary>
    public bool IsVouchedFor { get; private set; }

    /// <summary>No earlier grant allows more than this one. Null once none can be in force.</summary>
    public Grant? Bound => _ended ? null : IsVouchedFor ? Note!.Ceiling : worstCase;

    /// <summary>Room that the earlier coordinator certainly kept for it. That stays true after the car has left.</summary>
    public double ShareKw => Math.Max(charger.StartKw, Math.Max(_shownKw ?? 0, IsVouchedFor ? Note!.KnownKw : 0));

    /// <summary>Whether anything has told what its car is running on.</summary>
    public bool IsShown => _shownKw is not null || (IsVouchedFor && Note!.KnownKw >= Note.Ceiling.LimitKw);

    public double BoundKw(DateTimeOffset at) => Bound?.LimitAt(at) ?? 0;

    public double KnownKw(DateTimeOffset at) => Math.Min(ShareKw, BoundKw(at));

    /// <summary>A best guess, which may keep others from being lowered, but never lets one rise.</summary>
    public double ExpectedKw(DateTimeOffset at) =>
        Math.Min(BoundKw(at), Note is { } note ? Math.Min(note.ExpectedKw, note.Ceiling.LimitAt(at)) : double.PositiveInfinity);

    /// <summary>The limit that it is known to be following.</summary>
    public double LimitKw(DateTimeOffset now) =>
        Math.Min(KnownKw(now), Math.Max(_shownKw ?? 0, IsVouchedFor ? Note!.Latest?.LimitAt(now) ?? 0 : 0));

    public void Read(HandedOver note, bool vouchedFor)
    {
        // The earlier coordinator's scenario may have allowed more than this one's.
        double factor = note.Terms?.Understatement(charger) ?? 1;
        if (note.Terms is { } terms && worstCase is not null)
        {
            Grant earlier = note.Ceiling.Times(factor);
            worstCase = worstCase with
            {
                LimitKw = Math.Max(Math.Max(worstCase.LimitKw, earlier.LimitKw), charger.ToKw(terms.MaxA)),
                ThenKw = Math.Max(Math.Max(worstCase.ThenKw, earlier.ThenKw), factor * terms.FallbackKw),
            };
        }

        (Note, IsVouchedFor) = (note, vouchedFor && factor == 1);
    }

    /// <param name="changed">Its charger in another scenario.</param>
    /// <param name="factor">See <see cref="ChargerTerms.Understatement"/>.</param>
    public void Reload(Charger changed, double factor)
    {
        charger = changed;
        worstCase = worstCase?.Times(factor);
        IsVouchedFor &= factor == 1;
    }

    /// <summary>Keeps the note as a hint only.</summary>
    public void Distrust() => IsVouchedFor = false;

    /// <summary>Learns from a fresh report of a connector to which this coordinator has granted nothing.</summary>
    public void Learn(ConnectorUpdate update)
    {
        double? drawKw = update.Report.LoadKw(charger) ?? (update.Report.AwaitingStart ? 0 : null);
        if (!_ended && (drawKw is not null || update.HeldKw > 0))
        {
            double kw = update.HeldKw > 0 ? update.HeldKw : LeastLimitFor(drawKw!.Value);
            _shownKw = Math.Max(_shownKw ?? 0, charger.LevelWithin(kw));
        }
    }

    /// <summary>Notes that it has dropped every earlier grant.</summary>
    public void End() => _ended = true;

    private double LeastLimitFor(double drawKw) =>
        charger.TakesAnyRate ? drawKw
        : drawKw > LeastCarKw ? Math.Max(charger.MinKw, charger.ToKw(Math.Ceiling(charger.ToAmps(drawKw) - MeterErrorA)))
        : 0;
}
