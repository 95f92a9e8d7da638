using EvAgents.Model.Grid;

namespace EvAgents.Model.Allocation;

/// <summary>
/// A set of bus and EV agents that share a feeder. They remember their multipliers, so a solve after a small change is short.
/// Use an instance from one thread at a time.
/// </summary>
public interface IAllocator : IDisposable
{
    /// <summary>The network being shared, with its present base load.</summary>
    ChargingNetwork Network { get; }

    /// <summary>Adds a vehicle, or replaces the one with the same id. It takes part from the next solve.</summary>
    /// <exception cref="InvalidInputException">Its bus is unknown, a number is out of range, or nothing limits its power.</exception>
    void Plug(Vehicle vehicle);

    /// <summary>Removes a vehicle, and returns whether it was there.</summary>
    bool Unplug(string vehicleId);

    /// <summary>From the next solve, uses a feeder with the same tree and other base loads, impedances or limits.</summary>
    /// <exception cref="ArgumentException">The feeder has other buses, or joins them differently.</exception>
    void SetFeeder(Feeder feeder);

    /// <summary>Runs rounds until the agents agree or the rounds run out. The rates are within every limit either way.</summary>
    /// <param name="cold">Forget the last solution first.</param>
    SolveReport Solve(bool cold = false);

    /// <summary>A vehicle's rate from the last solve; 0 if it was plugged in since.</summary>
    /// <exception cref="KeyNotFoundException">No such vehicle is plugged in.</exception>
    double RateKw(string vehicleId);

    /// <summary>The state of a bus, by its index in the feeder, after the last solve.</summary>
    BusReading ReadBus(int bus);
}
