using EvAgents.Model;
using EvAgents.Model.Allocation;
using EvAgents.Model.Demand;
using EvAgents.Simulation.Engine;

namespace EvAgents.Simulation;

/// <summary>Lets EVs arrive, charge under a policy and leave, in virtual time.</summary>
public static class Simulator
{
    /// <summary>Simulates random traffic.</summary>
    /// <param name="network">The feeder and its stations.</param>
    /// <param name="traffic">What arrives.</param>
    /// <param name="policy">What sets the rates.</param>
    /// <param name="settings">The length, seed and control interval.</param>
    /// <param name="progress">Called a few hundred times, with the share of the run that is done.</param>
    /// <param name="cancellation">Stops the run at its next event.</param>
    /// <exception cref="InvalidInputException">The traffic does not fit the network or piles up, or the run is too long.</exception>
    public static SimulationResult Run(
        ChargingNetwork network,
        Traffic traffic,
        IChargingPolicy policy,
        SimulationSettings settings,
        Action<double>? progress = null,
        CancellationToken cancellation = default)
    {
        ArgumentNullException.ThrowIfNull(network);
        ArgumentNullException.ThrowIfNull(traffic);
        ArgumentNullException.ThrowIfNull(policy);
        ArgumentNullException.ThrowIfNull(settings);
        return new EventLoop(network, RandomRun.Plan(network, traffic, settings), policy).Run(progress, cancellation);
    }

    /// <summary>Plays recorded arrivals, from hour 0 until the last EV has left.</summary>
    /// <param name="network">The feeder and its stations.</param>
    /// <param name="arrivals">The arrivals, in any order.</param>
    /// <param name="policy">What sets the rates.</param>
    /// <param name="controlIntervalSeconds">As in <see cref="SimulationSettings.ControlIntervalSeconds"/>.</param>
    /// <param name="baseLoadProfile">Factors on the base load by hour of the day; null for a constant load.</param>
    /// <param name="progress">Called a few hundred times, with the share of the run that is done.</param>
    /// <param name="cancellation">Stops the run at its next event.</param>
    /// <exception cref="InvalidInputException">There is no arrival, one does not fit the network, or the run is too long.</exception>
    public static SimulationResult Replay(
        ChargingNetwork network,
        IReadOnlyList<RecordedArrival> arrivals,
        IChargingPolicy policy,
        double controlIntervalSeconds = 0,
        DailyProfile? baseLoadProfile = null,
        Action<double>? progress = null,
        CancellationToken cancellation = default)
    {
        ArgumentNullException.ThrowIfNull(network);
        ArgumentNullException.ThrowIfNull(arrivals);
        ArgumentNullException.ThrowIfNull(policy);
        return new EventLoop(network, RecordedRun.Plan(arrivals, controlIntervalSeconds, baseLoadProfile), policy)
            .Run(progress, cancellation);
    }
}
