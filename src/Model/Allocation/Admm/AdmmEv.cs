using System.Runtime.CompilerServices;
using EvAgents.Model.Allocation.Sweeps;

namespace EvAgents.Model.Allocation.Admm;

/// <summary>
/// An EV in ADMM. The network holds one copy of its rate and the EV another. The EV takes the proximal step of its utility
/// towards the network's copy, and moves its multiplier by the penalty times the difference.
/// </summary>
internal static class AdmmEv
{
    private const double StiffestFactor = 1e5;
    private const double StiffestWarmFactor = 10;
    private const int MostProximalSteps = 100;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Answer(Span<EvAgent> evs, in Command command, in Offer offer, ref Bid bid, ref Totals totals)
    {
        double alpha = command.Alpha;
        foreach (ref EvAgent ev in evs)
        {
            if (ev.Rate == 0)
            {
                continue;
            }

            if (command.Pass == Pass.AdmmRound)
            {
                Step(ref ev, command, offer);
            }
            else if (ev.Marginal == 0)
            {
                ev.Marginal = ev.Demand.MarginalUtility(ev.Rate, alpha);
                ev.CapTerm = 1;
            }
            else
            {
                ev.CapTerm = Fast.Min(ev.CapTerm, StiffestWarmFactor);
            }

            // The penalty is the utility's own curvature, times a factor that grows while the EV sits at its cap.
            double utility = ev.Demand.MarginalUtility(ev.Rate, alpha);
            ev.Slope = ev.Rate / (ev.CapTerm * alpha * utility);
            ev.Drift = ev.Slope * (ev.Marginal - offer.Price);
            double loadSlope = FirstOrderResidual.AddEv(ref totals, ref bid, ev, utility);
            bid.Drift += loadSlope * ev.Drift;
            bid.Slope += loadSlope * ev.Slope;
            totals.Change = Fast.Max(totals.Change, Fast.Min(1, Math.Abs(ev.Demand.RateAt(offer.Price, alpha) / ev.Rate - 1)));
        }
    }

    // (A13)
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Step(ref EvAgent ev, in Command command, in Offer offer)
    {
        double networkRate = ev.Rate + ev.Drift - ev.Slope * offer.PriceStep;
        double anchor = networkRate - ev.Marginal * ev.Slope;
        double wanted = Proximal(anchor, ev.Demand.Weight * ev.Slope, command.Alpha, ev.Rate);
        ev.Rate = Fast.Min(wanted, ev.Demand.Cap);
        ev.Marginal = (ev.Rate - anchor) / ev.Slope;
        ev.CapTerm = wanted > ev.Demand.Cap
            ? Fast.Min(ev.CapTerm * command.Factor, StiffestFactor)
            : Fast.Max(ev.CapTerm / command.Factor, 1);
    }

    /// <summary>The positive p with p − anchor = pull·p^(−α).</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static double Proximal(double anchor, double pull, double alpha, double guess)
    {
        if (alpha == 1)
        {
            double root = Math.Sqrt(anchor * anchor + 4 * pull);
            return anchor > 0 ? (anchor + root) / 2 : 2 * pull / (root - anchor);
        }

        // The function is increasing and concave, so Newton's method cannot overshoot from below.
        double rate = guess;
        for (int step = 0; step < MostProximalSteps; step++)
        {
            double pulled = pull * Math.Pow(rate, -alpha);
            double change = (anchor + pulled - rate) / (1 + alpha * pulled / rate);
            rate = Fast.Max(rate + change, rate / 2);
            if (Math.Abs(change) <= 1e-8 * rate)
            {
                break;
            }
        }

        return rate;
    }
}
