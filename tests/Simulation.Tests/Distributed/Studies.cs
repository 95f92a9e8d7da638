using EvAgents.Model.Allocation;
using EvAgents.Model.Communication;
using EvAgents.Model.Grid;
using EvAgents.Simulation.Distributed;
using EvAgents.TestSupport;

namespace EvAgents.Simulation.Tests.Distributed;

internal static class Studies
{
    public static CancellationToken Cancellation => TestContext.Current.CancellationToken;

    /// <summary>Buses 0 to 4 in a line, and two EVs at the last that share its station's 10 kW.</summary>
    public static (ChargingNetwork Network, Vehicle[] Vehicles) ShortLine => (
        new ChargingNetwork(
            new Feeder(new FeederData
            {
                BaseKv = 1,
                Lines = [.. Enumerable.Range(0, 4).Select(bus => new Line($"{bus}", $"{bus + 1}", 0.01, 0))],
            }),
            [new Station("4") { LimitKw = 10 }]),
        [new("a", "4", 22), new("b", "4", 22) { Weight = 3 }]);

    public static (ChargingNetwork Network, Vehicle[] Vehicles) Random(bool unbalanced, int seed, int buses, int evs) => unbalanced
        ? new RandomStreet(seed, buses, evs) { Ratings = seed % 2 == 0 }.Build()
        : new RandomCase(seed, buses, evs) { Shape = (TreeShape)(seed % 3), PowerLimits = seed % 2 == 0, Oddities = seed % 4 == 3 }.Build();

    public static ConvergenceStudy Over(this (ChargingNetwork Network, Vehicle[] Vehicles) problem, LinkQuality all, int seed = 1) =>
        problem.Under(new ConvergenceSettings { Links = new LinkSettings { All = all, Seed = seed } });

    public static ConvergenceStudy Under(this (ChargingNetwork Network, Vehicle[] Vehicles) problem, ConvergenceSettings settings) =>
        new(problem.Network, problem.Vehicles, settings);

    public static ConvergenceSettings WithLinkTo(string bus, LinkQuality link) =>
        new() { Links = new LinkSettings { ToBus = new Dictionary<string, LinkQuality> { [bus] = link } } };
}
