using System.Numerics;
using System.Runtime.CompilerServices;

namespace EvAgents.Model.Grid.Phases;

/// <summary>One element of a bus's base load, from a phase to another phase or to the neutral.</summary>
/// <param name="From">A phase, from 0.</param>
/// <param name="To">Another, or <see cref="Neutral"/>.</param>
/// <param name="PowerVa">What it draws at its rated voltage.</param>
/// <param name="Response">How that follows the voltage; null for constant power.</param>
internal readonly record struct PhaseLoad(int From, int To, Complex PowerVa, VoltageResponse? Response)
{
    public const int Neutral = -1;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Phasors Current(in Phasors volts)
    {
        Complex across = To == Neutral ? volts[From] : volts[From] - volts[To];
        double squared = Phasors.Squared(across);
        Complex power = Response?.Power(PowerVa, Math.Sqrt(squared)) ?? PowerVa;
        Complex amps = Complex.Conjugate(power) * across * (1 / squared);
        return To == Neutral ? Phasors.On(From, amps) : Phasors.On(From, amps) - Phasors.On(To, amps);
    }
}

/// <summary>
/// How a load's power follows its voltage u, in per unit of <paramref name="RatedV"/>. Within its band it goes with a power of u: 0 for
/// constant power, 1 for constant current and 2 for constant impedance. Outside the band it turns into an impedance, as in OpenDSS.
/// </summary>
internal sealed record VoltageResponse(double RatedV, double ActiveExponent, double ReactiveExponent)
{
    public double MinPu { get; init; }

    public double MaxPu { get; init; } = double.MaxValue;

    /// <summary>Below this it is its rated impedance. From here to <see cref="MinPu"/> its current is a straight line.</summary>
    public double LowPu { get; init; }

    /// <summary>The exponent that gives the power at the band's edges, from which the curves outside it start.</summary>
    public double EdgeExponent { get; init; }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Complex Power(Complex ratedVa, double volts)
    {
        double u = volts / RatedV;
        if (u > MinPu && u <= MaxPu && u > LowPu)
        {
            return new Complex(ratedVa.Real * Raise(u, ActiveExponent), ratedVa.Imaginary * Raise(u, ReactiveExponent));
        }

        double current = u <= LowPu ? u
            : u <= MinPu ? LowPu + (Raise(MinPu, EdgeExponent) / MinPu - LowPu) * (u - LowPu) / (MinPu - LowPu)
            : u * Raise(MaxPu, EdgeExponent) / (MaxPu * MaxPu);
        return ratedVa * (u * current);
    }

    private static double Raise(double u, double exponent) =>
        exponent == 0 ? 1 : exponent == 1 ? u : exponent == 2 ? u * u : Math.Pow(u, exponent);
}
