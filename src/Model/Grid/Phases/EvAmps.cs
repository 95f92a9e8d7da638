using System.Numerics;
using System.Runtime.CompilerServices;

namespace EvAgents.Model.Grid.Phases;

/// <summary>The currents that the EVs at a bus draw. Each is constant, and in phase with the voltage across it.</summary>
/// <param name="Wye">From each phase to the neutral.</param>
/// <param name="Delta">From each phase to the next: L1–L2, L2–L3 and L3–L1.</param>
internal readonly record struct EvAmps(PerPhase Wye, PerPhase Delta)
{
    public static EvAmps operator +(in EvAmps a, in EvAmps b) => new(a.Wye + b.Wye, a.Delta + b.Delta);

    public static EvAmps operator *(double factor, in EvAmps a) => new(factor * a.Wye, factor * a.Delta);

    /// <summary>The current in each conductor at these voltages.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Phasors Current(in Phasors volts)
    {
        Complex l12 = Along(volts.L1 - volts.L2, Delta.L1);
        Complex l23 = Along(volts.L2 - volts.L3, Delta.L2);
        Complex l31 = Along(volts.L3 - volts.L1, Delta.L3);
        return new(Along(volts.L1, Wye.L1) + l12 - l31, Along(volts.L2, Wye.L2) + l23 - l12, Along(volts.L3, Wye.L3) + l31 - l23);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Complex Along(Complex volts, double amps) => amps == 0 ? default : volts * (amps / Math.Sqrt(Phasors.Squared(volts)));
}
