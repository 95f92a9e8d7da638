using System.Runtime.CompilerServices;

namespace EvAgents.Model.Allocation.Sweeps;

/// <summary>
/// What a bus tells its parent about its whole subtree, in a size that does not depend on that subtree.
/// After a linearization, it says how the subtree would answer a change λ = (Δπ, Δκ) and Δv at the parent:
/// <code>sent = Power − ByPrice·λ + ByVoltage·Δv        m = VoltagePrice − ByVoltage·λ − Stiffness·Δv</code>
/// </summary>
internal struct Reply
{
    /// <summary>The active and reactive power that the parent sends into the line.</summary>
    public Pair Power;

    /// <summary>m, the price of the parent's squared voltage.</summary>
    public double VoltagePrice;

    public SymmetricMatrix ByPrice;

    public Pair ByVoltage;

    public double Stiffness;

    /// <summary>How hard the subtree's worst voltage limit presses: the survey's lack of headroom, or the check's overuse.</summary>
    public double Strain;

    /// <summary>The sum of no replies.</summary>
    public static Reply None => new() { Strain = double.NegativeInfinity };

    /// <summary>Becomes <see cref="None"/> in place.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Clear()
    {
        this = default;
        Strain = double.NegativeInfinity;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Add(in Reply other)
    {
        Power += other.Power;
        VoltagePrice += other.VoltagePrice;
        ByPrice += other.ByPrice;
        ByVoltage += other.ByVoltage;
        Stiffness += other.Stiffness;
        Strain = Fast.Max(Strain, other.Strain);
    }
}

/// <summary>What EVs tell their bus: they draw <c>Load</c>, and would change it by <c>Drift − Slope·Δprice</c>.</summary>
internal struct Bid
{
    public double Load;

    public double Drift;

    public double Slope;

    /// <summary>Power times marginal utility, which at α = 1 is the weight.</summary>
    public double Spending;

    public void Add(in Bid other)
    {
        Load += other.Load;
        Drift += other.Drift;
        Slope += other.Slope;
        Spending += other.Spending;
    }
}
