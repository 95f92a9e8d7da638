using System.Runtime.CompilerServices;

namespace EvAgents.Model.Grid;

/// <summary>One bus's state in a backward/forward power flow: voltages go down the tree, then powers come up.</summary>
internal struct BusFlow
{
    /// <summary>The sweeps have settled once no squared voltage, and no power relative to its size, moves by more.</summary>
    public const double Tolerance = 1e-12;

    /// <summary>Enough to settle unless the load is within a fraction of a percent of voltage collapse.</summary>
    public const int MostSweeps = 200;

    /// <summary>Active power that arrives at the bus.</summary>
    public double P;

    /// <summary>Reactive power that arrives at the bus.</summary>
    public double Q;

    /// <summary>Squared voltage.</summary>
    public double V;

    public readonly bool Collapsed => V <= LineLaw.CollapsedV;

    public readonly double ApparentPower => Math.Sqrt(P * P + Q * Q);

    /// <summary>Takes the voltage that the parent's leaves, and returns by how much it moved.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double FollowParent(in LineLaw law, double parentV)
    {
        double before = V;
        V = law.Voltage(parentV, P, Q);
        return Math.Abs(V - before);
    }

    /// <summary>Adds the bus's base load to what its EVs and children draw, and returns by how much the total moved.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double Supply(in BusParameters bus, double drawnP, double drawnQ)
    {
        (double beforeP, double beforeQ) = (P, Q);
        P = bus.LoadP + bus.ShuntP * V + drawnP;
        Q = bus.LoadQ + bus.ShuntQ * V + drawnQ;
        return (Math.Abs(P - beforeP) + Math.Abs(Q - beforeQ)) / (1 + Math.Abs(P) + Math.Abs(Q));
    }

    /// <summary>What the parent sends into the line. A collapsed line counts no loss, which would grow without bound.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly (double P, double Q) Sent(in LineLaw law)
    {
        double current = Collapsed ? 0 : law.Current(P, Q, V).Value;
        return (P + law.R * current, Q + law.X * current);
    }
}
