using MathNet.Numerics;
using MathNet.Numerics.Distributions;
using static System.FormattableString;

namespace EvAgents.Model.Demand;

/// <summary>The memoryless distribution.</summary>
public sealed record ExponentialDistribution : Distribution
{
    /// <summary>Creates the distribution with this mean.</summary>
    public ExponentialDistribution(double mean)
        : base(mean)
    {
    }

    internal override double Survival(double x) => Math.Exp(-x / Mean);

    internal override double LimitedMean(double x) => -Mean * SpecialFunctions.Expm1(-x / Mean);

    internal override double Quantile(double probability) => -Mean * SpecialFunctions.Log1p(-probability);
}

/// <summary>Every value between two bounds is equally likely.</summary>
public sealed record UniformDistribution : Distribution
{
    /// <summary>Creates the distribution from its bounds.</summary>
    public UniformDistribution(double min, double max)
        : base((Require.NonNegative(min, "The minimum") + Require.Positive(max, "The maximum")) / 2) =>
        (Min, Max) = min < max ? (min, max)
            : throw new InvalidInputException(Invariant($"The minimum must be below the maximum, but they are {min} and {max}."));

    /// <summary>The lower bound.</summary>
    public double Min { get; }

    /// <summary>The upper bound.</summary>
    public double Max { get; }

    internal override double Survival(double x) => Math.Clamp((Max - x) / (Max - Min), 0, 1);

    internal override double LimitedMean(double x) => x <= Min ? x : x >= Max ? Mean : x - (x - Min) * (x - Min) / (2 * (Max - Min));

    internal override double Quantile(double probability) => Min + probability * (Max - Min);
}

/// <summary>A quantity whose logarithm is normal.</summary>
public sealed record LognormalDistribution : Distribution
{
    private readonly double _mu;
    private readonly double _sigma;

    /// <summary>Creates the distribution from the mean and standard deviation of the quantity itself, not of its logarithm.</summary>
    public LognormalDistribution(double mean, double standardDeviation)
        : base(mean)
    {
        StandardDeviation = Require.Positive(standardDeviation, "The standard deviation");
        double variation = Require.Between(standardDeviation / mean, 1e-3, 100, "The standard deviation over the mean");
        _sigma = Math.Sqrt(SpecialFunctions.Log1p(variation * variation));
        _mu = Math.Log(mean) - _sigma * _sigma / 2;
    }

    /// <summary>The standard deviation of the quantity.</summary>
    public double StandardDeviation { get; }

    internal override double Survival(double x) => Normal.CDF(0, 1, -Score(x));

    internal override double LimitedMean(double x)
    {
        double score = Score(x);
        return Mean * Normal.CDF(0, 1, score - _sigma) + x * Normal.CDF(0, 1, -score);
    }

    internal override double Quantile(double probability) => Math.Exp(Normal.InvCDF(_mu, _sigma, probability));

    private double Score(double x) => (Math.Log(x) - _mu) / _sigma;
}

/// <summary>The gamma distribution, whose shape is (mean / standard deviation)².</summary>
public sealed record GammaDistribution : Distribution
{
    private readonly double _shape;
    private readonly double _scale;

    /// <summary>Creates the distribution from its mean and standard deviation.</summary>
    public GammaDistribution(double mean, double standardDeviation)
        : base(mean)
    {
        StandardDeviation = Require.Positive(standardDeviation, "The standard deviation");
        double variation = Require.Between(standardDeviation / mean, 0.01, 4, "The standard deviation over the mean");
        _shape = 1 / (variation * variation);
        _scale = mean / _shape;
    }

    /// <summary>The standard deviation.</summary>
    public double StandardDeviation { get; }

    internal override double Survival(double x) => SpecialFunctions.GammaUpperRegularized(_shape, x / _scale);

    internal override double LimitedMean(double x) =>
        Mean * SpecialFunctions.GammaLowerRegularized(_shape + 1, x / _scale) + x * Survival(x);

    internal override double Quantile(double probability) => _scale * SpecialFunctions.GammaLowerRegularizedInv(_shape, probability);
}

/// <summary>P(X &gt; x) = exp(−(x / scale)^shape).</summary>
public sealed record WeibullDistribution : Distribution
{
    /// <summary>Creates the distribution from a shape between 0.2 and 100, and a scale.</summary>
    public WeibullDistribution(double shape, double scale)
        : base(Require.Positive(scale, "The scale") * SpecialFunctions.Gamma(1 + 1 / Require.Between(shape, 0.2, 100, "The shape")))
    {
        Shape = shape;
        Scale = scale;
    }

    /// <summary>Below 1 the tail is heavier than an exponential's; above 1, lighter.</summary>
    public double Shape { get; }

    /// <summary>The value that a share 1/e exceeds.</summary>
    public double Scale { get; }

    internal override double Survival(double x) => Math.Exp(-Math.Pow(x / Scale, Shape));

    internal override double LimitedMean(double x) => Math.Pow(x / Scale, Shape) switch
    {
        < 1e-12 => x,
        > 1e3 => Mean,
        double hazard => Mean * SpecialFunctions.GammaLowerRegularized(1 / Shape, hazard),
    };

    internal override double Quantile(double probability) => Scale * Math.Pow(-SpecialFunctions.Log1p(-probability), 1 / Shape);
}

/// <summary>P(X &gt; x) = (scale / (x + scale))^shape for x from 0, with mean scale / (shape − 1). Also known as Lomax.</summary>
public sealed record ParetoDistribution : Distribution
{
    /// <summary>Creates the distribution from a shape above 1, and a scale.</summary>
    public ParetoDistribution(double shape, double scale)
        : base(Require.Finite(shape, "The shape") > 1 ? Require.Positive(scale, "The scale") / (shape - 1)
            : throw new InvalidInputException(Invariant($"The shape must be more than 1 for the mean to be finite, but is {shape}.")))
    {
        Shape = shape;
        Scale = scale;
    }

    /// <summary>The nearer to 1, the heavier the tail.</summary>
    public double Shape { get; }

    /// <summary>The mean times (shape − 1).</summary>
    public double Scale { get; }

    internal override double Survival(double x) => Math.Pow(Scale / (x + Scale), Shape);

    internal override double LimitedMean(double x) => -Mean * SpecialFunctions.Expm1((1 - Shape) * SpecialFunctions.Log1p(x / Scale));

    internal override double Quantile(double probability) => Scale * SpecialFunctions.Expm1(-SpecialFunctions.Log1p(-probability) / Shape);
}
