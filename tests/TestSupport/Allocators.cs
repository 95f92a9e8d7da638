using EvAgents.Model.Allocation;
using Xunit;

namespace EvAgents.TestSupport;

/// <summary>Short ways to drive an allocator and to judge its rates.</summary>
public static class Allocators
{
    public static T With<T>(this T allocator, IEnumerable<Vehicle> vehicles)
        where T : IAllocator
    {
        foreach (Vehicle vehicle in vehicles)
        {
            allocator.Plug(vehicle);
        }

        return allocator;
    }

    public static double[] RatesKw(this IAllocator allocator, IEnumerable<Vehicle> vehicles) =>
        [.. vehicles.Select(ev => allocator.RateKw(ev.Id))];

    /// <summary>Solves, requires convergence, and gives the rates.</summary>
    public static double[] ConvergedRatesKw(this IAllocator allocator, IEnumerable<Vehicle> vehicles)
    {
        Assert.Equal(SolveStatus.Converged, allocator.Solve().Status);
        return allocator.RatesKw(vehicles);
    }

    /// <summary>The rates of a cold solve in the direct runtime.</summary>
    public static double[] DirectRatesKw(ChargingNetwork network, IReadOnlyList<Vehicle> vehicles)
    {
        using var allocator = new DirectAllocator(network);
        return allocator.With(vehicles).ConvergedRatesKw(vehicles);
    }

    public static double[] KwByBus(ChargingNetwork network, IReadOnlyList<Vehicle> vehicles, IReadOnlyList<double> ratesKw)
    {
        var kw = new double[network.Feeder.BusCount];
        for (int ev = 0; ev < vehicles.Count; ev++)
        {
            kw[network.Feeder.IndexOf(vehicles[ev].Bus)] += vehicles[ev].Count * ratesKw[ev];
        }

        return kw;
    }

    public static double WorstRelativeError(IReadOnlyList<double> expected, IReadOnlyList<double> actual)
    {
        return expected.PairedWith(actual)
            .Select(pair => pair.First == pair.Second ? 0 : Math.Abs(pair.Second / pair.First - 1)).Aggregate(0.0, Math.Max);
    }

    public static void AssertClose(IReadOnlyList<double> expected, IReadOnlyList<double> actual, double relativeTolerance) =>
        Assert.InRange(WorstRelativeError(expected, actual), 0, relativeTolerance);
}
