using System.Runtime.CompilerServices;
using EvAgents.Model.Allocation.Sweeps;

namespace EvAgents.Model.Allocation.Dual;

/// <summary>
/// One limit in dual decomposition. Its multiplier is multiplied by a power of usage/budget, which needs no step size in the units
/// of the feeder.
/// </summary>
internal struct PriceRule
{
    // A multiplier that fell to 0 could never grow again. These floors are relative to its limit's weight over its budget.
    private const double LeastMultiplierShare = 1e-20;
    private const double LeastWarmShare = 1e-6;
    private const double MostRatio = 4;

    private double _lastPlain;

    public void Start(ref double multiplier, double budget, double weight) =>
        _lastPlain = multiplier = budget > 0 ? Fast.Max(multiplier, LeastWarmShare * weight / budget) : 0;

    // (A14)
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Update(ref double multiplier, double usage, double budget, double weight, in Command command, ref Totals totals)
    {
        FirstOrderResidual.AddLimit(ref totals, budget, usage, multiplier);
        double ratio = Math.Clamp(usage / budget, 1 / MostRatio, MostRatio);
        double floor = LeastMultiplierShare * weight / budget;
        double plain = Fast.Max(floor, multiplier * Math.Pow(ratio, command.Alpha * command.DualStep));
        double trend = Math.Clamp(plain / _lastPlain, 1 / MostRatio, MostRatio);
        totals.GapByDual += (budget - usage) * (plain - _lastPlain);
        multiplier = plain * Math.Pow(trend, command.Factor);
        _lastPlain = plain;
    }
}
