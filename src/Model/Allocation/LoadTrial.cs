using static System.FormattableString;

namespace EvAgents.Model.Allocation;

/// <summary>Asks the allocation whether given loads keep every limit, whichever of them are drawn.</summary>
internal static class LoadTrial
{
    private const double Tolerance = 1e-5;

    /// <summary>The first load that cannot have its maximum, with the buses as they then are; null if all can.</summary>
    public static (Vehicle Load, BusReading[] Buses)? FirstUnserved(ChargingNetwork network, IEnumerable<Vehicle> loads)
    {
        using var allocator = new DirectAllocator(
            network.With(settings: network.Settings with { Method = AllocationMethod.Newton, MaxRounds = null }));
        Vehicle[] numbered = [.. loads.Select((load, number) => load with { Id = Invariant($"{number}") })];
        Array.ForEach(numbered, allocator.Plug);
        allocator.Solve();
        return Array.Find(numbered, load => allocator.RateKw(load.Id) < (1 - Tolerance) * load.MaxKw) is { } unserved
            ? (unserved, [.. Enumerable.Range(0, network.Feeder.BusCount).Select(allocator.ReadBus)])
            : null;
    }
}
