using System.Runtime.CompilerServices;
using EvAgents.Model.Grid;

namespace EvAgents.Model.Allocation.Sweeps;

/// <summary>The unknowns of one bus, or a change in them.</summary>
internal struct BusState
{
    /// <summary>P, Q and v.</summary>
    public BusFlow Flow;

    /// <summary>π and κ, the multipliers of the two power balances.</summary>
    public Pair Prices;

    /// <summary>m, the multiplier of the line law.</summary>
    public double VoltagePrice;

    /// <summary>μ, η and ν.</summary>
    public PerLimit<double> Multipliers;

    /// <summary>What an EV here pays.</summary>
    public readonly double EvPrice => Prices.P + Multipliers[Limit.Station];

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly Signal ToSignal() => new() { Price = Prices.P, ReactivePrice = Prices.Q, V = Flow.V };

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Advance(in BusState step, double primalShare, double dualShare)
    {
        Flow.P += primalShare * step.Flow.P;
        Flow.Q += primalShare * step.Flow.Q;
        Flow.V += primalShare * step.Flow.V;
        Prices += dualShare * step.Prices;
        VoltagePrice += dualShare * step.VoltagePrice;
        for (int limit = 0; limit < Limit.Count; limit++)
        {
            Multipliers[limit] += dualShare * step.Multipliers[limit];
        }
    }
}

/// <summary>How a limit's multiplier answers its usage: Δmultiplier = Shift + Stiffness·Δusage.</summary>
internal readonly record struct Spring(double Shift, double Stiffness);
