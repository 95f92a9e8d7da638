using System.Diagnostics.Metrics;
using EvAgents.Chargers.Journal;
using EvAgents.Chargers.Ocpp.Dialects;
using EvAgents.Chargers.Ocpp.Relay;
using EvAgents.Control.Connectors;
using EvAgents.Control.Gateways;
using EvAgents.Scenarios.Live;

namespace EvAgents.Chargers.Ocpp.Sessions;

/// <summary>Whom a session talks to, and what it rests on.</summary>
internal sealed record SessionContext(Charger Charger, OcppSettings Settings, Dialect Dialect)
{
    public required IControlLink Link { get; init; }

    public required IJournal Journal { get; init; }

    public required ChargerMemory Memory { get; init; }

    public required TimeProvider Time { get; init; }

    public required SessionLog Log { get; init; }

    /// <summary>The way to the charger's billing system, if it has one.</summary>
    public RelayPort? Relay { get; init; }

    /// <summary>No profile is set or cleared.</summary>
    public bool ObserveOnly { get; init; }

    /// <summary>Counts the profiles sent, each of which may be a write to the charger's flash memory.</summary>
    public Counter<long>? ProfileWrites { get; init; }

    /// <summary>Gives the settings of the scenario as it is now.</summary>
    public Func<OcppSettings?>? LatestSettings { get; init; }

    /// <summary>The settings by which tags are judged. Unlike the others, they follow a reload at once.</summary>
    public OcppSettings Tags => LatestSettings?.Invoke() ?? Settings;

    public DateTimeOffset Now => Time.GetUtcNow();
}
