using EvAgents.Chargers.Ocpp.Evidence;
using EvAgents.Control.Connectors;
using EvAgents.Control.Grants;
using EvAgents.Scenarios.Live;

namespace EvAgents.Chargers.Ocpp.Profiles;

/// <summary>Turns a connector's start level and its grants into charging profiles. Every limit and every time is rounded down.</summary>
internal sealed class ProfileBuilder(Charger charger, int connector, ChargerClock clock)
{
    /// <summary>A schedule that starts in the charger's future leaves a gap, in which the default profile applies.</summary>
    private static readonly TimeSpan Backdating = TimeSpan.FromSeconds(60);

    /// <summary>A gap in the default profile itself would leave no limit at all.</summary>
    private static readonly TimeSpan DefaultBackdating = TimeSpan.FromDays(1);

    // Keeps 8.1 A from becoming 8.0 A on its way through kW.
    private const double Rounding = 1e-6;

    public int Connector => connector;

    /// <summary>Ids hold for a whole charger. Each connector has two: this one, and the one below it for its default.</summary>
    public int TransactionProfileId => 2 * connector;

    /// <summary>The start level, for good.</summary>
    public ChargingProfile StartLevel(ProfileForm form, DateTimeOffset now) =>
        Default(form, [new SchedulePeriod(0, Limit(charger.StartKw, form))]) with
        {
            Start = form.Kind == ProfileKind.Absolute ? ScheduleStart(now, DefaultBackdating) : null,
        };

    /// <summary>
    /// A grant in place of the start level, where no transaction profile can be used. It falls to the start level or below, since
    /// it outlasts the car. It is always absolute: a relative schedule would begin to count anew with each transaction.
    /// </summary>
    public ChargingProfile LiftedDefault(Grant grant, ProfileForm form, DateTimeOffset now)
    {
        DateTimeOffset start = ScheduleStart(now, DefaultBackdating);
        Grant falling = grant with { ThenKw = Math.Min(grant.ThenKw, charger.StartKw) };
        return Default(form, Periods(falling, start + clock.Allowance, form, now)) with { Start = start };
    }

    public ChargingProfile ForTransaction(RunningTransaction transaction, Grant grant, ProfileForm form, DateTimeOffset now)
    {
        DateTimeOffset? start = form.Kind == ProfileKind.Absolute ? ScheduleStart(now, Backdating) : null;
        SchedulePeriod[] periods = Periods(grant, start + clock.Allowance ?? transaction.StartedBy, form, now);

        // With room for one period, the schedule ends instead, and the default profile takes over.
        bool ends = form.SinglePeriod && periods[1].Limit < periods[0].Limit;
        return new ChargingProfile(TransactionProfileId, connector, form.Unit, form.SinglePeriod ? periods[..1] : periods)
        {
            TransactionId = transaction.Id,
            Start = start,
            DurationSeconds = ends ? periods[1].StartSeconds : null,
            Phases = form.Phases,
        };
    }

    /// <summary>A default that several connectors share has an id of its own, above all of theirs.</summary>
    private ChargingProfile Default(ProfileForm form, SchedulePeriod[] periods)
    {
        int id = form.ForAllConnectors && charger.Connectors > 1 ? (2 * charger.Connectors) + 1 : TransactionProfileId - 1;
        return new(id, form.ForAllConnectors ? 0 : connector, form.Unit, periods) { Phases = form.Phases };
    }

    private DateTimeOffset ScheduleStart(DateTimeOffset now, TimeSpan backdating) =>
        DateTimeOffset.FromUnixTimeSeconds(Math.Max(0, (now - clock.Allowance - backdating).ToUnixTimeSeconds()));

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
            ? (decimal)Math.Floor((1000 * level * (form.Phases ?? charger.Phases) / charger.Phases) + Rounding)
            : (decimal)Math.Floor((10 * charger.ToAmps(level)) + Rounding) / 10;
    }
}
