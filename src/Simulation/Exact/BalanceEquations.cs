using System.Runtime.CompilerServices;

namespace EvAgents.Simulation.Exact;

/// <summary>
/// Flow in equals flow out, for every combination of the stations' states. The generator is never stored: each move is one
/// station's, so a row is put together from the stations' own tables. The first station's index runs fastest.
/// </summary>
/// <param name="stations">Their states and moves.</param>
/// <param name="chargedPerHour">For each combination of patterns, the rate at which each class's batteries fill.</param>
internal sealed class BalanceEquations(StationChain[] stations, double[][] chargedPerHour)
{
    // Plain Gauss-Seidel can cycle on a Markov chain. Any factor below 1 rules that out.
    private const double Relaxation = 0.98;

    private readonly int[] _stateStrides = Strides(stations.Select(station => station.PatternOf.Length));
    private readonly int[] _patternStrides = Strides(stations.Select(station => station.Patterns.Length));
    private readonly double[] _anyChargedPerHour = [.. chargedPerHour.Select(rates => rates.Sum())];

    public int States => _stateStrides[^1];

    /// <summary>The running products of the sizes, from 1 to the product of all.</summary>
    public static int[] Strides(IEnumerable<int> sizes)
    {
        int product = 1;
        return [1, .. sizes.Select(size => product *= size)];
    }

    public int LocalState(int state, int station) => state / _stateStrides[station] % stations[station].PatternOf.Length;

    public (double[] Probabilities, bool Converged) Solve(CancellationToken cancellation) => stations is [{ Dimensions: 1 } queue]
        ? (SolveQueue(queue), true)
        : new StationaryVector(States, SweepBothWays).Solve(cancellation);

    /// <summary>With one number for a state, as much flows up between neighbours as down. A long queue is too slow for sweeps.</summary>
    private double[] SolveQueue(StationChain queue)
    {
        double PerHour(int from, int to) => queue.TransitionsInto[to].Where(transition => transition.From == from)
            .Sum(transition => transition.ChargedClass < 0 ? transition.PerHour : chargedPerHour[from][transition.ChargedClass]);

        var logs = new double[States];
        for (int count = 1; count < States; count++)
        {
            logs[count] = logs[count - 1] + Math.Log(PerHour(count - 1, count) / PerHour(count, count - 1));
        }

        double highest = logs.Max();
        double total = logs.Sum(log => Math.Exp(log - highest));
        return [.. logs.Select(log => Math.Exp(log - highest) / total)];
    }

    /// <summary>The solution is what a Gauss-Seidel sweep forwards and one backwards leave unchanged.</summary>
    private void SweepBothWays(double[] probabilities)
    {
        Sweep(probabilities, step: 1);
        Sweep(probabilities, step: -1);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Sweep(double[] probabilities, int step)
    {
        int[] local = [.. stations.Select(station => step > 0 ? 0 : station.PatternOf.Length - 1)];
        for (int state = step > 0 ? 0 : States - 1; (uint)state < (uint)probabilities.Length; state += step)
        {
            probabilities[state] += Relaxation * (Balanced(probabilities, state, local) - probabilities[state]);
            for (int station = 0; station < local.Length; station++)
            {
                int size = stations[station].PatternOf.Length;
                if ((uint)(local[station] += step) < (uint)size)
                {
                    break;
                }

                local[station] -= step * size;
            }
        }
    }

    /// <summary>The probability at which a state's flow out would equal its flow in.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private double Balanced(double[] probabilities, int state, int[] local)
    {
        int pattern = 0;
        for (int station = 0; station < local.Length; station++)
        {
            pattern += stations[station].PatternOf[local[station]] * _patternStrides[station];
        }

        double flowIn = 0;
        double leavingPerHour = _anyChargedPerHour[pattern];
        for (int station = 0; station < local.Length; station++)
        {
            StationChain chain = stations[station];
            int here = local[station];
            int stride = _stateStrides[station];
            leavingPerHour += chain.LeavingPerHour[here];
            foreach (Transition transition in chain.TransitionsInto[here])
            {
                int fromPattern = pattern + (chain.PatternOf[transition.From] - chain.PatternOf[here]) * _patternStrides[station];
                double perHour = transition.ChargedClass < 0 ? transition.PerHour : chargedPerHour[fromPattern][transition.ChargedClass];
                flowIn += perHour * probabilities[state + (transition.From - here) * stride];
            }
        }

        return leavingPerHour > 0 ? flowIn / leavingPerHour : probabilities[state];
    }
}
