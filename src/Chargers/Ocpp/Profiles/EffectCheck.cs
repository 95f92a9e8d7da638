using EvAgents.Chargers.Ocpp.Dialects;
using EvAgents.Chargers.Ocpp.Evidence;

namespace EvAgents.Chargers.Ocpp.Profiles;

/// <summary>What the meter says of a limit that the charger has accepted.</summary>
internal enum Effect
{
    /// <summary>The car draws more than the start level, and no more than the limit.</summary>
    Followed,

    Exceeded,

    /// <summary>The car stays at the start level, and the charger does not say that this is the car's choice.</summary>
    NotRaised,
}

/// <summary>Holds the meter against the limit that a charger last accepted, and says when a reading is worth asking for.</summary>
internal sealed class EffectCheck(ConnectorEvidence evidence, double startKw)
{
    /// <summary>A car has 5 s to follow its charger, and most take less.</summary>
    private static readonly TimeSpan QuickCar = TimeSpan.FromSeconds(4);

    /// <summary>The charger may take as long again to pass a limit on.</summary>
    public static readonly TimeSpan FollowTime = TimeSpan.FromSeconds(10);

    private readonly Queue<DateTimeOffset> _readingsDue = [];
    private double _limitKw;
    private DateTimeOffset _since;
    private bool _mustRise;

    /// <summary>A limit in amps gives a tenth more power at the highest supply voltage.</summary>
    public static bool Exceeds(double drawKw, double limitKw) => drawKw > (1.1 * limitKw) + ConnectorEvidence.DrawingKw;

    /// <summary>Gives the car time to follow a new limit, or the same limit written anew.</summary>
    public void Restart(double limitKw, bool lowered, bool proven, DateTimeOffset now)
    {
        (_limitKw, _since, _mustRise) = (limitKw, now, !proven && Exceeds(limitKw, startKw));
        _readingsDue.Clear();
        if (lowered)
        {
            _readingsDue.Enqueue(now + QuickCar);
        }

        if (lowered || _mustRise)
        {
            _readingsDue.Enqueue(now + FollowTime);
        }
    }

    /// <summary>Returns, once, that a reading is due: to free what a reduction gave up, or to show that a form works.</summary>
    public bool ClaimReading(DateTimeOffset now)
    {
        if (!_readingsDue.TryPeek(out DateTimeOffset due) || now < due)
        {
            return false;
        }

        _readingsDue.Dequeue();
        return !(evidence.Draw is { } draw && draw.At > _since && !Exceeds(draw.Kw, _limitKw)
            && (!_mustRise || Exceeds(draw.Kw, startKw)));
    }

    /// <summary>Whether the car runs above the start level, by its meter or else by the charger's word.</summary>
    public bool IsRaised => evidence.Draw is { } draw ? Exceeds(draw.Kw, startKw) : evidence.Activity == Occupancy.Charging;

    /// <summary>Whether a car that was raised is back at the start level, and not by its own choice.</summary>
    public bool HasFallen => evidence.Activity == Occupancy.SuspendedByCharger
        || (evidence is { Draw: not null, Activity: not Occupancy.SuspendedByCar } && !IsRaised);

    /// <summary>Null while the meter says nothing either way.</summary>
    public Effect? Judge(DateTimeOffset now)
    {
        // Some chargers send no readings while they hold a car back.
        double? drawKw = evidence.Draw is { } draw && draw.At >= _since + FollowTime ? draw.Kw
            : evidence is { Activity: Occupancy.SuspendedByCharger, IsDrawing: false } && now >= _since + FollowTime ? 0
            : null;
        return drawKw is not { } kw ? null
            : Exceeds(kw, _limitKw) ? Effect.Exceeded
            : Exceeds(kw, startKw) ? Effect.Followed
            : Exceeds(_limitKw, startKw + ConnectorEvidence.DrawingKw)
                && evidence is { Transaction: not null, HasStarted: true, Activity: not Occupancy.SuspendedByCar } ? Effect.NotRaised
            : null;
    }
}
