namespace EvAgents.Model.Demand;

/// <summary>A factor for each hour of the day, held for that hour and repeated every day. Time 0 is midnight.</summary>
public sealed record DailyProfile
{
    internal const int HoursPerDay = 24;

    private readonly double[] _factors;

    /// <summary>Creates the profile. The factors are used as they are, and need not average 1.</summary>
    /// <exception cref="InvalidInputException">There are not 24 factors, or one is negative or not finite.</exception>
    public DailyProfile(IEnumerable<double> factors)
    {
        _factors = [.. factors.Select((factor, hour) => Require.NonNegative(factor, $"The factor for hour {hour}"))];
        if (_factors.Length != HoursPerDay)
        {
            throw new InvalidInputException($"A daily profile needs {HoursPerDay} factors, one for each hour, but has {_factors.Length}.");
        }

        Mean = _factors.Average();
        Peak = _factors.Max();
    }

    /// <summary>The factors, from the hour after midnight on.</summary>
    public IReadOnlyList<double> Factors => _factors;

    /// <summary>The average over a day.</summary>
    public double Mean { get; }

    /// <summary>The largest factor.</summary>
    public double Peak { get; }

    /// <summary>The smallest factor.</summary>
    internal double Trough => _factors.Min();

    /// <summary>The factor at a time, in hours since any midnight.</summary>
    public double FactorAt(double hour) => _factors[((int)(Math.Floor(hour) % HoursPerDay) + HoursPerDay) % HoursPerDay];

    /// <summary>Whether both have the same factors.</summary>
    public bool Equals(DailyProfile? other) => other is not null && _factors.SequenceEqual(other._factors);

    /// <inheritdoc/>
    public override int GetHashCode() => HashCode.Combine(Mean, Peak);
}
