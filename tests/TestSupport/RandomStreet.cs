using EvAgents.Model.Allocation;
using EvAgents.Model.Grid;

namespace EvAgents.TestSupport;

public enum Conductors
{
    Cables,

    /// <summary>Their mutual reactance makes one neighbouring phase harmful.</summary>
    OverheadLines,

    /// <summary>Both, so that whether a neighbouring phase harms or helps changes along the way.</summary>
    Mixed,
}

/// <summary>A seeded unbalanced allocation problem on a random low-voltage tree, with more demand than it can carry.</summary>
public sealed record RandomStreet(int Seed, int Buses, int Evs)
{
    private const double MinVoltagePu = 0.92;
    private const double Volts = 230.94;

    private static readonly (string Phases, double Kw)[] Cars =
        [("L1", 7.4), ("L2", 7.4), ("L3", 7.4), ("L1", 3.7), ("L2", 3.7), ("L3", 3.7), ("3", 11), ("3", 22), ("L1-L2", 7), ("L3-L1", 7),
            ("L2L3", 7.4)];

    public Conductors Conductors { get; init; }

    public AllocationMethod Method { get; init; }

    public double Alpha { get; init; } = 1;

    /// <summary>Adds limits in amps and kVA, on unbalance, and on stations.</summary>
    public bool Ratings { get; init; }

    /// <summary>Adds a delta-wye transformer, fuses, generation, shunts, and cars on two phases or from line to line.</summary>
    public bool Oddities { get; init; }

    public (ChargingNetwork Network, Vehicle[] Vehicles) Build()
    {
        var random = new Random(Seed);
        int[] parents = [.. Enumerable.Range(0, Buses).Select(bus => bus <= 1 ? bus - 1 : random.Next(Math.Max(1, bus - 5), bus))];
        int[] places = [.. Enumerable.Range(0, Evs).Select(_ => random.Next(1, Buses))];
        Vehicle[] vehicles = [.. places.Select((bus, ev) => RandomVehicle($"ev{ev}", bus, random))];
        var beyondKw = new double[Buses];
        Array.ForEach([.. places.Zip(vehicles)], each => beyondKw[each.First] += each.Second.MaxKw);
        Station[] stations = [.. Enumerable.Range(0, Buses).Where(bus => Ratings && beyondKw[bus] > 0 && random.NextDouble() < 0.15)
            .Select(bus => new Station($"{bus}") { LimitKw = beyondKw[bus] * Between(random, 0.2, 1) })];
        Load[] loads = [.. Enumerable.Range(1, Buses - 1).Select(bus => RandomLoad(bus, beyondKw[bus], random))];
        for (int bus = Buses - 1; bus > 0; bus--)
        {
            beyondKw[parents[bus]] += beyondKw[bus];
        }

        // The lengths are scaled so that all cars at their maximum, spread evenly, would take twice the allowed drop.
        double[] ohms = [.. parents.Select((_, bus) => bus > 2 && Odd(random, 0.1) ? 0 : Between(random, 0.3, 2))];
        var drops = new double[Buses];
        for (int bus = 1; bus < Buses; bus++)
        {
            drops[bus] = drops[parents[bus]] + ohms[bus] * beyondKw[bus] * 1000 / (3 * Volts * Volts);
        }

        double scale = 2 * (1 - MinVoltagePu) / drops.Max();
        var data = new FeederData
        {
            BaseKv = 0.4,
            MinVoltagePu = MinVoltagePu,
            Lines = [.. Enumerable.Range(1, Buses - 1)
                .Select(bus => RandomLine(parents[bus], bus, ohms[bus] * scale, beyondKw[bus], random))],
            Loads = loads,
            Shunts = [.. loads.Where(_ => Odd(random, 0.15))
                .Select(load => new Shunt(load.Bus, Math.Abs(load.ActiveKw), -load.ReactiveKvar))],
        };
        var settings = new AllocationSettings { PowerFlow = PowerFlowModel.Unbalanced, Method = Method, Alpha = Alpha };
        return (new ChargingNetwork(new Feeder(data), stations, settings), vehicles);
    }

    public Vehicle RandomVehicle(string id, int bus, Random random)
    {
        (string phases, double kw) = Cars[random.Next(Oddities ? Cars.Length : 8)];
        return new Vehicle(id, $"{bus}", kw) { Phases = Connection.Parse(phases), Weight = Between(random, 0.5, 2) };
    }

    private static double Between(Random random, double lowest, double highest) => lowest + random.NextDouble() * (highest - lowest);

    private bool Odd(Random random, double probability) => Oddities && random.NextDouble() < probability;

    private Load RandomLoad(int bus, double demandKw, Random random)
    {
        double kw = (demandKw + 8.0 * Evs / Buses) * Between(random, 0, 0.07);
        var load = new Load($"{bus}", kw, kw * Between(random, 0.1, 0.4)) { Phases = Connection.On((Phase)random.Next(3)) };
        return Odd(random, 0.1) ? load with { ActiveKw = -3 * kw, ReactiveKvar = 0 } : load;
    }

    private Line RandomLine(int parent, int bus, double ohm, double beyondKw, Random random)
    {
        bool overhead = Conductors == Conductors.OverheadLines || (Conductors == Conductors.Mixed && random.Next(2) == 0);
        (double r, double x) = overhead ? (0.7 * ohm, ohm * Between(random, 0.6, 1.2)) : (ohm, ohm * Between(random, 0.1, 0.35));
        double? Rating(double probability, double perKw) =>
            Ratings && beyondKw > 0 && random.NextDouble() < probability ? beyondKw * perKw * Between(random, 0.3, 1) : null;

        var line = new Line($"{parent}", $"{bus}", r, x)
        {
            ZeroSequenceResistanceOhm = r * (overhead ? Between(random, 1.5, 2.5) : Between(random, 3, 4)),
            ZeroSequenceReactanceOhm = x * (overhead ? Between(random, 3, 4) : Between(random, 1, 4)),
            LimitA = Rating(0.25, 1.44),
            MaxUnbalanceA = Rating(0.15, 1),
            LimitKva = Rating(0.1, 0.8),
        };
        return bus == 2 && Odd(random, 0.5)
            ? line with { ZeroSequenceResistanceOhm = r, ZeroSequenceReactanceOhm = x, DeltaWyeShiftDegrees = 30 }
            : line;
    }
}
