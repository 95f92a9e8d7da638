using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using EvAgents.Model.Grid.Phases;
using static System.Runtime.CompilerServices.MethodImplOptions;

namespace EvAgents.Model.Allocation.Unbalanced;

/// <summary>
/// A voltage or a current in each of the eight corners, side by side in vector registers. A corner's number is the set of phase groups
/// whose cars charge in it, so 0 is the base load alone and 7 has every car.
/// </summary>
internal readonly record struct CornerPhasor(Vector512<double> Re, Vector512<double> Im)
{
    public const int Corners = 8;
    public const int NoCar = 0;
    public const int EveryCar = 7;

    public Complex this[int corner] => new(Re[corner], Im[corner]);

    [MethodImpl(AggressiveInlining)]
    public static CornerPhasor operator +(in CornerPhasor a, in CornerPhasor b) => new(a.Re + b.Re, a.Im + b.Im);

    [MethodImpl(AggressiveInlining)]
    public static CornerPhasor operator -(in CornerPhasor a, in CornerPhasor b) => new(a.Re - b.Re, a.Im - b.Im);

    [MethodImpl(AggressiveInlining)]
    public static CornerPhasor operator *(Vector512<double> factor, in CornerPhasor a) => new(factor * a.Re, factor * a.Im);

    [MethodImpl(AggressiveInlining)]
    public static CornerPhasor operator *(Complex factor, in CornerPhasor a) =>
        new(factor.Real * a.Re - factor.Imaginary * a.Im, factor.Real * a.Im + factor.Imaginary * a.Re);

    public static CornerPhasor Everywhere(Complex value) => new(Vector512.Create(value.Real), Vector512.Create(value.Imaginary));

    /// <summary>A mask of the corners in which cars of these groups charge.</summary>
    [MethodImpl(AggressiveInlining)]
    public static Vector512<double> Charging(int groups) =>
        Vector512.GreaterThan(Vector512<long>.Indices & Vector512.Create((long)groups), Vector512<long>.Zero).AsDouble();

    /// <summary>The mean of each corner's value and that of the corner in which one group does otherwise.</summary>
    [MethodImpl(AggressiveInlining)]
    public static Vector512<double> Midway(int group, Vector512<double> values) =>
        0.5 * (values + Vector512.Shuffle(values, Vector512<long>.Indices ^ Vector512.Create(1L << group)));

    [MethodImpl(AggressiveInlining)]
    public static double Most(Vector512<double> values)
    {
        Vector256<double> half = Vector256.MaxNative(values.GetLower(), values.GetUpper());
        Vector128<double> quarter = Vector128.MaxNative(half.GetLower(), half.GetUpper());
        return double.MaxNative(quarter[0], quarter[1]);
    }

    [MethodImpl(AggressiveInlining)]
    public static double Least(Vector512<double> values) => -Most(-values);

    [MethodImpl(AggressiveInlining)]
    public Vector512<double> Squared() => Re * Re + Im * Im;

    /// <summary>This times the conjugate of another.</summary>
    [MethodImpl(AggressiveInlining)]
    public CornerPhasor TimesConjugate(in CornerPhasor other) => new(Re * other.Re + Im * other.Im, Im * other.Re - Re * other.Im);
}

/// <summary>A <see cref="CornerPhasor"/> for each phase.</summary>
[InlineArray(3)]
internal struct CornerPhasors
{
    /// <summary>The numbers that one takes in a message.</summary>
    public const int Length = 3 * 2 * CornerPhasor.Corners;

    private CornerPhasor _first;

    public static CornerPhasors Everywhere(in Phasors values)
    {
        CornerPhasors all = default;
        for (int phase = 0; phase < 3; phase++)
        {
            all[phase] = CornerPhasor.Everywhere(values[phase]);
        }

        return all;
    }

    public readonly Phasors In(int corner) => new(this[0][corner], this[1][corner], this[2][corner]);

    /// <summary>The sum over the phases, with these weights.</summary>
    [MethodImpl(AggressiveInlining)]
    public readonly CornerPhasor Dot(in Phasors weights) => weights.L1 * this[0] + weights.L2 * this[1] + weights.L3 * this[2];
}
