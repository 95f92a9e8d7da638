using System.Runtime.CompilerServices;
using EvAgents.Model.Allocation.Sweeps;

namespace EvAgents.Model.Allocation.Newton;

/// <summary>
/// An EV in the interior-point method. With rate p, marginal utility y and cap multiplier z it seeks
/// <code>y = price + z        y·p^α = w        z·(cap − p) = barrier·y·p</code>
/// Keeping y as a variable makes the second equation bilinear at α = 1, which Newton's method follows far better than w/p.
/// Above α = 1 it is taken to the power 1/α, so that no exponent exceeds 1.
/// The EV restores the third by itself after every step, so that no cap ever shortens the step for the whole feeder.
/// </summary>
internal static class NewtonEv
{
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Linearize(Span<EvAgent> evs, in Command command, in Offer offer, ref Bid bid)
    {
        double alpha = command.Alpha;
        Bid sum = default;
        foreach (ref EvAgent ev in evs)
        {
            if (ev.Rate == 0)
            {
                continue;
            }

            if (command.Pass != Pass.Start)
            {
                Advance(ref ev, command);
            }
            else if (ev.Marginal == 0)
            {
                ev.Marginal = ev.Demand.MarginalUtility(ev.Rate, alpha);
                ev.CapTerm = ev.Rate < ev.Demand.Cap ? 0 : Fast.Max(0, ev.Marginal - offer.Price);
            }

            double capStiffness = ev.Demand.Cap < double.PositiveInfinity ? Centre(ref ev, command) : 0;

            // (A11) Δy = aim − y − (α·y/p)·Δp, and Δz = (z/slack)·Δp.
            double perRate = 1 / ev.Rate;
            double aim = alpha == 1 ? ev.Demand.Weight * perRate
                : alpha < 1 ? ev.Demand.MarginalUtility(ev.Rate, alpha)
                : ev.Marginal * (1 + alpha * (Math.Pow(ev.Demand.Weight / ev.Marginal, 1 / alpha) * perRate - 1));
            double utilityStiffness = alpha * ev.Marginal * perRate;
            double slope = 1 / (utilityStiffness + capStiffness);
            double drift = slope * (aim - offer.Price - ev.CapTerm);
            ev.Drift = drift;
            ev.Slope = slope;
            ev.MarginalStep = aim - ev.Marginal;
            ev.CapTermStep = capStiffness;

            (double load, double loadSlope) = ev.Demand.LoadAt(ev.Rate);
            double spending = load * (alpha <= 1 ? aim : ev.Marginal);
            sum.Add(new Bid { Load = load, Drift = loadSlope * drift, Slope = loadSlope * slope, Spending = spending });
        }

        bid = sum;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void FindDirection(Span<EvAgent> evs, in Command command, in Offer offer, ref Totals totals)
    {
        double rateChange = 0;
        double marginalChange = 0;
        double rateShrink = 0;
        double marginalShrink = 0;
        foreach (ref EvAgent ev in evs)
        {
            if (ev.Rate == 0)
            {
                continue;
            }

            ev.RateStep = ev.Drift - ev.Slope * offer.PriceStep;
            double rateGrowth = ev.RateStep / ev.Rate;
            ev.MarginalStep -= command.Alpha * ev.Marginal * rateGrowth;
            ev.CapTermStep *= ev.RateStep;
            double marginalGrowth = ev.MarginalStep / ev.Marginal;
            rateChange = Fast.Max(rateChange, Math.Abs(rateGrowth));
            rateShrink = Fast.Max(rateShrink, -rateGrowth);
            marginalChange = Fast.Max(marginalChange, Math.Abs(marginalGrowth));
            marginalShrink = Fast.Max(marginalShrink, -marginalGrowth);
        }

        totals.Change = Fast.Max(totals.Change, Fast.Max(rateChange, marginalChange / command.Alpha));
        totals.PrimalShrink = Fast.Max(totals.PrimalShrink, rateShrink);
        totals.DualShrink = Fast.Max(totals.DualShrink, marginalShrink);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Advance(ref EvAgent ev, in Command command)
    {
        ev.Rate += command.PrimalStep * ev.RateStep;
        ev.Marginal += command.DualStep * ev.MarginalStep;
        ev.CapTerm += command.DualStep * ev.CapTermStep;
    }

    /// <summary>Brings the rate below the cap and the multiplier above 0, on the barrier. Returns z/slack.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static double Centre(ref EvAgent ev, in Command command)
    {
        (double cap, double before) = (ev.Demand.Cap, ev.Rate);
        double range = Fast.Min(before, cap), share = ev.CapTerm / ev.Marginal;
        double barrier = Fast.Max(command.Barrier, Complementarity.LeastSlack * share);
        (double slack, double newShare) = Complementarity.Centre((cap - before) / range - share, barrier);

        // Far below the cap, the slack is too large a number to take the rate from.
        ev.Rate = Fast.Max(range / 2, slack > 1 ? before - (newShare - share) * range : cap - slack * range);
        ev.CapTerm = newShare * ev.Marginal;
        ev.Marginal *= command.Alpha == 1 ? before / ev.Rate : Math.Pow(before / ev.Rate, command.Alpha);
        return ev.CapTerm / (slack * range);
    }
}
