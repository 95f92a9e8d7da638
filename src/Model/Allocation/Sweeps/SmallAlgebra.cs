using System.Runtime.CompilerServices;
using static System.Runtime.CompilerServices.MethodImplOptions;

namespace EvAgents.Model.Allocation.Sweeps;

// A bus solves 2×2 systems millions of times a second. These types live in registers, where a library's matrices would allocate.

/// <summary>An active and a reactive part.</summary>
internal readonly record struct Pair(double P, double Q)
{
    [MethodImpl(AggressiveInlining)]
    public static Pair operator +(Pair a, Pair b) => new(a.P + b.P, a.Q + b.Q);

    [MethodImpl(AggressiveInlining)]
    public static Pair operator -(Pair a, Pair b) => new(a.P - b.P, a.Q - b.Q);

    [MethodImpl(AggressiveInlining)]
    public static Pair operator *(double factor, Pair a) => new(factor * a.P, factor * a.Q);

    [MethodImpl(AggressiveInlining)]
    public double Dot(Pair other) => P * other.P + Q * other.Q;
}

/// <summary>A symmetric 2×2 matrix.</summary>
internal readonly record struct SymmetricMatrix(double PP, double PQ, double QQ)
{
    [MethodImpl(AggressiveInlining)]
    public static SymmetricMatrix operator +(SymmetricMatrix a, SymmetricMatrix b) => new(a.PP + b.PP, a.PQ + b.PQ, a.QQ + b.QQ);

    [MethodImpl(AggressiveInlining)]
    public static SymmetricMatrix operator *(double factor, SymmetricMatrix a) => new(factor * a.PP, factor * a.PQ, factor * a.QQ);

    [MethodImpl(AggressiveInlining)]
    public static Pair operator *(SymmetricMatrix a, Pair x) => new(a.PP * x.P + a.PQ * x.Q, a.PQ * x.P + a.QQ * x.Q);

    /// <summary>a·bᵀ + b·aᵀ.</summary>
    [MethodImpl(AggressiveInlining)]
    public static SymmetricMatrix Outer(Pair a, Pair b) => new(2 * a.P * b.P, a.P * b.Q + a.Q * b.P, 2 * a.Q * b.Q);

    /// <summary>(I + u·wᵀ)·this·(I + u·wᵀ)ᵀ.</summary>
    [MethodImpl(AggressiveInlining)]
    public SymmetricMatrix Sheared(Pair u, Pair w)
    {
        Pair image = this * w;
        return this + Outer(u, image + 0.5 * w.Dot(image) * u);
    }

    /// <summary>(I + this·other)⁻¹·this, for two positive semidefinite matrices.</summary>
    [MethodImpl(AggressiveInlining)]
    public SymmetricMatrix InSeriesWith(SymmetricMatrix other, out double perDeterminant)
    {
        // Both are often of rank one, where rounding could make a determinant negative.
        double own = Fast.Max(0, PP * QQ - PQ * PQ);
        double theirs = Fast.Max(0, other.PP * other.QQ - other.PQ * other.PQ);
        perDeterminant = 1 / (1 + PP * other.PP + 2 * PQ * other.PQ + QQ * other.QQ + own * theirs);
        return perDeterminant * (this + own * other.Adjugate());
    }

    [MethodImpl(AggressiveInlining)]
    public SymmetricMatrix Adjugate() => new(QQ, -PQ, PP);
}

/// <summary>One-instruction maximum and minimum. They may drop a NaN, so the coordinator looks for that in the sums.</summary>
internal static class Fast
{
    [MethodImpl(AggressiveInlining)]
    public static double Max(double a, double b) => double.MaxNative(a, b);

    [MethodImpl(AggressiveInlining)]
    public static double Min(double a, double b) => double.MinNative(a, b);
}
