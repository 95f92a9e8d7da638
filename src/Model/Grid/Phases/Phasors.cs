using System.Numerics;
using System.Runtime.CompilerServices;

namespace EvAgents.Model.Grid.Phases;

/// <summary>A voltage or a current for each phase, indexed from 0. On a conductor that a bus lacks, a voltage means nothing.</summary>
internal readonly record struct Phasors(Complex L1, Complex L2, Complex L3)
{
    /// <summary>A balanced set of magnitude 1, with L1 at angle 0.</summary>
    public static readonly Phasors Balanced = new(1, new Complex(-0.5, -Math.Sqrt(0.75)), new Complex(-0.5, Math.Sqrt(0.75)));

    public Complex this[int phase] => phase == 0 ? L1 : phase == 1 ? L2 : L3;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Phasors operator +(in Phasors a, in Phasors b) => new(a.L1 + b.L1, a.L2 + b.L2, a.L3 + b.L3);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Phasors operator -(in Phasors a, in Phasors b) => new(a.L1 - b.L1, a.L2 - b.L2, a.L3 - b.L3);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Phasors operator *(Complex factor, in Phasors a) => new(factor * a.L1, factor * a.L2, factor * a.L3);

    public static Phasors From(Func<int, Complex> valueOf) => new(valueOf(0), valueOf(1), valueOf(2));

    /// <summary>A value on one phase alone.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Phasors On(int phase, Complex value) => phase == 0 ? new(value, 0, 0) : phase == 1 ? new(0, value, 0) : new(0, 0, value);

    /// <summary>|z|², without the guard against overflow that makes <see cref="Complex.Magnitude"/> slow.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Squared(Complex z) => z.Real * z.Real + z.Imaginary * z.Imaginary;

    /// <summary>The sum of the products, with no conjugate.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Complex Dot(in Phasors other) => L1 * other.L1 + L2 * other.L2 + L3 * other.L3;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double SquaredNorm() => Squared(L1) + Squared(L2) + Squared(L3);

    public double Magnitude(int phase) => Math.Sqrt(Squared(this[phase]));

    /// <summary>The complex power that these voltages deliver with a current, in VA.</summary>
    public Complex Power(in Phasors amps) =>
        L1 * Complex.Conjugate(amps.L1) + L2 * Complex.Conjugate(amps.L2) + L3 * Complex.Conjugate(amps.L3);
}

/// <summary>A real number for each phase, indexed from 0.</summary>
internal readonly record struct PerPhase(double L1, double L2, double L3)
{
    public static readonly PerPhase Unlimited = All(double.PositiveInfinity);

    public double this[int phase] => phase == 0 ? L1 : phase == 1 ? L2 : L3;

    public static PerPhase operator +(in PerPhase a, in PerPhase b) => new(a.L1 + b.L1, a.L2 + b.L2, a.L3 + b.L3);

    public static PerPhase operator *(double factor, in PerPhase a) => new(factor * a.L1, factor * a.L2, factor * a.L3);

    public static PerPhase All(double value) => new(value, value, value);

    public static PerPhase From(Func<int, double> valueOf) => new(valueOf(0), valueOf(1), valueOf(2));

    /// <summary>A value on each phase whose bit is set, and 0 on the others.</summary>
    public static PerPhase On(int conductors, double value) =>
        new((conductors & 1) != 0 ? value : 0, (conductors & 2) != 0 ? value : 0, (conductors & 4) != 0 ? value : 0);
}
