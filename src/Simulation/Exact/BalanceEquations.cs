namespace EvAgents.Simulation.Exact;

/// <summary>
/// Flow in equals flow out, for every combination of the stations' states. The generator is never stored: each move is one
/// station's, so a row is put together from the stations' own tables. The first station's index runs fastest.
/// </summary>
/// <param name="stations">Their states and moves.</param>
/// <param name="chargedPerHour">For each combination of patterns, the rate at which each class's batteries fill.</param>
internal sealed class BalanceEquations(StationChain[] stations, double[][] chargedPerHour)
{
    private const double Tolerance = 1e-9;
    private const double MostStateUpdates = 4e9;
    private const int MostSweeps = 1_000_000;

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

    /// <summary>Symmetric Gauss-Seidel sweeps, until the distance to the solution, judged by how fast they contract, is negligible.</summary>
    public (double[] Probabilities, bool Converged) Solve(CancellationToken cancellation)
    {
        var probabilities = new double[States];
        Array.Fill(probabilities, 1.0 / States);
        double lastChange = 0;
        for (int sweeps = 0; sweeps < Math.Min(MostSweeps, MostStateUpdates / States); sweeps += 2)
        {
            cancellation.ThrowIfCancellationRequested();
            double change = Sweep(probabilities, step: 1) + Sweep(probabilities, step: -1);
            double total = probabilities.Sum();
            for (int state = 0; state < probabilities.Length; state++)
            {
                probabilities[state] /= total;
            }

            if (change < 1e-14 || (change < lastChange && change / (1 - change / lastChange) < Tolerance))
            {
                return (probabilities, true);
            }

            lastChange = change;
        }

        return (probabilities, false);
    }

    private double Sweep(double[] probabilities, int step)
    {
        int[] local = [.. stations.Select(station => step > 0 ? 0 : station.PatternOf.Length - 1)];
        double change = 0;
        for (int state = step > 0 ? 0 : States - 1; (uint)state < (uint)probabilities.Length; state += step)
        {
            double correction = Relaxation * (Balanced(probabilities, state, local) - probabilities[state]);

            // Left alone, the far tails would sink into subnormal numbers, which are very slow.
            probabilities[state] = Math.Max(probabilities[state] + correction, 1e-200);
            change += Math.Abs(correction);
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

        return change;
    }

    /// <summary>The probability at which a state's flow out would equal its flow in.</summary>
    private double Balanced(double[] probabilities, int state, int[] local)
    {
        int pattern = 0;
        for (int station = 0; station < local.Length; station++)
        {
            pattern += stations[station].PatternOf[local[station]] * _patternStrides[station];
        }

        (double flowIn, double leavingPerHour) = (0, _anyChargedPerHour[pattern]);
        for (int station = 0; station < local.Length; station++)
        {
            (StationChain chain, int here, int stride) = (stations[station], local[station], _stateStrides[station]);
            leavingPerHour += chain.LeavingPerHour[here];
            foreach (Move move in chain.MovesInto[here])
            {
                double perHour = move.ChargedClass < 0
                    ? move.PerHour
                    : chargedPerHour[pattern + (chain.PatternOf[move.From] - chain.PatternOf[here]) * _patternStrides[station]][move.ChargedClass];
                flowIn += perHour * probabilities[state + (move.From - here) * stride];
            }
        }

        return leavingPerHour > 0 ? flowIn / leavingPerHour : probabilities[state];
    }
}
