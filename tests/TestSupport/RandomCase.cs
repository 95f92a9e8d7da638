using EvAgents.Model.Allocation;
using EvAgents.Model.Grid;

namespace EvAgents.TestSupport;

public enum TreeShape
{
    /// <summary>Each bus hangs from any earlier one.</summary>
    Bushy,

    /// <summary>Each bus hangs from one of the last few, which gives long branches.</summary>
    Stringy,

    Line,
}

/// <summary>A seeded allocation problem on a random tree, with more demand than the feeder can carry.</summary>
public sealed record RandomCase(int Seed, int Buses, int Evs)
{
    private const double BaseKv = 12;

    public TreeShape Shape { get; init; }

    public AllocationSettings Settings { get; init; } = new();

    /// <summary>Adds line and station limits.</summary>
    public bool PowerLimits { get; init; }

    /// <summary>Adds generation, lines without impedance, taps, shunts, EVs without a maximum and widely spread weights.</summary>
    public bool Oddities { get; init; }

    /// <summary>The drop in squared voltage if every EV took its maximum, over the drop that the limit allows.</summary>
    public double Overload { get; init; } = 3;

    public (ChargingNetwork Network, Vehicle[] Vehicles) Build()
    {
        var random = new Random(Seed);
        int[] parents = [.. Enumerable.Range(0, Buses).Select(bus => ParentOf(bus, random))];
        double[] ohms = [.. parents.Select((_, bus) => bus > 1 && Odd(random, 0.1) ? 0 : Between(random, 0.2, 2))];
        Vehicle[] vehicles = [.. Enumerable.Range(0, Evs).Select(ev => RandomVehicle($"ev{ev}", random))];

        var demandKw = new double[Buses];
        foreach (Vehicle vehicle in vehicles)
        {
            demandKw[IndexOf(vehicle)] += vehicle.MaxKw;
        }

        double[] beyondKw = SumBeyond(parents, demandKw);
        double ohmScale = Overload * 0.19 / WorstDrop(parents, ohms, beyondKw);
        Load[] loads = [.. Enumerable.Range(1, Buses - 1).Select(bus => RandomLoad(bus, demandKw[bus], random))];
        var data = new FeederData
        {
            BaseKv = BaseKv,
            Lines = [.. Enumerable.Range(1, Buses - 1)
                .Select(bus => RandomLine(parents[bus], bus, ohms[bus] * ohmScale, beyondKw[bus], random))],
            Substations = [new Substation("0", Oddities ? Between(random, 1, 1.04) : 1)],
            Loads = loads,
            Shunts = [.. loads.Where(_ => Odd(random, 0.1))
                .Select(load => new Shunt(load.Bus, Math.Abs(load.ActiveKw) / 5, -load.ReactiveKvar))],
        };
        Station[] stations = [.. Enumerable.Range(0, Buses).Where(bus => PowerLimits && demandKw[bus] > 0 && random.NextDouble() < 0.3)
            .Select(bus => new Station($"{bus}") { LimitKw = demandKw[bus] * Between(random, 0.1, 1.1) })];

        var network = new ChargingNetwork(new Feeder(data), stations, Settings);
        bool CanGoUncapped(Vehicle vehicle) => network.Feeder.PathResistanceOhm(network.Feeder.IndexOf(vehicle.Bus)) > 0;
        return (
            network,
            [.. vehicles.Select(ev => Odd(random, 0.1) && CanGoUncapped(ev) ? ev with { MaxKw = double.PositiveInfinity } : ev)]);
    }

    public Vehicle RandomVehicle(string id, Random random)
    {
        double[] usualKw = [3.7, 7.4, 11, 22];
        double weight = Oddities ? Math.Exp(Between(random, -3, 3)) : Between(random, 0.5, 2);
        return new Vehicle(id, $"{random.Next(1, Buses)}", usualKw[random.Next(usualKw.Length)]) { Weight = weight };
    }

    private static int IndexOf(Vehicle vehicle) => int.Parse(vehicle.Bus, System.Globalization.CultureInfo.InvariantCulture);

    private static double Between(Random random, double lowest, double highest) => lowest + random.NextDouble() * (highest - lowest);

    private static double[] SumBeyond(int[] parents, double[] values)
    {
        double[] sums = [.. values];
        for (int bus = parents.Length - 1; bus > 0; bus--)
        {
            sums[parents[bus]] += sums[bus];
        }

        return sums;
    }

    private static double WorstDrop(int[] parents, double[] ohms, double[] beyondKw)
    {
        var drops = new double[parents.Length];
        for (int bus = 1; bus < parents.Length; bus++)
        {
            drops[bus] = drops[parents[bus]] + 2 * ohms[bus] * beyondKw[bus] / (1000 * BaseKv * BaseKv);
        }

        return drops.Max() > 0 ? drops.Max() : 1e-3;
    }

    private bool Odd(Random random, double probability) => Oddities && random.NextDouble() < probability;

    private int ParentOf(int bus, Random random) => bus == 0 ? -1 : Shape switch
    {
        TreeShape.Bushy => random.Next(bus),
        TreeShape.Stringy => random.Next(Math.Max(0, bus - 8), bus),
        _ => bus - 1,
    };

    // Base load follows the EVs' demand, so that it takes about a fifth of the allowed drop whatever the overload.
    private Load RandomLoad(int bus, double demandKw, Random random)
    {
        double kw = (demandKw + 11.0 * Evs / Buses) * Between(random, 0, 0.15) / Overload;
        return Odd(random, 0.15) ? new Load($"{bus}", -6 * kw, 0) : new Load($"{bus}", kw, kw * Between(random, 0.1, 0.5));
    }

    private Line RandomLine(int parent, int bus, double ohm, double beyondKw, Random random) =>
        new($"{parent}", $"{bus}", ohm, ohm * Between(random, 0.3, 1.5))
        {
            LimitKva = PowerLimits && beyondKw > 0 && random.NextDouble() < 0.3 ? beyondKw * Between(random, 0.25, 1.2) : null,
            TapRatio = Odd(random, 2.0 / Buses) ? Between(random, 0.98, 1.01) : 1,
        };
}
