using System.Runtime.CompilerServices;

namespace EvAgents.Model.Grid;

/// <summary>
/// The law of one line, in per unit. A bus with squared voltage v receives P and Q:
/// <code>tap·v_parent = v + 2(R·P + X·Q) + (R² + X²)·ℓ,   P_sent = P + R·ℓ,   Q_sent = Q + X·ℓ</code>
/// The three balanced models differ only in the squared current ℓ, which is a quadratic form in (P, Q) over v.
/// </summary>
public readonly struct LineLaw
{
    /// <summary>A squared voltage this low means collapse. Iterates are held here so that they stay finite.</summary>
    internal const double CollapsedV = 0.01;

    /// <summary>The law of the line that feeds a bus, under a balanced model.</summary>
    public LineLaw(in BusParameters line, PowerFlowModel model)
    {
        R = line.R;
        X = line.X;
        Tap = line.Tap;
        Z2 = line.ImpedanceSquared;
        (FormPP, FormPQ, FormQQ) = model switch
        {
            _ when !line.HasImpedance => (0, 0, 0),
            PowerFlowModel.Ac or PowerFlowModel.Unbalanced => (1, 0, 1),
            PowerFlowModel.AcZeroAngle => (R * R / Z2, R * X / Z2, X * X / Z2),
            _ => (0.0, 0.0, 0.0),
        };
    }

    internal double R { get; }

    internal double X { get; }

    internal double Tap { get; }

    /// <summary>R² + X².</summary>
    internal double Z2 { get; }

    /// <summary>With the two below: ℓ·v = FormPP·P² + 2·FormPQ·P·Q + FormQQ·Q².</summary>
    internal double FormPP { get; }

    internal double FormPQ { get; }

    internal double FormQQ { get; }

    /// <summary>ℓ and its gradient.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public SquaredCurrent Current(double p, double q, double v)
    {
        double perV = 1 / v;
        double halfByP = (FormPP * p + FormPQ * q) * perV;
        double halfByQ = (FormPQ * p + FormQQ * q) * perV;
        double value = halfByP * p + halfByQ * q;
        return new SquaredCurrent(value, 2 * halfByP, 2 * halfByQ, -value * perV, perV);
    }

    /// <summary>The upper solution v of the law for given P and Q, or 0.01 if there is none.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double Voltage(double parentV, double p, double q)
    {
        // v² − lossless·v + (R² + X²)·ℓ·v = 0
        double lossless = Tap * parentV - 2 * (R * p + X * q);
        double discriminant = lossless * lossless - 4 * Z2 * (FormPP * p * p + 2 * FormPQ * p * q + FormQQ * q * q);
        double v = (lossless + Math.Sqrt(discriminant)) / 2;
        return v > CollapsedV ? v : CollapsedV;
    }
}

/// <summary>The squared current ℓ on a line, its derivatives by P, Q and v, and 1/v.</summary>
public readonly record struct SquaredCurrent(double Value, double ByP, double ByQ, double ByV, double PerV);
