using EvAgents.Model.Allocation;
using EvAgents.TestSupport;
using MathNet.Numerics.LinearAlgebra;

namespace EvAgents.Model.Tests.Allocation;

/// <summary>Judges rates by the problem's definition alone, with the reference power flow and none of the solver's multipliers.</summary>
internal sealed class Judge(ChargingNetwork network, IReadOnlyList<Vehicle> vehicles, double[] ratesKw)
{
    private const double NearlyUsedUp = 1e-4;

    private readonly ReferenceFlow _flow = new(network.Feeder, network.Settings.PowerFlow);
    private readonly double[] _kwByBus = Allocators.KwByBus(network, vehicles, ratesKw);

    /// <summary>No limit that base load keeps is broken, by any amount.</summary>
    public void AssertFeasible()
    {
        Assert.All(vehicles.Zip(ratesKw), ev => Assert.InRange(ev.Second, 0, ev.First.MaxKw));
        double[] headrooms = Rooms(new double[_kwByBus.Length]), rooms = Rooms(_kwByBus);
        Assert.DoesNotContain(Enumerable.Range(0, rooms.Length), limit => headrooms[limit] >= 0 && !(rooms[limit] >= 0));
    }

    /// <summary>
    /// The Karush-Kuhn-Tucker conditions: some non-negative multipliers on the used-up limits give each EV a price at which it would
    /// choose its rate. The gradients are finite differences and the multipliers a non-negative least-squares fit.
    /// </summary>
    public void AssertOptimal(double tolerance)
    {
        double[] headrooms = Rooms(new double[_kwByBus.Length]), rooms = Rooms(_kwByBus);
        int[] usedUp = [.. Enumerable.Range(0, rooms.Length).Where(limit => rooms[limit] < NearlyUsedUp * headrooms[limit])];
        double[][] usagePerKw = [.. Enumerable.Range(0, _kwByBus.Length).Select(UsagePerKw)];

        // An EV at its maximum gets a multiplier of its own. Each row is scaled so that its marginal utility is 1.
        int[] capped = [.. Enumerable.Range(0, vehicles.Count).Where(ev => ratesKw[ev] > vehicles[ev].MaxKw * (1 - tolerance))];
        Matrix<double> prices = Matrix<double>.Build.Dense(vehicles.Count, usedUp.Length + capped.Length + 1, (ev, column) =>
            column < usedUp.Length
                ? usagePerKw[network.Feeder.IndexOf(vehicles[ev].Bus)][usedUp[column]] / MarginalUtility(ev)
                : capped.ElementAtOrDefault(column - usedUp.Length) == ev && column < usedUp.Length + capped.Length ? 1 : 0);

        Assert.InRange(UnexplainedByNonNegativeColumns(prices).InfinityNorm() / network.Settings.Alpha, 0, tolerance);
    }

    // The active-set method of Lawson and Hanson, for a right-hand side of ones.
    private static Vector<double> UnexplainedByNonNegativeColumns(Matrix<double> matrix)
    {
        Vector<double>[] columns =
            [.. matrix.EnumerateColumns().Where(column => column.L2Norm() > 0).Select(column => column.Normalize(2))];
        Vector<double> ones = Vector<double>.Build.Dense(matrix.RowCount, 1), residual = ones;
        var chosen = new Dictionary<Vector<double>, double>(ReferenceEqualityComparer.Instance);
        for (int step = 0; step < 4 * columns.Length && chosen.Count < matrix.RowCount; step++)
        {
            if (columns.Where(column => !chosen.ContainsKey(column)).MaxBy(residual.DotProduct) is not { } best || residual * best < 1e-7)
            {
                break;
            }

            chosen[best] = 0;
            for (bool feasible = false; !feasible && chosen.Count > 0;)
            {
                Vector<double>[] basis = [.. chosen.Keys];
                Vector<double> fit = Matrix<double>.Build.DenseOfColumnVectors(basis).QR().Solve(ones);
                double share = basis.Select((column, i) => fit[i] > 0 ? 1 : chosen[column] / (chosen[column] - fit[i])).Min();
                feasible = share == 1;
                for (int i = 0; i < basis.Length; i++)
                {
                    if ((chosen[basis[i]] += share * (fit[i] - chosen[basis[i]])) <= 1e-12)
                    {
                        chosen.Remove(basis[i]);
                    }
                }
            }

            residual = chosen.Aggregate(ones, (rest, column) => rest - column.Value * column.Key);
        }

        return residual;
    }

    private double MarginalUtility(int ev) => vehicles[ev].Weight * Math.Pow(ratesKw[ev], -network.Settings.Alpha);

    private double[] UsagePerKw(int bus)
    {
        double stepKw = 1e-4 * _kwByBus.Sum();
        double[] RoomsWith(double extraKw) => Rooms([.. _kwByBus.Select((kw, at) => at == bus ? kw + extraKw : kw)]);
        return [.. RoomsWith(-stepKw).Zip(RoomsWith(stepKw), (less, more) => (less - more) / (2 * stepKw))];
    }

    /// <summary>What a load leaves of every limit.</summary>
    private double[] Rooms(double[] kwByBus)
    {
        (double[] voltagesPu, double[] linesKva) = _flow.Solve(kwByBus);
        IEnumerable<int> buses = Enumerable.Range(0, kwByBus.Length);
        return
        [
            .. buses.Select(bus => voltagesPu[bus] - network.Feeder.Data.MinVoltagePu),
            .. buses.Select(bus => network.Feeder.LineTo(bus)?.LimitKva - linesKva[bus]).OfType<double>(),
            .. buses.Select(bus => network.StationAt(bus)?.LimitKw - kwByBus[bus]).OfType<double>(),
        ];
    }
}
