using EvAgents.Model.Demand;
using MathNet.Numerics.Distributions;

namespace EvAgents.Model.Tests.Demand;

/// <summary>One distribution of each kind with a mean near 1, and a demand of each kind.</summary>
internal static class Samples
{
    /// <summary>Each with its distribution function, from MathNet's own classes where it has one.</summary>
    public static IReadOnlyDictionary<string, (Distribution Ours, Func<double, double> Cdf)> Distributions { get; } =
        new Dictionary<string, (Distribution, Func<double, double>)>
        {
            ["fixed"] = (new FixedDistribution(0.9), x => x >= 0.9 ? 1 : 0),
            ["exponential"] = (new ExponentialDistribution(1.25), new Exponential(0.8).CumulativeDistribution),
            ["uniform"] = (new UniformDistribution(0.25, 1.5), new ContinuousUniform(0.25, 1.5).CumulativeDistribution),
            ["lognormal"] = (new LognormalDistribution(1.1, 0.5), LogNormal.WithMeanVariance(1.1, 0.25).CumulativeDistribution),
            ["gamma"] = (new GammaDistribution(1, 0.5), new Gamma(4, 4).CumulativeDistribution),
            ["weibull"] = (new WeibullDistribution(0.7, 0.8), new Weibull(0.7, 0.8).CumulativeDistribution),
            ["pareto"] = (new ParetoDistribution(3, 2), x => new Pareto(2, 3).CumulativeDistribution(x + 2)),
            ["discrete"] = (new DiscreteDistribution([2, 0.5, 2], [0.1, 0.7, 0.2]), x => x >= 2 ? 1 : x >= 0.5 ? 0.7 : 0),
        };

    public static Distribution Named(string name) => Distributions[name].Ours;

    /// <summary>A demand written as <c>energy+parking</c>, <c>desired*parking</c>, <c>energy</c> alone, or <c>observed</c>.</summary>
    public static ChargingDemand Demand(string text) => text.Split('+', '*') switch
    {
        ["observed"] => Observed(300, new Random(1)),
        [var energy] => new IndependentDemand(Named(energy)),
        [var energy, var parking] when text.Contains('+') => new IndependentDemand(Named(energy), Named(parking)),
        var parts => new DesiredPowerDemand(Named(parts[0]), Named(parts[1])),
    };

    public static ChargingDemand RandomDemand(Random random, bool mayStay)
    {
        string[] names = [.. Distributions.Keys];
        (string first, string second) = (names[random.Next(names.Length)], names[random.Next(names.Length)]);
        return random.Next(mayStay ? 7 : 6) switch
        {
            < 3 => Demand($"{first}+{second}"),
            < 5 => Demand($"{first}*{second}"),
            5 => Observed(random.Next(1, 60), random),
            _ => Demand(first),
        };
    }

    // Longer stays want more energy, but less than in proportion.
    private static ObservedDemand Observed(int count, Random random) => new(Enumerable.Range(0, count)
        .Select(_ => 0.1 + 2 * random.NextDouble()).Select(hours => new Visit(Math.Sqrt(hours) * (0.5 + random.NextDouble()), hours)));
}
