namespace EvAgents.Model.Demand;

/// <summary>The distribution of a positive quantity with a finite mean: an energy, a parking time or a desired power.</summary>
/// <remarks>Every constructor throws <see cref="InvalidInputException"/> for a parameter out of range.</remarks>
public abstract record Distribution
{
    private const double LeastShareOfMean = 1e-12;

    private protected Distribution(double mean) => Mean = Require.Positive(mean, "The mean");

    /// <summary>The expected value.</summary>
    public double Mean { get; }

    /// <summary>Draws a value. It takes exactly one number from the source, so runs that share a seed stay in step.</summary>
    public double Sample(Random random)
    {
        ArgumentNullException.ThrowIfNull(random);
        return PositiveQuantile(random.NextDouble());
    }

    /// <summary>The quantile, kept off the 0 that it reaches at probability 0 or by underflow.</summary>
    internal double PositiveQuantile(double probability) => Math.Max(Quantile(probability), LeastShareOfMean * Mean);

    /// <summary>P(X &gt; x), for a finite x of 0 or more.</summary>
    internal abstract double Survival(double x);

    /// <summary>E[min(X, x)], which is the integral of <see cref="Survival"/> from 0 to a finite x.</summary>
    internal abstract double LimitedMean(double x);

    /// <summary>The least x with P(X ≤ x) ≥ probability. At 0 and 1 it gives the ends of the support.</summary>
    internal abstract double Quantile(double probability);

    /// <summary>The values in rising order with their probabilities; null for a continuous distribution.</summary>
    internal virtual IReadOnlyList<(double Value, double Probability)>? Atoms => null;
}
