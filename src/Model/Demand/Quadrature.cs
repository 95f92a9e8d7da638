using MathNet.Numerics.Distributions;

namespace EvAgents.Model.Demand;

/// <summary>Turns an expectation over a distribution into a weighted sum.</summary>
internal static class Quadrature
{
    // Beyond this many standard deviations of a normal score lies a probability of 1e-9.
    private const double Reach = 6;
    private const double NegligibleShareOfMean = 1e-4;

    /// <summary>
    /// Values in rising order with their probabilities: the atoms, or else the trapezoid rule in the normal score,
    /// whose error for a smooth integrand falls exponentially with 1 / <paramref name="step"/>.
    /// </summary>
    /// <param name="distribution">What to sum over.</param>
    /// <param name="step">The distance between nodes, in standard deviations of the score.</param>
    /// <param name="shift">Moves every node by this part of a step, so that the errors of several sums cancel.</param>
    public static (double Value, double Probability)[] Nodes(this Distribution distribution, double step, double shift = 0)
    {
        if (distribution.Atoms is { } atoms)
        {
            return [.. atoms];
        }

        int half = (int)(Reach / step);
        double[] scores = [.. Enumerable.Range(-half, 2 * half + 1).Select(k => (k + shift) * step)];
        double total = scores.Sum(score => Normal.PDF(0, 1, score));
        (double Value, double Probability)[] nodes =
            [.. scores.Select(score => (distribution.PositiveQuantile(Normal.CDF(0, 1, score)), Normal.PDF(0, 1, score) / total))];

        // A very heavy tail has part of its mean beyond every node. The last node carries it.
        double missing = distribution.Mean - nodes.Sum(node => node.Value * node.Probability);
        if (missing > NegligibleShareOfMean * distribution.Mean)
        {
            nodes[^1].Value += missing / nodes[^1].Probability;
        }

        return nodes;
    }
}
