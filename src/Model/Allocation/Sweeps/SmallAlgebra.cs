using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using static System.Runtime.CompilerServices.MethodImplOptions;

namespace EvAgents.Model.Allocation.Sweeps;

// A bus solves 2×2 systems millions of times a second. These types live in vector registers, where a library's would allocate.

/// <summary>An active and a reactive part.</summary>
internal readonly record struct Pair
{
    private readonly Vector128<double> _parts;

    [MethodImpl(AggressiveInlining)]
    public Pair(double p, double q) => _parts = Vector128.Create(p, q);

    [MethodImpl(AggressiveInlining)]
    private Pair(Vector128<double> parts) => _parts = parts;

    public double P => _parts.ToScalar();

    public double Q => _parts.GetElement(1);

    [MethodImpl(AggressiveInlining)]
    public static Pair operator +(Pair a, Pair b) => new(a._parts + b._parts);

    [MethodImpl(AggressiveInlining)]
    public static Pair operator -(Pair a, Pair b) => new(a._parts - b._parts);

    [MethodImpl(AggressiveInlining)]
    public static Pair operator *(double factor, Pair a) => new(a._parts * factor);

    /// <summary>Part by part.</summary>
    [MethodImpl(AggressiveInlining)]
    public static Pair operator *(Pair a, Pair b) => new(a._parts * b._parts);

    [MethodImpl(AggressiveInlining)]
    public Pair Swapped() => new(Vector128.Shuffle(_parts, Vector128.Create(1L, 0L)));

    [MethodImpl(AggressiveInlining)]
    public double Dot(Pair other) => Vector128.Sum(_parts * other._parts);
}

/// <summary>A symmetric 2×2 matrix.</summary>
internal readonly record struct SymmetricMatrix
{
    private readonly Pair _diagonal;
    private readonly double _corner;

    [MethodImpl(AggressiveInlining)]
    public SymmetricMatrix(double pp, double pq, double qq)
    {
        _diagonal = new Pair(pp, qq);
        _corner = pq;
    }

    [MethodImpl(AggressiveInlining)]
    private SymmetricMatrix(Pair diagonal, double corner)
    {
        _diagonal = diagonal;
        _corner = corner;
    }

    public double PP => _diagonal.P;

    public double PQ => _corner;

    public double QQ => _diagonal.Q;

    [MethodImpl(AggressiveInlining)]
    public static SymmetricMatrix operator +(SymmetricMatrix a, SymmetricMatrix b) => new(a._diagonal + b._diagonal, a._corner + b._corner);

    [MethodImpl(AggressiveInlining)]
    public static SymmetricMatrix operator *(double factor, SymmetricMatrix a) => new(factor * a._diagonal, factor * a._corner);

    [MethodImpl(AggressiveInlining)]
    public static Pair operator *(SymmetricMatrix a, Pair x) => a._diagonal * x + a._corner * x.Swapped();

    /// <summary>a·bᵀ + b·aᵀ.</summary>
    [MethodImpl(AggressiveInlining)]
    public static SymmetricMatrix Outer(Pair a, Pair b) => new(2 * (a * b), a.Dot(b.Swapped()));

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
        double own = Fast.Max(0, PP * QQ - _corner * _corner);
        double theirs = Fast.Max(0, other.PP * other.QQ - other._corner * other._corner);
        perDeterminant = 1 / (1 + _diagonal.Dot(other._diagonal) + 2 * _corner * other._corner + own * theirs);
        return perDeterminant * (this + own * other.Adjugate());
    }

    [MethodImpl(AggressiveInlining)]
    public SymmetricMatrix Adjugate() => new(_diagonal.Swapped(), -_corner);
}

/// <summary>One-instruction maximum and minimum. They may drop a NaN, so the coordinator looks for that in the sums.</summary>
internal static class Fast
{
    [MethodImpl(AggressiveInlining)]
    public static double Max(double a, double b) => double.MaxNative(a, b);

    [MethodImpl(AggressiveInlining)]
    public static double Min(double a, double b) => double.MinNative(a, b);
}
