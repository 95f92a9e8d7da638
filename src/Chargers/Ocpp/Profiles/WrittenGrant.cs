using EvAgents.Control.Grants;
using EvAgents.Scenarios.Live;

namespace EvAgents.Chargers.Ocpp.Profiles;

/// <summary>What a profile was made from.</summary>
internal sealed record WrittenGrant(Grant Grant, string? TransactionId, ProfileForm Form, TimeSpan ClockAllowance)
{
    public bool ClockOff { get; init; }

    /// <summary>Those of the form, or fewer for a car that was seen to overload them.</summary>
    public int? Phases { get; init; }

    public bool Matches(WrittenGrant other) =>
        (Grant.Id, TransactionId, Form, Phases) == (other.Grant.Id, other.TransactionId, other.Form, other.Phases)
        && (Form.Kind == ProfileKind.Relative || (ClockAllowance - other.ClockAllowance).Duration() <= ChargerClock.Jitter);
}
