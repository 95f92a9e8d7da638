namespace EvAgents.Chargers.Journal.Relayed;

/// <summary>What a message means to billing, which decides how it is kept.</summary>
internal enum RelayedKind
{
    Start,
    Stop,

    /// <summary>Something else that happens once in a transaction, such as its authorization or its first signed reading.</summary>
    Event,

    /// <summary>Periodic meter values, without which a session's energy is still known.</summary>
    Reading,
    Boot,
}

/// <summary>A charger's call that the billing system must get.</summary>
/// <param name="Id">It follows from the content, so a charger's repeat has the same.</param>
/// <param name="Protocol">One of <see cref="JournalProtocols"/>.</param>
/// <param name="Kind">What it means.</param>
/// <param name="Action">As the charger sent it.</param>
/// <param name="Payload">JSON, as the charger sent it.</param>
/// <param name="ReceivedAt">By the service's clock.</param>
internal sealed record RelayedMessage(
    string Id, string Protocol, RelayedKind Kind, string Action, string Payload, DateTimeOffset ReceivedAt)
{
    /// <summary>As the charger knows it. For an OCPP 1.6 start, the id that the charger gets unless it gets the billing system's.</summary>
    public string? TransactionId { get; init; }

    /// <summary>Its place in the charger's order. It follows the clock, so that it can be given while the database is away.</summary>
    public long Position { get; init; }
}

/// <summary>The message whose turn it is.</summary>
/// <param name="Message">As it was stored.</param>
/// <param name="CallId">The id to send it under: its own, until that has been answered with an error.</param>
/// <param name="UpstreamId">The billing system's id for its transaction, where the charger has another.</param>
/// <param name="WasSetAside">Whether the billing system has refused it before.</param>
internal sealed record DueMessage(RelayedMessage Message, string CallId, string? UpstreamId, bool WasSetAside);

/// <summary>What has become of a message that was sent.</summary>
internal abstract record Delivery(RelayedMessage Message)
{
    /// <summary>The billing system has it, and has answered with this JSON and, to an OCPP 1.6 start, with this id.</summary>
    public sealed record Answered(RelayedMessage Message, string Answer, string? UpstreamId) : Delivery(Message);

    /// <summary>The billing system has answered with an error, so the next try has another id.</summary>
    public sealed record Failed(RelayedMessage Message, string CallId) : Delivery(Message);

    /// <summary>The billing system does not take it. It makes way for the others until a time, or for good.</summary>
    public sealed record Refused(RelayedMessage Message, string CallId, string Cause, DateTimeOffset? RetryAt) : Delivery(Message);
}

/// <summary>The billing system's last word on a tag.</summary>
/// <param name="Key">A hash of the billing system's address and the tag.</param>
/// <param name="Info">The JSON that it answered with.</param>
/// <param name="At">When it did.</param>
internal sealed record TagVerdict(string Key, string Info, DateTimeOffset At);
