using EvAgents.Control.Connectors;
using EvAgents.Control.Grants;
using EvAgents.Scenarios.Live;

namespace EvAgents.Chargers.Ocpp.Profiles;

/// <summary>Turns a charger's start level and its grants into charging profiles. Every limit and every time is rounded down.</summary>
internal sealed class ProfileBuilder(Charger charger)
{
    /// <summary>A schedule that starts in the charger's future leaves a gap, in which the default profile applies.</summary>
    private static readonly TimeSpan Backdating = TimeSpan.FromSeconds(60);

    /// <summary>A gap in the default profile itself would leave no limit at all.</summary>
    private static readonly TimeSpan DefaultBackdating = TimeSpan.FromDays(1);

    // Keeps 8.1 A from becoming 8.0 A on its way through kW.
    private const double Rounding = 1e-6;

    /// <summary>Ids hold for a whole charger. Each connector has two: this one, and the one below it for its default.</summary>
    public static int TransactionProfileId(int connector) => 2 * connector;

    /// <summary>The start level, for good.</summary>
    public ChargingProfile StartLevel(int connector, ProfileForm form, DateTimeOffset now) =>
        Default(connector, form, [new SchedulePeriod(0, Limit(charger.StartKw, form))]) with
        {
            Start = form.Kind == ProfileKind.Absolute ? ScheduleStart(now, DefaultBackdating, form) : null,
        };

    /// <summary>
    /// A grant for a car without a transaction, in place of the start level. It falls to the start level or below, since it
    /// outlasts the car. It is always absolute: a relative schedule would begin to count only with a transaction.
    /// </summary>
    public ChargingProfile LiftedDefault(int connector, Grant grant, ProfileForm form, DateTimeOffset now)
    {
        DateTimeOffset start = ScheduleStart(now, DefaultBackdating, form);
        Grant falling = grant with { ThenKw = Math.Min(grant.ThenKw, charger.StartKw) };
        return Default(connector, form, Periods(falling, start + form.ClockAllowance, form, now)) with { Start = start };
    }

    /// <summary>A grant for a running transaction, which started at <paramref name="startedBy"/> or earlier.</summary>
    public ChargingProfile ForTransaction(
        int connector, string transactionId, DateTimeOffset startedBy, Grant grant, ProfileForm form, DateTimeOffset now)
    {
        DateTimeOffset? start = form.Kind == ProfileKind.Absolute ? ScheduleStart(now, Backdating, form) : null;
        SchedulePeriod[] periods = Periods(grant, start + form.ClockAllowance ?? startedBy, form, now);

        // With room for one period, the schedule ends instead, and the default profile takes over.
        bool ends = form.SinglePeriod && periods[1].Limit < periods[0].Limit;
        return new ChargingProfile(TransactionProfileId(connector), connector, form.Unit, form.SinglePeriod ? periods[..1] : periods)
        {
            TransactionId = transactionId,
            Start = start,
            DurationSeconds = ends ? periods[1].StartSeconds : null,
            Phases = PhasesOf(form),
        };
    }

    /// <summary>
    /// Connector 0 is what chargers take most readily. Several connectors each get their own default, so that one can be lifted alone:
    /// OCPP 2.0.1 forbids that beside a default for all.
    /// </summary>
    private ChargingProfile Default(int connector, ProfileForm form, SchedulePeriod[] periods) =>
        new(TransactionProfileId(connector) - 1, charger.Connectors == 1 ? 0 : connector, form.Unit, periods) { Phases = PhasesOf(form) };

    private int? PhasesOf(ProfileForm form) => charger.TakesAnyRate ? null : form.Phases;

    private static DateTimeOffset ScheduleStart(DateTimeOffset now, TimeSpan backdating, ProfileForm form) =>
        DateTimeOffset.FromUnixTimeSeconds(Math.Max(0, (now - form.ClockAllowance - backdating).ToUnixTimeSeconds()));

    /// <summary>The two periods of a grant, in a schedule that starts at <paramref name="origin"/> by our clock.</summary>
    private SchedulePeriod[] Periods(Grant grant, DateTimeOffset origin, ProfileForm form, DateTimeOffset now) =>
    [
        new(0, Limit(grant.LimitAt(now), form)),
        new(Math.Max(1, (int)(grant.ExpiresAt - origin).TotalSeconds), Limit(grant.ThenKw, form)),
    ];

    /// <summary>Whole watts; or whole amps, and tenths for a charger that takes any rate. Decimal, so that 8.1 is written as 8.1.</summary>
    private decimal Limit(double kw, ProfileForm form)
    {
        double level = charger.LevelWithin(kw);
        return form.Unit == RateUnit.Watts
            ? (decimal)Math.Floor((1000 * level * form.Phases / charger.Phases) + Rounding)
            : (decimal)Math.Floor((10 * charger.ToAmps(level)) + Rounding) / 10;
    }
}
