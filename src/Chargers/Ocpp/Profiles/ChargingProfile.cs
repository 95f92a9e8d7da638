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

    /// <summary>Null to leave it unsaid, as for a charger that takes any rate, which may have no phases on its outlet.</summary>
    public int? Phases { get; init; }
}

internal readonly record struct SchedulePeriod(int StartSeconds, decimal Limit);
