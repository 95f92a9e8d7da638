using EvAgents.Control.Grants;

namespace EvAgents.Chargers.Ocpp.Profiles;

/// <summary>How far a car's newest grant has got with its charger. Each car, and each transaction, begins anew.</summary>
internal sealed class GrantProgress
{
    public Grant? Grant { get; set; }

    public Grant? Accepted { get; set; }

    /// <summary>From when the grant goes into the default profile, if there is still no transaction.</summary>
    public DateTimeOffset? LiftFrom { get; set; }

    public DateTimeOffset? ResumedAt { get; set; }

    /// <summary>When the start level replaced an earlier connection's default profile, on which the car may have run.</summary>
    public DateTimeOffset? DefaultReplacedAt { get; set; }

    public int? LoadedPhases { get; set; }

    public Effect? Effect { get; set; }

    /// <summary>Whether the search has nothing better to try than the form that was last written.</summary>
    public bool IsSettled { get; set; }

    public bool MustWrite { get; set; }

    /// <summary>Whether a limit without effect has been written again in the same form.</summary>
    public bool GotSecondWrite { get; set; }

    /// <summary>Whether every form has been refused.</summary>
    public bool Refused { get; set; }
}
