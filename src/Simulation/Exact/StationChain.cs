using EvAgents.Model.Demand;
using MathNet.Numerics;

namespace EvAgents.Simulation.Exact;

/// <summary>A move into a state of one station.</summary>
/// <param name="From">The state that it leaves.</param>
/// <param name="PerHour">Its rate, unless it is a battery filling up.</param>
/// <param name="ChargedClass">The class whose battery fills, at a rate that depends on the whole feeder; otherwise −1.</param>
internal readonly record struct Transition(int From, double PerHour, int ChargedClass);

/// <summary>
/// The states of one station: the uncharged EVs of each type and, where they can turn a newcomer away, the charged ones.
/// The uncharged numbers alone are its <i>pattern</i>, which is all that the allocation depends on.
/// </summary>
internal sealed class StationChain
{
    // A station without a number of spaces is cut off where its Poisson occupancy has less than this left in the tail.
    private const double NegligibleTail = 1e-12;

    private readonly int _capacity;
    private readonly Arrivals[] _streams;

    // The place of each type's charged EVs in a state; −1 where they are not counted.
    private readonly int[] _chargedDimension;

    /// <param name="classes">Every class on the feeder.</param>
    /// <param name="classIndices">The indices of this station's classes among them.</param>
    /// <param name="spaces">Null for any number, which needs every type to have a parking time.</param>
    public StationChain(IReadOnlyList<Arrivals> classes, int[] classIndices, int? spaces)
    {
        ClassIndices = classIndices;
        _streams = [.. classIndices.Select(index => classes[index])];
        int dimensions = classIndices.Length;
        _chargedDimension = [.. _streams.Select(stream => spaces is null || stream.Type.Demand.StaysUntilCharged ? -1 : dimensions++)];
        _capacity = spaces ?? PoissonCutOff(_streams.Sum(stream => stream.PerHour * stream.Type.Demand.MeanParkingHours));
        Dimensions = dimensions;
    }

    public int[] ClassIndices { get; }

    public double Log10States => Log10Vectors(Dimensions);

    public double Log10Patterns => Log10Vectors(ClassIndices.Length);

    public int[][] Patterns { get; private set; } = [];

    /// <summary>By state, as are the three below.</summary>
    public int[] PatternOf { get; private set; } = [];

    public bool[] IsFull { get; private set; } = [];

    public Transition[][] TransitionsInto { get; private set; } = [];

    /// <summary>The rate of arrivals and of departures at the deadline.</summary>
    public double[] LeavingPerHour { get; private set; } = [];

    /// <summary>The numbers in a state.</summary>
    public int Dimensions { get; }

    /// <summary>Lists the states and moves. Call it only once their number is known to be small.</summary>
    public void Build()
    {
        int[][] states = [.. Vectors(Dimensions, _capacity)];
        Patterns = [.. Vectors(ClassIndices.Length, _capacity)];
        PatternOf = [.. states.Select(state => Rank(state.AsSpan(0, ClassIndices.Length)))];
        IsFull = [.. states.Select(state => state.Sum() == _capacity)];
        LeavingPerHour = new double[states.Length];
        List<Transition>[] into = [.. states.Select(_ => new List<Transition>())];
        for (int from = 0; from < states.Length; from++)
        {
            foreach ((int minus, int plus, double perHour, int chargedClass) in TransitionsOutOf(states[from], IsFull[from]))
            {
                int[] next =
                    [.. states[from].Select((count, dimension) => count + (dimension == plus ? 1 : 0) - (dimension == minus ? 1 : 0))];
                into[Rank(next)].Add(new Transition(from, perHour, chargedClass));
                LeavingPerHour[from] += perHour;
            }
        }

        TransitionsInto = [.. into.Select(transitions => transitions.ToArray())];
    }

    /// <summary>The index of a pattern, or −1 if the station has no room for it.</summary>
    public int IndexOfPattern(int[] uncharged) => uncharged.Sum(count => (long)count) <= _capacity ? Rank(uncharged) : -1;

    // Bernstein's inequality for the Poisson distribution gives a safe cut-off; the tail itself then trims it.
    private static int PoissonCutOff(double mean)
    {
        double log = -Math.Log(NegligibleTail);
        int cutOff = (int)Math.Min(mean + Math.Sqrt(2 * log * mean) + log, int.MaxValue / 2);
        while (cutOff is > 1 and < 10_000 && SpecialFunctions.GammaLowerRegularized(cutOff - 1, mean) < NegligibleTail)
        {
            cutOff--;
        }

        return cutOff;
    }

    /// <summary>All vectors of whole numbers with at most this sum, in dictionary order.</summary>
    private static IEnumerable<int[]> Vectors(int length, int most) => length == 0
        ? [[]]
        : Enumerable.Range(0, most + 1).SelectMany(first => Vectors(length - 1, most - first), (first, rest) => (int[])[first, .. rest]);

    /// <summary>How many vectors <see cref="Vectors"/> lists: the binomial coefficient of most + length over length.</summary>
    private static long CountVectors(int length, int most)
    {
        long count = 1;
        for (int factor = 1; factor <= length; factor++)
        {
            count = count * (most + factor) / factor;
        }

        return count;
    }

    private double Log10Vectors(int length) => Enumerable.Range(1, length).Sum(factor => Math.Log10(1 + (double)_capacity / factor));

    private int Rank(ReadOnlySpan<int> vector)
    {
        (long rank, int room) = (0, _capacity);
        for (int dimension = 0; dimension < vector.Length; room -= vector[dimension++])
        {
            rank += CountVectors(vector.Length - dimension, room) - CountVectors(vector.Length - dimension, room - vector[dimension]);
        }

        return (int)rank;
    }

    private IEnumerable<(int Minus, int Plus, double PerHour, int ChargedClass)> TransitionsOutOf(int[] state, bool full)
    {
        for (int type = 0; type < _streams.Length; type++)
        {
            int charged = _chargedDimension[type];
            double parkingHours = _streams[type].Type.Demand.MeanParkingHours;
            if (!full)
            {
                yield return (-1, type, _streams[type].PerHour, -1);
            }

            if (state[type] > 0)
            {
                yield return (type, charged, 0, ClassIndices[type]);
                yield return (type, -1, state[type] / parkingHours, -1);
            }

            if (charged >= 0 && state[charged] > 0)
            {
                yield return (charged, -1, state[charged] / parkingHours, -1);
            }
        }
    }
}
