using EvAgents.Control.Connectors;

namespace EvAgents.Control.Orders;

/// <summary>What the operator has asked for. An order that has ended stays listed, so that an older copy cannot bring it back.</summary>
/// <param name="Limits">At most one for each bus.</param>
/// <param name="Cars">At most one for each connector.</param>
internal sealed record StandingOrders(IReadOnlyList<OutsideLimit> Limits, IReadOnlyList<CarOrder> Cars)
{
    public static StandingOrders None { get; } = new([], []);
}

/// <summary>A cap on all charging at and below a bus.</summary>
/// <param name="Bus">Where.</param>
/// <param name="At">Of two for the same bus, the later one counts.</param>
/// <param name="LimitKw">The cap.</param>
/// <param name="Until">When it ends.</param>
internal sealed record OutsideLimit(string Bus, DateTimeOffset At, double LimitKw, DateTimeOffset Until)
{
    public static readonly TimeSpan LongestValidity = TimeSpan.FromDays(31);

    /// <summary>The epoch of the first coordinator that had every ceiling within it; 0 while none has.</summary>
    public long MetInEpoch { get; init; }
}

/// <summary>What holds for the car at a connector, until it leaves.</summary>
/// <param name="Connector">Where the car is.</param>
/// <param name="At">Of two for the same connector, the later one counts.</param>
/// <param name="Priority">Whether its weight is multiplied by <see cref="PriorityWeight"/>.</param>
/// <param name="Paused">Whether it is held at its start level.</param>
internal sealed record CarOrder(ConnectorId Connector, DateTimeOffset At, bool Priority, bool Paused)
{
    public const double PriorityWeight = 100;

    /// <summary>The car's <see cref="ConnectorReport.Transaction"/>, by which a change of cars during an outage is noticed.</summary>
    public string? Transaction { get; init; }

    public bool HasEnded => !Priority && !Paused;
}
