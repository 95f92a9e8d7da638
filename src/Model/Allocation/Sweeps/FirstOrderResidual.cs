using System.Runtime.CompilerServices;

namespace EvAgents.Model.Allocation.Sweeps;

/// <summary>
/// The stopping rule of ADMM and dual decomposition. It measures the optimality conditions themselves, because these
/// methods can move slowly while still far away.
/// </summary>
internal static class FirstOrderResidual
{
    // An EV whose rate is off by a share e adds about e²/2 of its spending to the gap, so this bounds e by 1 %.
    public const double Tolerance = 5e-5;

    // A usage this close to its budget is on it, as far as rounding can tell.
    private const double RoundingShare = 1e-10;

    /// <summary>
    /// The larger of the worst local mismatch and the gap. The gap is taken relative to the least spending of any EV,
    /// since all of it might sit with that one.
    /// </summary>
    public static double Of(in Totals totals) =>
        Math.Max(totals.Change, (totals.Gap + totals.Overuse * totals.Spending) * totals.PerLeastSpending);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void AddLimit(ref Totals totals, double budget, double usage, double multiplier)
    {
        totals.Gap += Math.Abs(multiplier) * Fast.Max(0, Math.Abs(budget - usage) - RoundingShare * budget);
        totals.Overuse = Fast.Max(totals.Overuse, usage / budget - 1 - RoundingShare);
    }

    /// <summary>Adds an EV at its present rate to its bus's bid, and returns the derivative of its load by that rate.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double AddEv(ref Totals totals, ref Bid bid, in EvAgent ev, double marginalUtility)
    {
        (double load, double loadSlope) = ev.Demand.LoadAt(ev.Rate);
        bid.Load += load;
        bid.Spending += load * marginalUtility;
        totals.PerLeastSpending = Fast.Max(totals.PerLeastSpending, 1 / (load * marginalUtility));
        return loadSlope;
    }
}
