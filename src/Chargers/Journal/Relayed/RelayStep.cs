namespace EvAgents.Chargers.Journal.Relayed;

/// <summary>The state of a charger's connection to its billing system.</summary>
internal enum LinkStatus
{
    /// <summary>The charger is away, and nothing of it is due.</summary>
    Idle,
    Connecting,
    Up,

    /// <summary>Connected, but the billing system answers late or with errors, or has not accepted the charger's boot.</summary>
    Stalled,
    Down,
}

/// <summary>What all members know of one charger's relay.</summary>
internal sealed record RelayLink(string Charger)
{
    /// <summary>A member that has given no sign of life for this long is taken for dead, and others deliver what it has left.</summary>
    public static readonly TimeSpan DeadAfter = TimeSpan.FromSeconds(15);

    /// <summary>The member that speaks for the charger upstream: the one to which it last connected, for as long as that lives.</summary>
    public string? Holder { get; init; }

    /// <summary>The member that may be waiting for the answer to a stored message. No other sends one meanwhile.</summary>
    public string? Sender { get; init; }

    public LinkStatus Status { get; init; }

    public string? Problem { get; init; }

    /// <summary>The charger's last boot, until the billing system has accepted it.</summary>
    public RelayedMessage? Boot { get; init; }

    public long LastPosition { get; init; }

    /// <summary>The ends of the latest messages' ids, by which a repeat is known after the message itself has gone.</summary>
    public string RecentIds { get; init; } = "";

    public int Backlog { get; init; }

    /// <summary>The part of the backlog that the billing system has refused.</summary>
    public int SetAside { get; init; }

    /// <summary>How many readings will never be delivered.</summary>
    public long Dropped { get; init; }

    public DateTimeOffset? OldestAt { get; init; }
}

/// <summary>All that a member has to tell the journal about one charger's relay. It is one transaction, and is safe to repeat.</summary>
internal sealed record RelayStep(string Charger, string Member, DateTimeOffset Now)
{
    /// <summary>The charger is connected to this member, which therefore takes its link from any other.</summary>
    public bool Claims { get; init; }

    /// <summary>Whether the member waits for the answer to a stored message.</summary>
    public bool InFlight { get; init; }

    public RelayedMessage? Arrival { get; init; }

    /// <summary>The backlog at which readings are no longer stored.</summary>
    public int Bound { get; init; } = int.MaxValue;

    public Delivery? Delivery { get; init; }

    public bool ChangesBoot { get; init; }

    public RelayedMessage? Boot { get; init; }

    public LinkStatus Status { get; init; }

    public string? Problem { get; init; }
}

/// <summary>What the journal has done with a message that arrived.</summary>
internal enum Intake
{
    Stored,

    /// <summary>It has it already, or the billing system has.</summary>
    Repeat,

    /// <summary>A reading beyond the bound. It is acknowledged all the same, so that the charger's queue moves on to its stop.</summary>
    Dropped,

    /// <summary>There is no room at all, so the charger must keep it.</summary>
    Refused,
}

/// <summary>The outcome of a <see cref="RelayStep"/>.</summary>
/// <param name="Link">Null while the database is away. An arrival is then in the journal's backlog, unless it says otherwise.</param>
internal sealed record RelayState(RelayLink? Link)
{
    /// <summary>Null if nothing is due, or if it is not for this member to send.</summary>
    public DueMessage? Due { get; init; }

    public Intake Intake { get; init; }

    /// <summary>For the repeat of a start or stop that has been delivered: what the billing system answered.</summary>
    public string? EarlierAnswer { get; init; }
}
