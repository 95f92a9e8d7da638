namespace EvAgents.Simulation.Exact;

/// <summary>The ways to the steady state of the stochastic model itself.</summary>
public enum ExactMethod
{
    /// <summary>The balance equations of the Markov chain, solved numerically.</summary>
    MarkovChain,

    /// <summary>The closed form of a processor-sharing queue, which holds for any distribution of the energy.</summary>
    ProductForm,
}

/// <summary>The EVs of one type at one bus in the steady state.</summary>
/// <param name="Bus">The id of the bus.</param>
/// <param name="Type">The name of the type.</param>
/// <param name="AdmittedPerHour">EVs that find a space.</param>
/// <param name="Uncharged">The mean number that are not yet charged.</param>
/// <param name="RateKw">The mean power of an uncharged EV; 0 if none is admitted.</param>
/// <param name="SuccessProbability">The share that leave with a full battery; null if none is admitted.</param>
public sealed record ExactClass(
    string Bus, string Type, double AdmittedPerHour, double Uncharged, double RateKw, double? SuccessProbability);

/// <summary>The steady state of the stochastic model, with the fair allocation following every change at once.</summary>
public sealed class ExactSteadyState
{
    private readonly Func<IReadOnlyList<int>, double> _probability;

    internal ExactSteadyState(ExactMethod method, IReadOnlyList<ExactClass> classes, Func<IReadOnlyList<int>, double> probability)
    {
        Method = method;
        Classes = classes;
        _probability = probability;
    }

    /// <summary>How it was found.</summary>
    public ExactMethod Method { get; }

    /// <summary>Each type at each bus, in the order of the traffic's arrivals.</summary>
    public IReadOnlyList<ExactClass> Classes { get; }

    /// <summary>The size of the Markov chain; null for the product form.</summary>
    public int? States { get; internal init; }

    /// <summary>False if an allocation or the balance equations did not settle, so that the figures are only approximate.</summary>
    public bool Converged { get; internal init; } = true;

    /// <summary>The share of all admitted EVs that leave with a full battery; null if none is admitted.</summary>
    public double? SuccessProbability => Classes.Sum(one => one.AdmittedPerHour) is > 0 and var admitted
        ? Classes.Sum(one => one.AdmittedPerHour * (one.SuccessProbability ?? 0)) / admitted
        : null;

    /// <summary>The share of the time with exactly these numbers of uncharged EVs, one for each of <see cref="Classes"/>.</summary>
    public double Probability(IReadOnlyList<int> uncharged)
    {
        ArgumentNullException.ThrowIfNull(uncharged);
        ArgumentOutOfRangeException.ThrowIfNotEqual(uncharged.Count, Classes.Count);
        return uncharged.Zip(Classes).Any(pair => pair.First < 0 || (pair.First > 0 && pair.Second.AdmittedPerHour == 0))
            ? 0
            : _probability(uncharged);
    }
}
