using EvAgents.Chargers.Journal.Relayed;
using EvAgents.Chargers.Ocpp.Rpc;

namespace EvAgents.Chargers.Ocpp.Relay;

/// <summary>
/// A charger's call on its way to the billing system. The session hands it to the relay, and has it back within the configured wait.
/// Until then only the relay touches it.
/// </summary>
/// <param name="call">As the charger sent it.</param>
/// <param name="then">What the session does when it has it back; null for a notification, which does not come back.</param>
internal sealed class ForwardedCall(Frame.Call call, Func<ForwardedCall, Task>? then)
{
    public Frame.Call Call { get; } = call;

    public Func<ForwardedCall, Task>? Then { get; } = then;

    /// <summary>For a boot, and for what is stored before it is acknowledged.</summary>
    public RelayedMessage? Message { get; init; }

    /// <summary>Whether the charger is to hear the billing system's answer.</summary>
    public bool WantsAnswer { get; init; }

    /// <summary>Of the notifications on one topic that cannot be sent yet, only the last is kept.</summary>
    public string? Topic { get; init; }

    /// <summary>The billing system's result or error; null if none came in time.</summary>
    public Frame? Answer { get; set; }

    /// <summary>It could not be stored, and must not be acknowledged.</summary>
    public bool IsRefused { get; set; }

    /// <summary>Empty unless the answer is a result.</summary>
    public Payload Result => (Answer as Frame.Result)?.Payload ?? default;
}

/// <summary>A call of the billing system on its way to the charger.</summary>
/// <param name="Call">As it was sent.</param>
/// <param name="Deadline">When the billing system is told that the charger has not answered.</param>
internal sealed record Command(Frame.Call Call, DateTimeOffset Deadline);
