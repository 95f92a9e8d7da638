using EvAgents.Chargers.Journal.Relayed;
using Microsoft.Extensions.Logging;

namespace EvAgents.Chargers.Ocpp.Relay;

/// <summary>What all the relays of one member rest on.</summary>
/// <param name="Member">Its name, which stays the same across restarts.</param>
/// <param name="Store">The journal.</param>
/// <param name="Time">The clock.</param>
/// <param name="Log">For the operator.</param>
internal sealed record RelayContext(string Member, IRelayStore Store, TimeProvider Time, ILogger Log)
{
    public KnownTags Tags { get; } = new(Store);

    /// <summary>Spreads out the links that dial again.</summary>
    public Random Random { get; init; } = Random.Shared;

    public DateTimeOffset Now => Time.GetUtcNow();
}
