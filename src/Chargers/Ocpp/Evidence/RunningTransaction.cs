using EvAgents.Chargers.Ocpp.Dialects;

namespace EvAgents.Chargers.Ocpp.Evidence;

/// <summary>A transaction that is running as far as we know.</summary>
/// <param name="Id">As the charger names it.</param>
/// <param name="StartedBy">When we first heard of it, which is no earlier than its start.</param>
internal sealed record RunningTransaction(string Id, DateTimeOffset StartedBy)
{
    /// <summary>From the journal, or from before a boot. It may have ended since, through another member.</summary>
    public bool IsRecalled { get; init; }

    /// <summary>Whether its start came on this connection, and since the last boot.</summary>
    public bool StartedHere { get; init; }

    /// <summary>Whether <see cref="StartedBy"/> is close to the true start, so that a relative schedule can count from it.</summary>
    public bool HasKnownStart { get; init; }

    /// <summary>The charger's own time for its start, if that was on this connection.</summary>
    public DateTimeOffset? StampedStart { get; init; }

    /// <summary>No profile is sent before this, so that the stop of a replayed transaction can arrive first.</summary>
    public DateTimeOffset HoldUntil { get; init; }

    public int? LastSequence { get; init; }

    /// <summary>The tag that started it, if that is known.</summary>
    public string? IdTag { get; init; }

    /// <summary>The charging state, which OCPP 2.0.1 gives here and not in the status.</summary>
    public Occupancy? State { get; init; }
}
