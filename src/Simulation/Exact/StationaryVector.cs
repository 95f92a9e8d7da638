using MathNet.Numerics.LinearAlgebra;

namespace EvAgents.Simulation.Exact;

/// <summary>
/// Finds the probabilities that a linear map, such as a Gauss-Seidel sweep, leaves unchanged. Repeating the map alone takes thousands
/// of steps where a chain forgets slowly; restarted GMRES on x − map(x) = 0 takes about the square root of that.
/// </summary>
/// <param name="size">The number of states.</param>
/// <param name="map">Changes a vector in place.</param>
internal sealed class StationaryVector(int size, Action<double[]> map)
{
    private const int KrylovDimension = 16;
    private const double Tolerance = 1e-11;
    private const double MostStateUpdates = 1e9;
    private const int MostCycles = 2000;

    // Left alone, the far tails would sink into subnormal numbers, which are very slow.
    private const double LeastProbability = 1e-100;

    private readonly double[][] _basis = [.. Enumerable.Range(0, KrylovDimension + 1).Select(_ => new double[size])];

    public (double[] Probabilities, bool Converged) Solve(CancellationToken cancellation)
    {
        double[] probabilities = [.. Enumerable.Repeat(1.0 / size, size)];
        for (int cycle = 0; cycle < Math.Min(MostCycles, MostStateUpdates / size / (2 * KrylovDimension)); cycle++)
        {
            // GMRES can stall while the mass is far from where it belongs. Plain steps always carry it there.
            for (int step = 0; step < KrylovDimension; step++)
            {
                cancellation.ThrowIfCancellationRequested();
                map(probabilities);
            }

            Normalize(probabilities);
            ComputeResidual(probabilities, _basis[0]);
            if (_basis[0].Sum(Math.Abs) < Tolerance)
            {
                return (probabilities, true);
            }

            RunGmresCycle(probabilities, cancellation);
            Normalize(probabilities);
        }

        return (probabilities, false);
    }

    private static void Normalize(double[] probabilities)
    {
        double total = probabilities.Sum(probability => Math.Max(probability, LeastProbability));
        for (int state = 0; state < probabilities.Length; state++)
        {
            probabilities[state] = Math.Max(probabilities[state], LeastProbability) / total;
        }
    }

    private static double Dot(double[] one, double[] other)
    {
        double sum = 0;
        for (int state = 0; state < one.Length; state++)
        {
            sum += one[state] * other[state];
        }

        return sum;
    }

    private static void Add(double[] target, double factor, double[] source)
    {
        for (int state = 0; state < target.Length; state++)
        {
            target[state] += factor * source[state];
        }
    }

    private static double ScaleToUnitLength(double[] vector)
    {
        double length = Math.Sqrt(Dot(vector, vector));
        for (int state = 0; state < vector.Length; state++)
        {
            vector[state] /= length;
        }

        return length;
    }

    /// <summary>How far the map moves a vector.</summary>
    private void ComputeResidual(double[] vector, double[] residual)
    {
        vector.CopyTo(residual, 0);
        map(residual);
        Add(residual, -1, vector);
    }

    /// <summary>Adds the combination of Arnoldi directions that leaves the least movement. The first is the present movement.</summary>
    private void RunGmresCycle(double[] probabilities, CancellationToken cancellation)
    {
        Matrix<double> hessenberg = Matrix<double>.Build.Dense(KrylovDimension + 1, KrylovDimension);
        double residual = ScaleToUnitLength(_basis[0]);
        int used = 0;
        do
        {
            cancellation.ThrowIfCancellationRequested();
            double[] next = _basis[used + 1];
            ComputeResidual(_basis[used], next);
            for (int earlier = 0; earlier <= used; earlier++)
            {
                hessenberg[earlier, used] = Dot(next, _basis[earlier]);
                Add(next, -hessenberg[earlier, used], _basis[earlier]);
            }

            hessenberg[used + 1, used] = ScaleToUnitLength(next);
        }
        while (++used < KrylovDimension && hessenberg[used, used - 1] > 1e-6);

        Vector<double> target = Vector<double>.Build.Dense(used + 1, row => row == 0 ? -residual : 0);
        Vector<double> weights = hessenberg.SubMatrix(0, used + 1, 0, used).QR().Solve(target);
        for (int direction = 0; direction < used; direction++)
        {
            Add(probabilities, weights[direction], _basis[direction]);
        }
    }
}
