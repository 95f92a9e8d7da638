using System.Numerics;
using System.Runtime.CompilerServices;

namespace EvAgents.Model.Grid.Phases;

/// <summary>A complex 3 × 3 matrix over the phases, by rows.</summary>
internal readonly record struct PhaseMatrix(Phasors Row1, Phasors Row2, Phasors Row3)
{
    public static readonly PhaseMatrix Identity = Symmetric(1, 0);

    public Complex this[int row, int column] => (row == 0 ? Row1 : row == 1 ? Row2 : Row3)[column];

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Phasors operator *(in PhaseMatrix m, in Phasors x) => new(m.Row1.Dot(x), m.Row2.Dot(x), m.Row3.Dot(x));

    public static PhaseMatrix operator *(in PhaseMatrix a, in PhaseMatrix b) =>
        new(b.TransposeTimes(a.Row1), b.TransposeTimes(a.Row2), b.TransposeTimes(a.Row3));

    public static PhaseMatrix operator *(Complex factor, in PhaseMatrix m) => new(factor * m.Row1, factor * m.Row2, factor * m.Row3);

    public static PhaseMatrix operator +(in PhaseMatrix a, in PhaseMatrix b) => new(a.Row1 + b.Row1, a.Row2 + b.Row2, a.Row3 + b.Row3);

    public static PhaseMatrix operator -(in PhaseMatrix a, in PhaseMatrix b) => new(a.Row1 - b.Row1, a.Row2 - b.Row2, a.Row3 - b.Row3);

    public static PhaseMatrix From(Func<int, int, Complex> entry) => new(
        new(entry(0, 0), entry(0, 1), entry(0, 2)), new(entry(1, 0), entry(1, 1), entry(1, 2)), new(entry(2, 0), entry(2, 1), entry(2, 2)));

    public static PhaseMatrix Symmetric(Complex self, Complex mutual) =>
        new(new(self, mutual, mutual), new(mutual, self, mutual), new(mutual, mutual, self));

    /// <summary>The matrix that multiplies the positive and negative sequences by one value, and the zero sequence by another.</summary>
    public static PhaseMatrix FromSequences(Complex positive, Complex zero) => Symmetric((zero + 2 * positive) / 3, (zero - positive) / 3);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Phasors TransposeTimes(in Phasors x) => x.L1 * Row1 + x.L2 * Row2 + x.L3 * Row3;

    /// <summary>The inverse over the phases whose bits are set, and 0 elsewhere. It is not finite if there is none.</summary>
    public PhaseMatrix Inverse(int conductors)
    {
        PhaseMatrix self = this;
        bool Has(int row, int column) => (conductors >> row & conductors >> column & 1) != 0;
        PhaseMatrix m = From((row, column) => Has(row, column) ? self[row, column] : row == column ? 1 : 0);
        PhaseMatrix cofactors = From((i, j) =>
            m[(i + 1) % 3, (j + 1) % 3] * m[(i + 2) % 3, (j + 2) % 3] - m[(i + 1) % 3, (j + 2) % 3] * m[(i + 2) % 3, (j + 1) % 3]);
        Complex determinant = m.Row1.Dot(cofactors.Row1);
        return From((row, column) => Has(row, column) ? cofactors[column, row] / determinant : 0);
    }

    public PhaseMatrix Transposed() => new(new(Row1.L1, Row2.L1, Row3.L1), new(Row1.L2, Row2.L2, Row3.L2), new(Row1.L3, Row2.L3, Row3.L3));
}
