using System.Runtime.CompilerServices;
using EvAgents.Model.Allocation.Sweeps;

namespace EvAgents.Model.Allocation.Newton;

/// <summary>One limit in the interior-point method. It has a slack, which need not match the usage until the end.</summary>
internal struct BarrierRule
{
    public double Slack;

    private double _slackStep;

    /// <summary>Moves the last solution's slack and multiplier onto a new barrier.</summary>
    public void Resume(ref double multiplier, double slack, double budget, double weight, double barrier)
    {
        double size = weight / budget;
        (slack, multiplier) = Complementarity.Centre(slack / budget - multiplier / size, barrier);
        Slack = slack * budget;
        multiplier *= size;
    }

    // (A10) Δslack = mismatch − Δusage, and slack·Δmultiplier + multiplier·Δslack = target − slack·multiplier.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Spring Linearize(double multiplier, double usage, double budget, double weight, double barrier)
    {
        double perSlack = 1 / Slack;
        double room = budget - usage;
        double target = Fast.Max(barrier * weight, LeastTarget(multiplier, budget));
        _slackStep = room - Slack;
        return new Spring((target - multiplier * room) * perSlack, multiplier * perSlack);
    }

    /// <summary>Takes the change in usage that the direction brings.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Follow(double usageStep) => _slackStep -= usageStep;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Advance(double primalShare) => Slack += primalShare * _slackStep;

    /// <summary>Tells the coordinator how far the direction can be followed, and what it does to the gap.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly void MeasureStep(double multiplier, double step, double budget, double weight, double barrier, ref Totals totals)
    {
        totals.PrimalShrink = Fast.Max(totals.PrimalShrink, -_slackStep / Slack);
        totals.DualShrink = Fast.Max(totals.DualShrink, -step / multiplier);

        // A limit whose target has stopped falling must not hold the barrier up for the others.
        if (barrier * weight > LeastTarget(multiplier, budget))
        {
            totals.AddGap(Slack / weight, _slackStep / weight, multiplier, step);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static double LeastTarget(double multiplier, double budget) => Complementarity.LeastSlack * budget * multiplier;
}
