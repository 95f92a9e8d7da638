using System.Runtime.CompilerServices;
using EvAgents.Model.Allocation.Admm;
using EvAgents.Model.Allocation.Dual;
using EvAgents.Model.Allocation.Newton;

namespace EvAgents.Model.Allocation.Sweeps;

/// <summary>The state of one EV, and its answer to its bus in each sweep. A value type, so that many lie side by side in memory.</summary>
internal struct EvAgent
{
    // An interior-point method ends a hair below the cap. Closing that gap uses half of the margin that the limits keep.
    private const double SnapShare = 1 - 1e-7;

    public EvDemand Demand;

    /// <summary>The method's present rate; 0 while the EV takes no part.</summary>
    public double Rate;

    /// <summary>The rate that the last solve granted, in per unit.</summary>
    public double Granted;

    /// <summary>The EV's own estimate of its marginal utility, which is a variable of the method.</summary>
    public double Marginal;

    /// <summary>Newton: the multiplier of the cap. ADMM: the factor on the penalty.</summary>
    public double CapTerm;

    /// <summary>From the last linearization: Δrate = Drift − Slope·Δprice.</summary>
    public double Drift, Slope;

    /// <summary>Newton: the direction, and before it is known, the parts of it that do not depend on the price.</summary>
    public double RateStep, MarginalStep, CapTermStep;

    /// <summary>Lets some EVs of one bus answer its offer, adding to <paramref name="bid"/> and <paramref name="totals"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Answer(Span<EvAgent> evs, in Command command, in Offer offer, out Bid bid, ref Totals totals)
    {
        bid = default;
        if (evs.IsEmpty)
        {
            return;
        }

        if (!command.IsRound)
        {
            AnswerAroundRounds(evs, command, offer, ref bid);
        }
        else if (command.Pass == Pass.NewtonDirection)
        {
            NewtonEv.FindDirection(evs, command, offer, ref totals);
        }
        else if (command.Method == AllocationMethod.Newton)
        {
            NewtonEv.Linearize(evs, command, offer, ref bid);
        }
        else if (command.Method == AllocationMethod.Admm)
        {
            AdmmEv.Answer(evs, command, offer, ref bid, ref totals);
        }
        else
        {
            DualEv.Answer(evs, command, offer, ref bid, ref totals);
        }
    }

    /// <summary>Takes a changed demand between solves. A new cap or weight makes the EV start afresh from its bus's price.</summary>
    public void Want(in EvDemand demand)
    {
        if (demand.Cap != Demand.Cap || demand.Weight != Demand.Weight)
        {
            Rate = 0;
        }

        Demand = demand;
        Granted = 0;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void AnswerAroundRounds(Span<EvAgent> evs, in Command command, in Offer offer, ref Bid bid)
    {
        foreach (ref EvAgent ev in evs)
        {
            switch (command.Pass)
            {
                case Pass.Census:
                    ev.Enrol(command, offer, ref bid);
                    break;
                case Pass.Guess when ev.Rate > 0:
                    ev.Begin(Fast.Min(ev.Demand.Cap, ev.GuessWeight(command.Alpha) / offer.Price), offer);
                    bid.Spending += ev.Spending(command.Alpha);
                    break;
                case Pass.Commit when ev.Rate != 0:
                    ev.Commit(command);
                    bid.Load += ev.Demand.LoadAt(ev.Rate).Load;
                    break;
                case Pass.Publish:
                    ev.Granted = ev.Rate * offer.Allowance;
                    break;
                default:
                    break;
            }
        }
    }

    private void Enrol(in Command command, in Offer offer, ref Bid bid)
    {
        if (!Demand.WantsPower || offer.Allowance == 0)
        {
            Rate = 0;
            return;
        }

        if (!(Rate > 0) || command.Cold)
        {
            Begin(command.Cold ? Demand.Cap : Demand.RateAt(offer.Price, command.Alpha), offer);
        }

        bid.Spending += command.Cold ? GuessWeight(command.Alpha) * Demand.LoadAt(Rate).Load / Rate : Spending(command.Alpha);
    }

    /// <summary>Takes a first rate. The marginal utility of 0 tells the method to set the rest up.</summary>
    private void Begin(double rate, in Offer offer)
    {
        double most = Demand.Curve is null ? offer.Allowance / Demand.Count : offer.Allowance;
        Rate = Fast.Min(rate, most);
        Marginal = 0;
    }

    private void Commit(in Command command)
    {
        if (command.Method == AllocationMethod.Newton)
        {
            NewtonEv.Advance(ref this, command);
        }

        Rate = !double.IsFinite(Rate) || Rate < 0 ? 0 : Rate >= SnapShare * Demand.Cap ? Demand.Cap : Rate;
    }

    // Behind a single limit, α-fairness is proportional fairness with these weights.
    private readonly double GuessWeight(double alpha) => alpha == 1 ? Demand.Weight : Math.Pow(Demand.Weight, 1 / alpha);

    private readonly double Spending(double alpha) => Demand.MarginalUtility(Rate, alpha) * Demand.LoadAt(Rate).Load;
}
