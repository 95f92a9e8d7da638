using System.Runtime.CompilerServices;
using EvAgents.Model.Allocation.Sweeps;

namespace EvAgents.Model.Allocation.Newton;

/// <summary>A balanced bus in the interior-point method.</summary>
internal sealed class NewtonBus(BusSite site) : BusMethod(site)
{
    // The line law is far from linear over a large fall in voltage, so a step may take at most half of it.
    private const double VoltageCaution = 2;

    private BusEquations _equations;
    private BusState _step;
    private Signal _parent;
    private PerLimit<BarrierRule> _limits;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void Descend(in Command command, in Signal parent, out Signal signal, ref Offer offer)
    {
        if (command.Pass == Pass.NewtonDirection)
        {
            _equations.Solve(parent, out _step, out PerLimit<double> usageSteps);
            for (int limit = 0; limit < Limit.Count; limit++)
            {
                _limits[limit].Follow(usageSteps[limit]);
            }

            signal = _step.ToSignal();
            offer.PriceStep = _step.EvPrice;
            return;
        }

        if (command.Pass == Pass.Start)
        {
            Start(command, parent);
        }
        else
        {
            Finish(command);
        }

        _parent = parent;
        signal = State.ToSignal();
        offer.Price = State.EvPrice;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void Ascend(in Command command, in Bid evs, in Reply children, out Reply reply, ref Totals totals)
    {
        if (command.Pass == Pass.NewtonDirection)
        {
            MeasureStep(command, ref totals);
            reply = default;
            return;
        }

        Spending = evs.Spending;
        totals.Spending += evs.Spending;
        PerLimit<Spring> springs = default;
        for (int limit = 0; limit < Limit.Count; limit++)
        {
            if (Site.Budget[limit] > 0)
            {
                double usage = Site.Usage(limit, State.Flow, evs.Load);
                springs[limit] = _limits[limit].Linearize(
                    State.Multipliers[limit], usage, Site.Budget[limit], Weight(limit, command), command.Barrier);
            }
        }

        _equations.Linearize(Site, State, _parent, springs, evs, children, out reply);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public override void Finish(in Command command)
    {
        State.Advance(_step, command.PrimalStep, command.DualStep);
        for (int limit = 0; limit < Limit.Count; limit++)
        {
            _limits[limit].Advance(command.PrimalStep);
        }
    }

    private void Start(in Command command, in Signal parent)
    {
        if (command.Cold)
        {
            Seed(command, parent);
        }

        for (int limit = 0; limit < Limit.Count; limit++)
        {
            double budget = Site.Budget[limit];
            ref double multiplier = ref State.Multipliers[limit];
            ref BarrierRule rule = ref _limits[limit];
            if (command.Cold || budget == 0)
            {
                rule.Slack = budget;
                multiplier = budget == 0 ? 0 : multiplier;
                continue;
            }

            // The station's load is not known until its EVs answer, so its last slack stands in.
            double slack = limit != Limit.Station ? budget - Site.Usage(limit, State.Flow, 0) : multiplier > 0 ? rule.Slack : budget;
            rule.Resume(ref multiplier, slack, budget, Weight(limit, command), command.Barrier);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void MeasureStep(in Command command, ref Totals totals)
    {
        totals.PrimalShrink = Fast.Max(totals.PrimalShrink, -VoltageCaution * _step.Flow.V / State.Flow.V);
        for (int limit = 0; limit < Limit.Count; limit++)
        {
            double budget = Site.Budget[limit];
            if (budget != 0)
            {
                _limits[limit].MeasureStep(
                    State.Multipliers[limit], _step.Multipliers[limit], budget, Weight(limit, command), command.Barrier, ref totals);
            }
        }
    }
}
