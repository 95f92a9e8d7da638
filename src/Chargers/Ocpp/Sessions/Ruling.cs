using System.Text.Json.Nodes;
using EvAgents.Chargers.Ocpp.Dialects;

namespace EvAgents.Chargers.Ocpp.Sessions;

/// <summary>What has been decided about a call by a billing system, or in its place. It stands instead of the scenario's tags.</summary>
internal sealed record Ruling
{
    /// <summary>Whether the call's tag may charge; null to give no verdict.</summary>
    public bool? Allowed { get; init; }

    /// <summary>For a start that waits for an id, best first.</summary>
    public IReadOnlyList<string> ProposedIds { get; init; } = [];

    /// <summary>Fields that replace those of our own reply.</summary>
    public JsonObject? Reply { get; init; }
}

/// <summary>The frame that answers a call, and the call as it was understood; null if it was not carried out.</summary>
internal sealed record Answered(string Frame, ChargerMessage? Message);
