using EvAgents.Control.Connectors;
using EvAgents.Control.Orders;
using EvAgents.Control.Takeover;

namespace EvAgents.Control.Grants;

// Between gateways and the coordinator, together with LoadMeasurement and Handover. Any may be lost.

/// <summary>A gateway is alive. The coordinator answers with <see cref="Welcome"/>.</summary>
internal sealed record Hello(string Gateway)
{
    public StandingOrders Orders { get; init; } = StandingOrders.None;
}

/// <summary>A coordinator is alive.</summary>
internal sealed record Welcome(long Epoch)
{
    public StandingOrders Orders { get; init; } = StandingOrders.None;
}

/// <summary>A report on its way from a gateway to the coordinator. It is sent again until a <see cref="GrantOffer"/> answers it.</summary>
/// <param name="Gateway">Names one run of one member.</param>
/// <param name="Epoch">The coordinator that it is meant for. Any other ignores it.</param>
/// <param name="At">When the charger was heard, to the tick. No two reports of a gateway have the same time.</param>
/// <param name="Report">What the charger said.</param>
internal sealed record ConnectorUpdate(string Gateway, long Epoch, DateTimeOffset At, ConnectorReport Report)
{
    /// <summary>Whether the charger was surely heard after this coordinator started. Only then does the report prove anything.</summary>
    public bool Current { get; init; }

    /// <summary>Whether the gateway can pass on a grant at any time, and not just as an answer.</summary>
    public bool Subscribed { get; init; }

    /// <summary>The limit of the grant that the charger names as applied, if this gateway knows that grant; otherwise 0.</summary>
    public double HeldKw { get; init; }

    /// <summary>By the gateway's scenario; null from a version that did not say.</summary>
    public ChargerLevels? Levels { get; init; }
}

/// <summary>A connector's latest grant, on its way from the coordinator to a gateway.</summary>
/// <param name="Connector">Whom it is for.</param>
/// <param name="Epoch">The coordinator that sends it.</param>
/// <param name="InReplyTo">The <see cref="ConnectorUpdate.At"/> of a report that the coordinator had received by then.</param>
/// <param name="Grant">Null if the connector has none.</param>
internal sealed record GrantOffer(ConnectorId Connector, long Epoch, DateTimeOffset InReplyTo, Grant? Grant);
