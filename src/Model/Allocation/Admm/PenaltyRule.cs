using System.Runtime.CompilerServices;
using EvAgents.Model.Allocation.Sweeps;

namespace EvAgents.Model.Allocation.Admm;

/// <summary>
/// One limit in ADMM. Its bus keeps a copy of the usage, clips it to the budget, and moves a multiplier of its own by the penalty
/// times the difference.
/// </summary>
internal struct PenaltyRule
{
    // Two limits a hair apart trade their multipliers at a rate set by the penalty, so its range must be this wide.
    private const double SoftestFactor = 1e-6;
    private const double StiffestFactor = 1e10;

    // After a change other limits may bind, and an extreme penalty would take many rounds to let go.
    private const double WarmFactorRange = 100;

    private double _copy, _multiplier, _penalty, _factor;

    public void Start(bool cold, double multiplier, double budget)
    {
        if (cold || _factor == 0)
        {
            this = new PenaltyRule { _copy = budget, _multiplier = multiplier, _factor = 1 };
        }
        else
        {
            _factor = Math.Clamp(_factor, 1 / WarmFactorRange, WarmFactorRange);
        }
    }

    /// <summary>Gives the limit's spring for the next sweep, and counts the limit in the residual.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Spring Linearize(double multiplier, double usage, double budget, double weight, double alpha, ref Totals totals)
    {
        _penalty = _factor * alpha * weight / (budget * budget);
        FirstOrderResidual.AddLimit(ref totals, budget, usage, multiplier);
        totals.Gap += Fast.Max(0, -multiplier) * budget;
        return new Spring(_multiplier + _penalty * (usage - _copy) - multiplier, _penalty);
    }

    // (A12) A stiff penalty pins a limit that binds, and a soft one frees a limit that does not.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Update(double usage, double budget, double growth)
    {
        double wanted = usage + _multiplier / _penalty;
        _copy = Fast.Min(wanted, budget);
        _multiplier = _penalty * (wanted - _copy);
        _factor = wanted > budget ? Fast.Min(_factor * growth, StiffestFactor) : Fast.Max(_factor / growth, SoftestFactor);
    }
}
