using System.Diagnostics;
using System.Runtime.InteropServices;
using EvAgents.Model.Allocation;
using static EvAgents.TestSupport.Ipopt.IpoptLibrary;

namespace EvAgents.TestSupport.Ipopt;

/// <summary>Solves an allocation with Ipopt, using exact sparse derivatives and its adaptive barrier. Base load must fit.</summary>
public sealed unsafe class IpoptAllocation
{
    // Utilities are taken of the rate in units of 10 kW, so that they are of order 1 at any α.
    private const double Unit = 0.01;

    private static readonly Lock OneAtATime = new();

    private readonly BranchFlowProgram _program;
    private readonly (int Row, double Factor, int First, int Second)[] _terms, _products;
    private readonly double _alpha;

    private IpoptAllocation(ChargingNetwork network, IReadOnlyList<Vehicle> vehicles)
    {
        _program = new BranchFlowProgram(network, vehicles);
        _terms = [.. _program.Terms];
        _products = [.. _terms.Where(term => term.Second != BranchFlowProgram.NoVariable)];
        _alpha = network.Settings.Alpha;
    }

    public static bool IsInstalled { get; } = NativeLibrary.TryLoad(Name, typeof(IpoptAllocation).Assembly, null, out _);

    /// <summary>The optimal rates, and the time that Ipopt itself took, without setting the problem up.</summary>
    public static (double[] RatesKw, TimeSpan Time) Solve(ChargingNetwork network, IReadOnlyList<Vehicle> vehicles, double tolerance = 1e-8)
    {
        // Ipopt's linear solver keeps global state.
        lock (OneAtATime)
        {
            return new IpoptAllocation(network, vehicles).Solve(tolerance);
        }
    }

    private (double[] RatesKw, TimeSpan Time) Solve(double tolerance)
    {
        (Objective objective, Objective gradient, Constraints constraints) = (Objective, Gradient, Constraints);
        (Jacobian jacobian, Hessian hessian) = (Jacobian, Hessian);
        double[] x = _program.Start;
        nint problem = CreateIpoptProblem(
            x.Length, _program.Lowest, _program.Highest,
            _program.Rows.Count, [.. _program.Rows.Select(row => row.Lowest)], [.. _program.Rows.Select(row => row.Highest)],
            _terms.Length + _products.Length, _program.Weights.Length + _products.Length, firstIndex: 0,
            objective, constraints, gradient, jacobian, hessian);
        int accepted = AddIpoptStrOption(problem, "mu_strategy", "adaptive") & AddIpoptStrOption(problem, "sb", "yes")
            & AddIpoptIntOption(problem, "print_level", 0) & AddIpoptNumOption(problem, "tol", tolerance)
            & AddIpoptNumOption(problem, "bound_relax_factor", 0);

        long started = Stopwatch.GetTimestamp();
        int status = IpoptSolve(problem, x, 0, 0, 0, 0, 0, 0);
        TimeSpan time = Stopwatch.GetElapsedTime(started);
        FreeIpoptProblem(problem);
        GC.KeepAlive((objective, gradient, constraints, jacobian, hessian));

        // 0 is solved, and 1 is solved to Ipopt's "acceptable" level.
        return accepted == 1 && status is 0 or 1
            ? ([.. x.Take(_program.Weights.Length).Select(rate => 1000 * rate)], time)
            : throw new InvalidOperationException($"Ipopt ended with status {status}.");
    }

    private double Marginal(int ev, double rate) =>
        _alpha == 1 ? _program.Weights[ev] / rate : _program.Weights[ev] / Unit * Math.Pow(rate / Unit, -_alpha);

    private int Objective(int n, double* x, int isNew, double* value, nint user)
    {
        *value = 0;
        for (int ev = 0; ev < _program.Weights.Length; ev++)
        {
            *value -= _alpha == 1 ? _program.Weights[ev] * Math.Log(x[ev]) : x[ev] * Marginal(ev, x[ev]) / (1 - _alpha);
        }

        return 1;
    }

    private int Gradient(int n, double* x, int isNew, double* values, nint user)
    {
        for (int i = 0; i < n; i++)
        {
            values[i] = i < _program.Weights.Length ? -Marginal(i, x[i]) : 0;
        }

        return 1;
    }

    private int Constraints(int n, double* x, int isNew, int m, double* values, nint user)
    {
        new Span<double>(values, m).Clear();
        foreach ((int row, double factor, int first, int second) in _terms)
        {
            values[row] += factor * x[first] * (second == BranchFlowProgram.NoVariable ? 1 : x[second]);
        }

        return 1;
    }

    // Ipopt first asks where the entries are, with no values, and adds up entries that share a place.
    private int Jacobian(int n, double* x, int isNew, int m, int entries, int* rows, int* columns, double* values, nint user)
    {
        int entry = 0;
        foreach ((int row, double factor, int first, int second) in _terms)
        {
            bool product = second != BranchFlowProgram.NoVariable;
            Put(entry++, row, first, values is null ? 0 : factor * (product ? x[second] : 1), rows, columns, values);
            if (product)
            {
                Put(entry++, row, second, values is null ? 0 : factor * x[first], rows, columns, values);
            }
        }

        return 1;
    }

    private int Hessian(
        int n, double* x, int isNew, double objectiveFactor, int m, double* multipliers, int areNew,
        int entries, int* rows, int* columns, double* values, nint user)
    {
        int entry = 0;
        for (int ev = 0; ev < _program.Weights.Length; ev++)
        {
            Put(entry++, ev, ev, values is null ? 0 : objectiveFactor * _alpha * Marginal(ev, x[ev]) / x[ev], rows, columns, values);
        }

        foreach ((int row, double factor, int first, int second) in _products)
        {
            Put(entry++, first, second, values is null ? 0 : multipliers[row] * factor * (first == second ? 2 : 1), rows, columns, values);
        }

        return 1;
    }

    private static void Put(int entry, int row, int column, double value, int* rows, int* columns, double* values)
    {
        if (values is null)
        {
            rows[entry] = row;
            columns[entry] = column;
        }
        else
        {
            values[entry] = value;
        }
    }
}
