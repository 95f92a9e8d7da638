using EvAgents.Control.Connectors;
using EvAgents.Control.Estimation;
using EvAgents.Control.Grants;
using EvAgents.Control.Snapshots;
using EvAgents.Model;

namespace EvAgents.Control.Gateways;

/// <summary>
/// A member's way to the coordinator, wherever that runs. It is safe on any thread, never blocks, and repeats what the network loses.
/// </summary>
internal interface IControlLink
{
    /// <summary>The chargers under control by id, simulated ones included.</summary>
    IReadOnlyDictionary<string, Charger> Chargers { get; }

    /// <summary>Whether a coordinator has answered in the last few seconds.</summary>
    bool IsReady { get; }

    /// <summary>The latest snapshot; null until the first arrives.</summary>
    FeederSnapshot? Snapshot { get; }

    /// <summary>Null without simulated traffic.</summary>
    ISimulatedTraffic? Traffic { get; }

    /// <summary>Passes on what a subscribed charger has just said.</summary>
    /// <exception cref="InvalidInputException">The connector is unknown, or a number is not finite.</exception>
    void Report(ConnectorReport report);

    /// <summary>
    /// Passes on a report from a charger that polls, and gives the grant to answer it with; null only when observing.
    /// If no coordinator answers within two seconds, that is the grant which the report names as applied, or else the start level.
    /// </summary>
    /// <exception cref="InvalidInputException">The connector is unknown, or a number is not finite.</exception>
    Task<Grant?> RequestGrantAsync(ConnectorReport report, CancellationToken cancellation = default);

    /// <summary>
    /// Has a charger's grants sent here, from each connector's next report on. Subscribe anew for each connection, which replaces
    /// the earlier subscription, and dispose when the connection ends, which reports the charger offline.
    /// </summary>
    /// <exception cref="InvalidInputException">The charger is unknown.</exception>
    IDisposable Subscribe(string chargerId, IGrantReceiver receiver);

    /// <summary>Replaces the planned base load of a bus for as long as the measurement is fresh.</summary>
    /// <exception cref="InvalidInputException">The bus is unknown, or a number is not finite.</exception>
    void ReportBaseLoad(string busId, double activeKw, double reactiveKvar);

    /// <summary>Passes on a grid meter's reading. One that is lost is not repeated.</summary>
    void ReportMeter(GridReading reading);
}

/// <summary>One connection to a charger. Calls come one at a time and in order, and must only queue work and return.</summary>
internal interface IGrantReceiver
{
    /// <summary>
    /// Send this grant, and report its id once the charger has accepted it. Never send it after a later one,
    /// over another connection, or once the car has left. Only a connector with a car gets grants.
    /// </summary>
    void Apply(ConnectorId connector, Grant grant);

    /// <summary>
    /// A new coordinator needs to hear from the charger itself: ask it for any sign of life, and then report every connector.
    /// Until then, its connectors without a car count at their rating.
    /// </summary>
    void Refresh();
}

/// <summary>Steers the simulated traffic from any member. <see cref="FeederSnapshot.Traffic"/> shows the effect.</summary>
internal interface ISimulatedTraffic
{
    const double HighestSpeed = 100_000;

    const int LargestBurst = 1_000;

    void SetPaused(bool paused);

    /// <exception cref="InvalidInputException">The speed is not above 0 and at most <see cref="HighestSpeed"/>.</exception>
    void SetSpeed(double timesRealTime);

    /// <summary>Lets cars arrive at once. Those that find no free connector drive on.</summary>
    /// <exception cref="InvalidInputException">The bus has no simulated connectors, or the number is out of range.</exception>
    void Burst(string busId, int cars);
}
