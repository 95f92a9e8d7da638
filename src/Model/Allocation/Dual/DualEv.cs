using System.Runtime.CompilerServices;
using EvAgents.Model.Allocation.Sweeps;

namespace EvAgents.Model.Allocation.Dual;

/// <summary>An EV in dual decomposition: it takes the rate that is best for itself at its bus's price.</summary>
internal static class DualEv
{
    // A price near 0 must not make an EV without a cap ask for more than the arithmetic can hold.
    private const double MostGrowth = 10;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Answer(Span<EvAgent> evs, in Command command, in Offer offer, ref Bid bid, ref Totals totals)
    {
        foreach (ref EvAgent ev in evs)
        {
            if (ev.Rate > 0)
            {
                double best = Fast.Min(ev.Demand.RateAt(offer.Price, command.Alpha), MostGrowth * ev.Rate);
                double growth = best / ev.Rate;
                ev.Rate = command.PrimalStep == 1 ? best : ev.Rate * Math.Pow(growth, command.PrimalStep);
                totals.Change = Fast.Max(totals.Change, Math.Abs(growth - 1));
                FirstOrderResidual.AddEv(ref totals, ref bid, ev, ev.Demand.MarginalUtility(ev.Rate, command.Alpha));
            }
        }
    }
}
