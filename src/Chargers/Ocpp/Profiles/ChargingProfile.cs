using EvAgents.Scenarios.Live;

namespace EvAgents.Chargers.Ocpp.Profiles;

/// <summary>A charging profile at stack level 0, in the terms that both protocol versions share.</summary>
/// <param name="Id">Fixed for each connector and purpose, so that a profile replaces its predecessor with no gap between.</param>
/// <param name="Connector">0 for every connector.</param>
/// <param name="Unit">Of the periods' limits.</param>
/// <param name="Periods">The last one holds for good, unless there is a <see cref="DurationSeconds"/>.</param>
internal sealed record ChargingProfile(int Id, int Connector, RateUnit Unit, IReadOnlyList<SchedulePeriod> Periods)
{
    /// <summary>Null for a default profile.</summary>
    public string? TransactionId { get; init; }

    /// <summary>Null for a relative schedule.</summary>
    public DateTimeOffset? Start { get; init; }

    public int? DurationSeconds { get; init; }

    /// <summary>Null for a charger that takes any rate, which may have no phases on its outlet.</summary>
    public int? Phases { get; init; }
}

internal readonly record struct SchedulePeriod(int StartSeconds, decimal Limit);

/// <summary>What must be known of a charger to write a profile that it takes and follows.</summary>
/// <param name="Unit">The unit of the limits.</param>
/// <param name="Kind">From when the schedule counts.</param>
/// <param name="Phases">Over how many phases the charger spreads a limit.</param>
internal readonly record struct ProfileForm(RateUnit Unit, ProfileKind Kind, int Phases)
{
    public bool SinglePeriod { get; init; }

    /// <summary>See <see cref="ChargerClock.Allowance"/>.</summary>
    public TimeSpan ClockAllowance { get; init; }
}
