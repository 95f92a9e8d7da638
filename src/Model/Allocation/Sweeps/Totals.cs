using System.Runtime.CompilerServices;

namespace EvAgents.Model.Allocation.Sweeps;

/// <summary>What a census or a measurement finds that the coordinator must act on.</summary>
[Flags]
internal enum Findings
{
    None = 0,

    /// <summary>A bus is new or has new data, so the headrooms must be surveyed.</summary>
    NeedsSurvey = 1,

    /// <summary>A bus has no solution to start from.</summary>
    NeedsColdStart = 2,

    BaseLoadBreaksLimit = 4,

    /// <summary>A measurement found a limit broken, or room left at one that holds cars back.</summary>
    NeedsCorrection = 8,
}

/// <summary>Sums and maxima over all agents, gathered on the way up. They are all that the coordinator ever learns.</summary>
internal struct Totals
{
    public Findings Findings;

    /// <summary>Census: the voltage and line limits in force. Newton: the limits counted in the gap.</summary>
    public int Limits;

    /// <summary>The EVs' load.</summary>
    public double Load;

    /// <summary>The EVs' power times marginal utility.</summary>
    public double Spending;

    /// <summary>The reciprocal of the smallest spending of any EV.</summary>
    public double PerLeastSpending;

    /// <summary>The duality gap: slack times multiplier, over all limits.</summary>
    public double Gap;

    /// <summary>With the next two: how the gap changes along the primal and dual steps.</summary>
    public double GapByPrimal;

    public double GapByDual;

    public double GapByBoth;

    /// <summary>
    /// The largest share of a rate or slack that a full step would take away, or that the check did.
    /// Unbalanced power flow: the largest share of its headroom by which a voltage moved.
    /// </summary>
    public double PrimalShrink;

    /// <summary>The largest share of a multiplier that a full step would take away.</summary>
    public double DualShrink;

    /// <summary>The largest relative change or mismatch at any agent.</summary>
    public double Change;

    /// <summary>
    /// The largest share by which any limit's headroom is overused. Unbalanced power flow: the farthest stray of a voltage.
    /// </summary>
    public double Overuse;

    public void Add(in Totals other)
    {
        Findings |= other.Findings;
        Limits += other.Limits;
        Load += other.Load;
        Spending += other.Spending;
        Gap += other.Gap;
        GapByPrimal += other.GapByPrimal;
        GapByDual += other.GapByDual;
        GapByBoth += other.GapByBoth;
        PerLeastSpending = Fast.Max(PerLeastSpending, other.PerLeastSpending);
        PrimalShrink = Fast.Max(PrimalShrink, other.PrimalShrink);
        DualShrink = Fast.Max(DualShrink, other.DualShrink);
        Change = Fast.Max(Change, other.Change);
        Overuse = Fast.Max(Overuse, other.Overuse);
    }

    public readonly double GapAfter(double primalStep, double dualStep) =>
        Gap + primalStep * GapByPrimal + dualStep * GapByDual + primalStep * dualStep * GapByBoth;

    /// <summary>Counts a slack and its multiplier, with their Newton steps, towards the gap.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void AddGap(double slack, double slackStep, double multiplier, double multiplierStep)
    {
        Limits++;
        Gap += slack * multiplier;
        GapByPrimal += slackStep * multiplier;
        GapByDual += slack * multiplierStep;
        GapByBoth += slackStep * multiplierStep;
    }
}
