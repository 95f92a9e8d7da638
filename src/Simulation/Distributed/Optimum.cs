using EvAgents.Model;
using EvAgents.Model.Allocation;

namespace EvAgents.Simulation.Distributed;

/// <summary>The fair rates as <c>newton</c> finds them without any links, and how well they meet the conditions of an optimum.</summary>
public sealed class Optimum
{
    private const double MostResidual = 1e-3;

    // An unbalanced solve ends by scaling a small overuse back, in place of one more correction. That leaves the rates below their prices.
    private const double MostScaledBack = 8e-3;

    // An EV that should get nothing has no relative error, so what it draws is held against this.
    private const double ScaleOfNothingKw = 1;

    private readonly double[] _ratesKw;

    internal Optimum(ChargingNetwork network, IReadOnlyList<Vehicle> vehicles)
    {
        if (vehicles.CountBy(vehicle => vehicle.Id).FirstOrDefault(id => id.Value > 1).Key is { } repeated)
        {
            throw new InvalidInputException($"Two vehicles have the id '{repeated}'.");
        }

        using var solver = new DirectAllocator(
            network.With(settings: network.Settings with { Method = AllocationMethod.Newton, MaxRounds = null }));
        foreach (Vehicle vehicle in vehicles)
        {
            solver.Plug(vehicle);
        }

        SolveReport report = solver.Solve(cold: true);
        double scaledBack = network.IsUnbalanced ? Math.Min(1 - report.ScaleBack, MostScaledBack) : 0;
        Vehicles = vehicles;
        _ratesKw = [.. vehicles.Select(vehicle => solver.RateKw(vehicle.Id))];
        Residual = Optimality.Residual(solver, vehicles, _ratesKw);
        IsVerified = report.Converged && Residual <= MostResidual + scaledBack
            && Optimality.WorstOverstep(network, vehicles, _ratesKw) is null;
    }

    /// <summary>The EVs.</summary>
    public IReadOnlyList<Vehicle> Vehicles { get; }

    /// <summary>Their rates, in the same order.</summary>
    public IReadOnlyList<double> RatesKw => _ratesKw;

    /// <summary>The largest share by which a rate differs from its EV's choice at the price of the used-up limits.</summary>
    public double Residual { get; }

    /// <summary>
    /// Whether the solve converged, the rates keep every limit, and <see cref="Residual"/> is at most 0.1 %. Under the unbalanced model,
    /// it may also hold the solve's last scale-back, up to 0.8 %.
    /// </summary>
    public bool IsVerified { get; }

    internal static double RelativeError(double rateKw, double rightKw) => double.IsFinite(rateKw + rightKw)
        ? Math.Abs(rateKw - rightKw) / (rightKw > 0 ? rightKw : ScaleOfNothingKw)
        : double.PositiveInfinity;

    internal double ErrorOf(int ev, double rateKw) => RelativeError(rateKw, _ratesKw[ev]);
}
