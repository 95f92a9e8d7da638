using System.Numerics;
using EvAgents.Scenarios.Feeders.OpenDss.Script;

namespace EvAgents.Scenarios.Feeders.OpenDss.Elements;

/// <summary>Ohms and nanofarads for a unit of length, by sequences or as matrices. The defaults are OpenDSS's, for 1000 ft.</summary>
internal sealed record LineConstants
{
    public Complex Positive { get; init; } = new(0.058, 0.1206);

    public Complex Zero { get; init; } = new(0.1784, 0.4047);

    public (double Positive, double Zero) Nanofarads { get; init; } = (3.4, 1.6);

    /// <summary>Null while the sequence values hold. The arrays are never changed.</summary>
    public (double[,] R, double[,] X, double[,] C)? Matrices { get; init; }

    /// <summary>The part of each impedance that is the earth's, which follows the frequency in its own way.</summary>
    public Complex Earth { get; init; } = new(0.01805, 0.155081);

    public double EarthOhmMetres { get; init; } = 100;

    public double? RatedA { get; init; }

    public static double[,] Matrix(int order, Func<int, int, double> entry)
    {
        var matrix = new double[order, order];
        for (int index = 0; index < order * order; index++)
        {
            matrix[index / order, index % order] = entry(index / order, index % order);
        }

        return matrix;
    }

    public Complex Ohms(int row, int column) => Matrices is var (r, x, _)
        ? new Complex(r[row, column], x[row, column])
        : (Zero + ((row == column ? 2 : -1) * Positive)) / 3;

    public double Capacitance(int row, int column) =>
        Matrices?.C[row, column] ?? (Nanofarads.Zero + ((row == column ? 2 : -1) * Nanofarads.Positive)) / 3;

    /// <summary>Kron's reduction: the constants without a conductor that is at 0 V along its length.</summary>
    public LineConstants WithoutGrounded(int conductor, int order)
    {
        int Old(int index) => index < conductor ? index : index + 1;
        Complex Reduced(int i, int j) =>
            Ohms(Old(i), Old(j)) - (Ohms(Old(i), conductor) * Ohms(conductor, Old(j)) / Ohms(conductor, conductor));
        return this with
        {
            Matrices = (
                Matrix(order - 1, (i, j) => Reduced(i, j).Real),
                Matrix(order - 1, (i, j) => Reduced(i, j).Imaginary),
                Matrix(order - 1, (i, j) => Capacitance(Old(i), Old(j)))),
        };
    }

    /// <summary>Takes a property that lines and line codes share; any other changes nothing.</summary>
    public LineConstants With(Argument value, int phases, double baseHz) => value.Name switch
    {
        "r1" => this with { Positive = new(value.Number(), Positive.Imaginary), Matrices = null },
        "x1" => this with { Positive = new(Positive.Real, value.Number()), Matrices = null },
        "r0" => this with { Zero = new(value.Number(), Zero.Imaginary), Matrices = null },
        "x0" => this with { Zero = new(Zero.Real, value.Number()), Matrices = null },
        "c1" => this with { Nanofarads = (value.Number(), Nanofarads.Zero), Matrices = null },
        "c0" => this with { Nanofarads = (Nanofarads.Positive, value.Number()), Matrices = null },
        "b1" => this with { Nanofarads = (1000 * value.Number() / (Math.Tau * baseHz), Nanofarads.Zero), Matrices = null },
        "b0" => this with { Nanofarads = (Nanofarads.Positive, 1000 * value.Number() / (Math.Tau * baseHz)), Matrices = null },
        "rmatrix" => this with { Matrices = AsMatrices(phases) with { R = value.Matrix(phases) } },
        "xmatrix" => this with { Matrices = AsMatrices(phases) with { X = value.Matrix(phases) } },
        "cmatrix" => this with { Matrices = AsMatrices(phases) with { C = value.Matrix(phases) } },
        "rg" => this with { Earth = new(value.Number(), Earth.Imaginary) },
        "xg" => this with { Earth = new(Earth.Real, value.Number()) },
        "rho" => this with { EarthOhmMetres = value.Positive() },
        "normamps" => this with { RatedA = value.Number() > 0 ? value.Number() : null },
        _ => this,
    };

    private (double[,] R, double[,] X, double[,] C) AsMatrices(int order) =>
        Matrices ?? (Matrix(order, (i, j) => Ohms(i, j).Real), Matrix(order, (i, j) => Ohms(i, j).Imaginary), Matrix(order, Capacitance));
}

/// <summary>Constants that lines share.</summary>
internal sealed class LineCode : Element
{
    public const int MostConductors = 16;

    private static readonly string[] All = (
        "nphases r1 x1 r0 x0 c1 c0 units rmatrix xmatrix cmatrix basefreq normamps emergamps faultrate pctperm repair kron rg xg rho " +
        "neutral b1 b0 seasons ratings linetype like").Split(' ');

    private int? _neutral;

    public LineConstants Constants { get; private set; } = new();

    public double? UnitMetres { get; private set; }

    public double Hz => BaseHz;

    protected override string[] Properties => All;

    protected override void Set(Argument value)
    {
        switch (value.Name)
        {
            case "nphases":
                Constants = value.Integer(1, MostConductors) == Phases ? Constants : Constants with { Matrices = null };
                Phases = value.Integer();
                break;
            case "units": UnitMetres = value.Metres(); break;
            case "neutral": _neutral = value.Integer(0, Phases); break;
            case "kron" when value.YesOrNo() && Constants.Matrices is not null && Phases > 1 && (_neutral ?? Phases) is > 0 and int neutral:
                Constants = Constants.WithoutGrounded(Math.Min(neutral, Phases) - 1, Phases);
                (Phases, _neutral) = (Phases - 1, 0);
                break;
            default: Constants = Constants.With(value, Phases, BaseHz); break;
        }
    }
}
