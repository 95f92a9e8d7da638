using System.Runtime.CompilerServices;
using EvAgents.Model.Allocation.Sweeps;

namespace EvAgents.Model.Allocation.Admm;

/// <summary>
/// A balanced bus in ADMM. The first block is the network's equations, which the sweep solves, and the second the limits.
/// </summary>
internal sealed class AdmmBus(BusSite site) : BusMethod(site)
{
    private const double LeastShareOfMinV = 0.8;

    private BusEquations _equations;
    private Signal _parent;
    private PerLimit<PenaltyRule> _limits;
    private double _evLoad, _mismatch;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void Descend(in Command command, in Signal parent, out Signal signal, ref Offer offer)
    {
        if (command.Pass == Pass.Start)
        {
            Start(command, parent);
            signal = State.ToSignal();
            offer.Price = State.EvPrice;
            return;
        }

        _equations.Solve(parent, out BusState step, out PerLimit<double> usageSteps);

        // An early round may ask for a voltage at which the line law means nothing.
        step.Flow.V = Fast.Max(step.Flow.V, Site.Setup.Grid.MinV * LeastShareOfMinV - State.Flow.V);
        State.Advance(step, 1, 1);
        _parent.Price += parent.Price;
        _parent.ReactivePrice += parent.ReactivePrice;
        _parent.V += parent.V;
        _mismatch = Math.Abs(step.Flow.V);
        for (int limit = 0; limit < Limit.Count; limit++)
        {
            if (Site.Budget[limit] > 0)
            {
                double usage = Site.Usage(limit, State.Flow, _evLoad + usageSteps[Limit.Station]);
                _limits[limit].Update(usage, Site.Budget[limit], command.Factor);
            }
        }

        signal = step.ToSignal();
        offer.Price = State.EvPrice;
        offer.PriceStep = step.EvPrice;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void Ascend(in Command command, in Bid evs, in Reply children, out Reply reply, ref Totals totals)
    {
        _evLoad = evs.Load;
        Spending = evs.Spending;
        totals.Spending += evs.Spending;
        totals.Change = Fast.Max(totals.Change, _mismatch);
        PerLimit<Spring> springs = default;
        for (int limit = 0; limit < Limit.Count; limit++)
        {
            double budget = Site.Budget[limit];
            if (budget > 0)
            {
                double usage = Site.Usage(limit, State.Flow, evs.Load);
                springs[limit] = _limits[limit].Linearize(
                    State.Multipliers[limit], usage, budget, Weight(limit, command), command.Alpha, ref totals);
            }
        }

        _equations.Linearize(Site, State, _parent, springs, evs, children, out reply);
    }

    private void Start(in Command command, in Signal parent)
    {
        _parent = parent;
        _mismatch = 0;
        if (command.Cold)
        {
            Seed(command, parent);
        }

        for (int limit = 0; limit < Limit.Count; limit++)
        {
            if (Site.Budget[limit] == 0)
            {
                State.Multipliers[limit] = 0;
                _limits[limit] = default;
            }
            else
            {
                _limits[limit].Start(command.Cold, State.Multipliers[limit], Site.Budget[limit]);
            }
        }
    }
}
