using EvAgents.Control.Connectors;
using EvAgents.Model.Allocation;
using EvAgents.Model.Demand;

namespace EvAgents.Control.Simulated;

/// <summary>
/// The chargers that simulated traffic uses: those listed at a bus where cars arrive, or else one made up for the station.
/// They follow from the scenario alone, so every member finds the same ones.
/// </summary>
internal sealed class SimulatedSite
{
    private const int ConnectorsForBursts = 20;

    // Stands in for the rating of cars that only the feeder limits.
    private const double AmpleKw = 100_000;

    // To estimate how long cars stay that leave only when charged.
    private const double SlowRateKw = 3;

    public SimulatedSite(ChargingNetwork network, Traffic traffic, IReadOnlyList<Charger> listed)
    {
        Traffic = traffic;
        ByPhase = network.IsUnbalanced;
        ILookup<string, Charger> listedAt = listed.ToLookup(charger => charger.Bus);
        HashSet<string> taken = [.. listed.Select(charger => charger.Id)];
        List<Charger> simulated = [];
        foreach ((int number, IGrouping<string, Arrivals> station) in traffic.Arrivals.GroupBy(arrivals => arrivals.Bus).Index())
        {
            int? spaces = network.StationAt(network.Feeder.IndexOf(station.Key))?.Spaces;
            if (listedAt.Contains(station.Key))
            {
                simulated.AddRange(listedAt[station.Key]);
            }
            else if (spaces != 0)
            {
                string id = $"sim-{station.Key}" is { Length: <= Charger.LongestId } name && !taken.Contains(name) ? name : $"sim#{number}";
                simulated.AddRange(MadeUpChargers.Wire(network, MakeUp(id, station, spaces), [.. station.Select(each => each.Type)]));
            }
        }

        Simulated = simulated;
        Chargers = [.. listed, .. simulated.Where(charger => !listedAt.Contains(charger.Bus))];
        Buses = simulated.Select(charger => charger.Bus).ToHashSet();
    }

    public Traffic Traffic { get; }

    public bool ByPhase { get; }

    /// <summary>The listed chargers, and then the made-up ones.</summary>
    public IReadOnlyList<Charger> Chargers { get; }

    public IReadOnlyList<Charger> Simulated { get; }

    /// <summary>Where there are simulated connectors.</summary>
    public IReadOnlySet<string> Buses { get; }

    private static Charger MakeUp(string id, IGrouping<string, Arrivals> station, int? spaces)
    {
        // The number parked is Poisson, and all but never five deviations above its mean.
        double parked = station.Sum(arrivals => arrivals.PerHour * (arrivals.Profile?.Peak ?? 1) * MeanStayHours(arrivals.Type));
        double enough = Math.Ceiling(parked + 5 * Math.Sqrt(parked)) + ConnectorsForBursts;
        var charger = new Charger(id, station.Key) { Connectors = (int)Math.Min(spaces ?? enough, Charger.MostConnectors), MinA = 0 };
        return charger with { MaxA = charger.ToAmps(Math.Min(AmpleKw, station.Max(arrivals => arrivals.Type.MaxKw))) };
    }

    private static double MeanStayHours(EvType type) =>
        type.Demand.StaysUntilCharged ? type.Demand.MeanEnergyKwh / Math.Min(type.MaxKw, SlowRateKw) : type.Demand.MeanParkingHours;
}
