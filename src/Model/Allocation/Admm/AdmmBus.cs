using System.Runtime.CompilerServices;
using EvAgents.Model.Allocation.Sweeps;

namespace EvAgents.Model.Allocation.Admm;

/// <summary>
/// A bus in ADMM. The first block is the network's equations, which the sweep solves. In the second, the bus keeps a copy of
/// each limit's usage, clips it to the budget, and moves its own multiplier by the penalty times the difference.
/// </summary>
internal sealed class AdmmBus(BusSite site) : BusMethod(site)
{
    private const double LeastShareOfMinV = 0.8;

    // Two limits a hair apart trade their multipliers at a rate set by the penalty, so its range must be this wide.
    private const double SoftestFactor = 1e-6;
    private const double StiffestFactor = 1e10;

    // After a change other limits may bind, and an extreme penalty would take many rounds to let go.
    private const double WarmFactorRange = 100;

    private BusEquations _equations;
    private Signal _parent;
    private PerLimit<Consensus> _limits;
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
                ref Consensus own = ref _limits[limit];
                double usage = Site.Usage(limit, State.Flow, evs.Load);
                own.Penalty = own.Factor * command.Alpha * Weight(limit, command) / (budget * budget);
                springs[limit] = new Spring(own.Multiplier + own.Penalty * (usage - own.Copy) - State.Multipliers[limit], own.Penalty);
                FirstOrderResidual.AddLimit(ref totals, budget, usage, State.Multipliers[limit]);
                totals.Gap += Fast.Max(0, -State.Multipliers[limit]) * budget;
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
            else if (command.Cold || _limits[limit].Factor == 0)
            {
                _limits[limit] = new Consensus { Copy = Site.Budget[limit], Multiplier = State.Multipliers[limit], Factor = 1 };
            }
            else
            {
                _limits[limit].Factor = Math.Clamp(_limits[limit].Factor, 1 / WarmFactorRange, WarmFactorRange);
            }
        }
    }

    /// <summary>The bus's own view of one limit.</summary>
    private struct Consensus
    {
        public double Copy, Multiplier, Penalty, Factor;

        // (A12) A stiff penalty pins a limit that binds, and a soft one frees a limit that does not.
        public void Update(double usage, double budget, double growth)
        {
            double wanted = usage + Multiplier / Penalty;
            Copy = Fast.Min(wanted, budget);
            Multiplier = Penalty * (wanted - Copy);
            Factor = wanted > budget ? Fast.Min(Factor * growth, StiffestFactor) : Fast.Max(Factor / growth, SoftestFactor);
        }
    }
}
