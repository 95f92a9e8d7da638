using EvAgents.Model.Allocation;
using EvAgents.Model.Demand;
using EvAgents.Model.Grid;
using EvAgents.Model.Tests.Demand;

namespace EvAgents.Model.Tests.Fluid;

/// <summary>Feeders and traffic for the fluid model's tests.</summary>
internal static class Cases
{
    /// <summary>The type of the paper's two-bus example: energy and parking time are exponential with a mean of one unit.</summary>
    public static EvType UnitType { get; } =
        new("unit", new IndependentDemand(new ExponentialDistribution(1000), new ExponentialDistribution(1)));

    public static CancellationToken Cancellation => TestContext.Current.CancellationToken;

    /// <summary>One type, with a rate for each of the buses 1, 2, ….</summary>
    public static Traffic Traffic(EvType type, params double[] perHour) =>
        new([.. perHour.Select((rate, k) => new Arrivals($"{k + 1}", type, rate))]);

    /// <summary>Buses 1, 2, … at these path resistances under Distflow, where Σ resistance · kW may be at most the budget.</summary>
    public static ChargingNetwork Line(double budgetKwOhm, params double[] pathOhms) => new(
        new Feeder(new FeederData
        {
            BaseKv = Math.Sqrt(budgetKwOhm / 95),
            Lines = [.. pathOhms.Select((ohm, k) => new Line($"{k}", $"{k + 1}", ohm - (k == 0 ? 0 : pathOhms[k - 1]), 0))],
        }),
        settings: new AllocationSettings { PowerFlow = PowerFlowModel.Distflow });

    public static ChargingNetwork WithStations(this ChargingNetwork network, params Station[] stations) => network.With(stations: stations);

    /// <summary>A small tree with every kind of limit and demand, loaded from lightly to far beyond what it can serve.</summary>
    public static (ChargingNetwork Network, Traffic Traffic) Random(int seed, bool mayStay = true, int mostBuses = 12)
    {
        var random = new Random(seed);
        int buses = random.Next(1, mostBuses + 1);
        var feeder = new Feeder(new FeederData
        {
            BaseKv = 0.4 * mostBuses / 12,
            Lines = [.. Enumerable.Range(1, buses).Select(bus =>
                new Line($"{random.Next(Math.Max(0, bus - 3), bus)}", $"{bus}", Maybe(0.9, 0.02, 0.2) ?? 0, Maybe(0.7, 0.01, 0.1) ?? 0)
                {
                    LimitKva = Maybe(0.2, 20, 80),
                })],
            Loads = [.. Enumerable.Range(1, buses).Select(bus => new Load($"{bus}", Maybe(0.5, -0.5, 1.5) ?? 0, Maybe(0.5, 0, 0.5) ?? 0))],
        });
        int typeCount = random.Next(1, 4);
        EvType[] types = [.. Enumerable.Range(0, typeCount).Select(k => new EvType($"type {k}", Samples.RandomDemand(random, mayStay))
        {
            MaxKw = Maybe(0.6, 0.5, 8) ?? double.PositiveInfinity,
            Weight = Maybe(0.5, 0.3, 3) ?? 1,
        })];
        bool someStay = types.Any(type => type.Demand.StaysUntilCharged);
        Station[] stations = [.. Enumerable.Range(1, buses).Select(bus => new Station($"{bus}")
        {
            Spaces = (int?)Maybe(someStay ? 0.95 : 0.5, 1, 60),
            LimitKw = Maybe(0.3, 2, 30),
            Weight = Maybe(0.3, 0.2, 5) ?? 1,
        })];
        var settings = new AllocationSettings
        {
            PowerFlow = (PowerFlowModel)random.Next(3),
            Alpha = Maybe(0.3, 0.5, 3) ?? 1,
            Weighting = (Weighting)random.Next(2),
        };
        double scale = Math.Exp(2 + 4 * random.NextDouble()) * mostBuses / 12 / buses;
        Arrivals[] arrivals = [.. stations.SelectMany(_ => types, (at, type) => new Arrivals(at.Bus, type, Maybe(0.9, 0, scale) ?? 0))];
        return (new ChargingNetwork(feeder, stations, settings), new Traffic(arrivals));

        double? Maybe(double chance, double least, double most) =>
            random.NextDouble() < chance ? least + (most - least) * random.NextDouble() : null;
    }

    public static void AssertClose(double expected, double actual, double relative, double absolute = 0) =>
        Assert.Equal(expected, actual, Math.Max(absolute, relative * Math.Abs(expected)));
}
