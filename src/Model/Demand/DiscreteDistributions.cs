using static System.FormattableString;

namespace EvAgents.Model.Demand;

/// <summary>Always the same value.</summary>
public sealed record FixedDistribution : Distribution
{
    /// <summary>Creates the distribution of this one value.</summary>
    public FixedDistribution(double value)
        : base(Require.Positive(value, "The value"))
    {
    }

    /// <summary>The value.</summary>
    public double Value => Mean;

    internal override IReadOnlyList<(double Value, double Probability)> Atoms => [(Value, 1)];

    internal override double Survival(double x) => x < Value ? 1 : 0;

    internal override double LimitedMean(double x) => Math.Min(x, Value);

    internal override double Quantile(double probability) => Value;
}

/// <summary>A list of values, each with its probability.</summary>
public sealed record DiscreteDistribution : Distribution
{
    private const double SumTolerance = 1e-3;

    private readonly (double Value, double Probability)[] _atoms;
    private readonly double[] _sortedValues;

    // Entry k sums over the k smallest values.
    private readonly double[] _probabilityOfFirst;
    private readonly double[] _meanOfFirst;

    /// <summary>Creates the distribution. Probabilities add up to 1 within 0.001; without them all values are equally likely.</summary>
    public DiscreteDistribution(IReadOnlyList<double> values, IReadOnlyList<double>? probabilities = null)
        : this(values, probabilities, Sort(values, probabilities))
    {
    }

    private DiscreteDistribution(
        IReadOnlyList<double> values, IReadOnlyList<double>? probabilities, (double Value, double Probability)[] atoms)
        : base(atoms.Sum(atom => atom.Value * atom.Probability))
    {
        Values = [.. values];
        Probabilities = [.. probabilities ?? Enumerable.Repeat(1.0 / values.Count, values.Count)];
        _atoms = atoms;
        _sortedValues = [.. atoms.Select(atom => atom.Value)];
        _probabilityOfFirst = new double[atoms.Length + 1];
        _meanOfFirst = new double[atoms.Length + 1];
        for (int k = 0; k < atoms.Length; k++)
        {
            _probabilityOfFirst[k + 1] = k == atoms.Length - 1 ? 1 : Math.Min(1, _probabilityOfFirst[k] + atoms[k].Probability);
            _meanOfFirst[k + 1] = _meanOfFirst[k] + atoms[k].Value * atoms[k].Probability;
        }
    }

    /// <summary>The values, as given.</summary>
    public IReadOnlyList<double> Values { get; }

    /// <summary>The probability of each value, as given.</summary>
    public IReadOnlyList<double> Probabilities { get; }

    internal override IReadOnlyList<(double Value, double Probability)> Atoms => _atoms;

    /// <summary>Whether both list the same values and probabilities.</summary>
    public bool Equals(DiscreteDistribution? other) =>
        other is not null && Values.SequenceEqual(other.Values) && Probabilities.SequenceEqual(other.Probabilities);

    /// <inheritdoc/>
    public override int GetHashCode() => HashCode.Combine(Mean, Values.Count);

    internal override double Survival(double x) => 1 - _probabilityOfFirst[CountUpTo(x)];

    internal override double LimitedMean(double x)
    {
        int count = CountUpTo(x);
        return _meanOfFirst[count] + x * (1 - _probabilityOfFirst[count]);
    }

    internal override double Quantile(double probability)
    {
        int found = _probabilityOfFirst.AsSpan(1).BinarySearch(probability);
        return _sortedValues[found >= 0 ? found : ~found];
    }

    private int CountUpTo(double x)
    {
        int found = Array.BinarySearch(_sortedValues, x);
        return found >= 0 ? found + 1 : ~found;
    }

    private static (double Value, double Probability)[] Sort(IReadOnlyList<double> values, IReadOnlyList<double>? probabilities)
    {
        ArgumentNullException.ThrowIfNull(values);
        if (values.Count == 0)
        {
            throw new InvalidInputException("A discrete distribution needs at least one value.");
        }

        probabilities ??= [.. values.Select(_ => 1.0 / values.Count)];
        if (probabilities.Count != values.Count)
        {
            throw new InvalidInputException($"There are {values.Count} values but {probabilities.Count} probabilities.");
        }

        double sum = probabilities.Sum(probability => Require.Between(probability, 0, 1, "A probability"));
        if (Math.Abs(sum - 1) > SumTolerance * (1 + 1e-9))
        {
            throw new InvalidInputException(Invariant($"The probabilities must add up to 1, but add up to {sum:0.######}."));
        }

        return [.. values.Select(value => Require.Positive(value, "A value")).Zip(probabilities)
            .GroupBy(pair => pair.First, pair => pair.Second, (value, shares) => (Value: value, Probability: shares.Sum() / sum))
            .Where(atom => atom.Probability > 0).OrderBy(atom => atom.Value)];
    }
}
