using System.Runtime.CompilerServices;
using EvAgents.Model.Grid;

namespace EvAgents.Model.Allocation.Sweeps;

/// <summary>All that a bus agent is told about the network, in per unit.</summary>
/// <param name="Grid">Its line and base load.</param>
/// <param name="StationLimit">The most that its EVs may draw; infinite without a limit.</param>
/// <param name="PathImpedance">Roughly the impedance to the substation, for first guesses.</param>
internal readonly record struct BusSetup(BusParameters Grid, double StationLimit, double PathImpedance)
{
    // A field, so that the sweeps can read it in place.
    public readonly BusParameters Grid = Grid;

    public static BusSetup[] AllOf(ChargingNetwork network)
    {
        var setups = new BusSetup[network.Feeder.BusCount];
        for (int bus = 0; bus < setups.Length; bus++)
        {
            BusParameters grid = network.Feeder.Buses[bus];
            int parent = network.Feeder.ParentOf(bus);
            setups[bus] = new BusSetup(
                grid,
                network.StationLimit(bus),
                Math.Max(grid.R, grid.X / 4) + (parent == Feeder.NoParent ? 0 : setups[parent].PathImpedance));
        }

        return setups;
    }
}

/// <summary>One value for each of the three limits of a bus. Every limit has the form usage ≤ headroom.</summary>
[InlineArray(Limit.Count)]
internal struct PerLimit<T>
{
    private T _first;
}

/// <summary>The indices of <see cref="PerLimit{T}"/>.</summary>
internal static class Limit
{
    public const int Voltage = 0;
    public const int Line = 1;
    public const int Station = 2;
    public const int Count = 3;

    public static BusLimits Flag(int limit) => (BusLimits)(1 << limit);
}
