using System.Runtime.CompilerServices;
using EvAgents.Model.Allocation.Sweeps;

namespace EvAgents.Model.Allocation.Newton;

/// <summary>A bus in the interior-point method. Each of its limits has a slack, which need not match the usage until the end.</summary>
internal sealed class NewtonBus(BusSite site) : BusMethod(site)
{
    // The line law is far from linear over a large fall in voltage, so a step may take at most half of it.
    private const double VoltageCaution = 2;

    private BusEquations _equations;
    private BusState _step;
    private Signal _parent;
    private PerLimit<double> _slacks, _slackSteps;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void Descend(in Command command, in Signal parent, out Signal signal, ref Offer offer)
    {
        if (command.Pass == Pass.NewtonDirection)
        {
            _equations.Solve(parent, out _step, out PerLimit<double> usageSteps);
            for (int limit = 0; limit < Limit.Count; limit++)
            {
                _slackSteps[limit] -= usageSteps[limit];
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
                // (A10) Δslack = mismatch − Δusage, and slack·Δmultiplier + multiplier·Δslack = target − slack·multiplier.
                double multiplier = State.Multipliers[limit];
                double perSlack = 1 / _slacks[limit];
                double room = Site.Budget[limit] - Site.Usage(limit, State.Flow, evs.Load);
                double target = Fast.Max(command.Barrier * Weight(limit, command), LeastTarget(limit));
                _slackSteps[limit] = room - _slacks[limit];
                springs[limit] = new Spring((target - multiplier * room) * perSlack, multiplier * perSlack);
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
            _slacks[limit] += command.PrimalStep * _slackSteps[limit];
        }
    }

    private void Start(in Command command, in Signal parent)
    {
        if (command.Cold)
        {
            Seed(command, parent);
            _slacks = Site.Budget;
            return;
        }

        for (int limit = 0; limit < Limit.Count; limit++)
        {
            double budget = Site.Budget[limit];
            double multiplier = State.Multipliers[limit];
            if (budget == 0)
            {
                _slacks[limit] = 0;
                State.Multipliers[limit] = 0;
                continue;
            }

            // The station's load is not known until its EVs answer, so its last slack stands in.
            double slack = limit != Limit.Station ? budget - Site.Usage(limit, State.Flow, 0) : multiplier > 0 ? _slacks[limit] : budget;
            double size = Weight(limit, command) / budget;
            (slack, multiplier) = Complementarity.Centre(slack / budget - multiplier / size, command.Barrier);
            _slacks[limit] = slack * budget;
            State.Multipliers[limit] = multiplier * size;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private double LeastTarget(int limit) => Complementarity.LeastSlack * Site.Budget[limit] * State.Multipliers[limit];

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void MeasureStep(in Command command, ref Totals totals)
    {
        totals.PrimalShrink = Fast.Max(totals.PrimalShrink, -VoltageCaution * _step.Flow.V / State.Flow.V);
        for (int limit = 0; limit < Limit.Count; limit++)
        {
            if (Site.Budget[limit] == 0)
            {
                continue;
            }

            totals.PrimalShrink = Fast.Max(totals.PrimalShrink, -_slackSteps[limit] / _slacks[limit]);
            totals.DualShrink = Fast.Max(totals.DualShrink, -_step.Multipliers[limit] / State.Multipliers[limit]);

            // A limit whose target has stopped falling must not hold the barrier up for the others.
            double weight = Weight(limit, command);
            if (command.Barrier * weight > LeastTarget(limit))
            {
                totals.AddGap(_slacks[limit] / weight, _slackSteps[limit] / weight, State.Multipliers[limit], _step.Multipliers[limit]);
            }
        }
    }
}
