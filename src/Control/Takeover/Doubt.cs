using EvAgents.Control.Limits;

namespace EvAgents.Control.Takeover;

/// <summary>
/// Judges levels while some connectors may hold more than is known. Each limit must pass one of two tests. Either it holds with
/// every guess come true. Or the levels use no more of it than the shares that were inherited: the earlier coordinator kept the limit
/// with those, whatever the others held. So cars that are heard can keep and trade their shares, however many chargers are not.
/// </summary>
/// <param name="gauge">For the feeder with its present base load.</param>
/// <param name="guessesKw">The most that each connector may hold.</param>
/// <param name="inherited">The load of every <see cref="Inheritance.ShareKw"/>.</param>
/// <param name="earlierGauge">Gives a gauge for the base load with which those shares fitted.</param>
internal sealed class Doubt(LimitGauge gauge, double[] guessesKw, double[] inherited, Func<LimitGauge> earlierGauge)
{
    // Base load that has risen since comes out of the shares. Load that has fallen adds nothing, since that would rest on a disk.
    private readonly Lazy<double[]> _inheritedUsage =
        new(() => [.. Usage(gauge, inherited).Zip(Usage(earlierGauge(), inherited), Math.Min)]);

    /// <summary>Whether the base load is in doubt too, so that only the second test counts.</summary>
    public bool OfBaseLoad { get; init; }

    /// <summary>Each gives an <see cref="Excess"/> of its own, which must pass too.</summary>
    public List<Func<double[], double[]>> FurtherTests { get; } = [];

    /// <summary>By how much these levels may break each limit; 0 where they pass.</summary>
    public double[] Excess(double[] levelsKw) => [.. ExcessOnFeeder(levelsKw), .. FurtherTests.SelectMany(test => test(levelsKw))];

    /// <summary>Whether these levels add nothing to an excess that is there already; null for none.</summary>
    public bool Allows(double[] levelsKw, double[]? excessBefore = null) =>
        Excess(levelsKw).Index().All(limit => limit.Item <= (excessBefore?[limit.Index] ?? 0) + gauge.Rounding);

    private double[] ExcessOnFeeder(double[] levelsKw)
    {
        double[] worstLoads = gauge.Loads([.. levelsKw.Zip(guessesKw, Math.Max)]);
        double[] worst = Usage(gauge, worstLoads);
        var excess = new double[worst.Length];
        for (int limit = 0; limit < excess.Length; limit++)
        {
            double most = gauge.Limits[limit].Most;
            excess[limit] = double.IsInfinity(most) ? 0 : OfBaseLoad ? double.MaxValue : Math.Max(0, worst[limit] - most);
        }

        if (excess.Max() <= gauge.Rounding)
        {
            return excess;
        }

        // Losses make a load cost more on a fuller feeder. So a gain counts as on the fullest, and what was kept as on the emptiest.
        double[] loads = gauge.Loads(levelsKw);
        double[] keptLoads = [.. loads.Zip(inherited, Math.Min)];
        double[] kept = Usage(gauge, keptLoads);
        bool gained = loads.Zip(keptLoads).Any(group => group.First > group.Second + gauge.Rounding);
        double[]? ungained = gained ? Usage(gauge, [.. worstLoads.Select((load, group) => load - loads[group] + keptLoads[group])]) : null;
        for (int limit = 0; limit < excess.Length; limit++)
        {
            double beyondShares = kept[limit] + (worst[limit] - ungained?[limit] ?? 0) - _inheritedUsage.Value[limit];
            excess[limit] = Math.Max(0, Math.Min(excess[limit], double.IsNaN(beyondShares) ? double.PositiveInfinity : beyondShares));
        }

        return excess;
    }

    private static double[] Usage(LimitGauge gauge, double[] loads) =>
        gauge.Usage(loads) ?? [.. Enumerable.Repeat(double.PositiveInfinity, gauge.Limits.Length)];
}
