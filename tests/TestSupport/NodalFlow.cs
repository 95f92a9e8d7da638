using System.Numerics;
using EvAgents.Model.Allocation;
using EvAgents.Model.Grid;
using MathNet.Numerics.LinearAlgebra;

namespace EvAgents.TestSupport;

/// <summary>
/// An unbalanced power flow that shares nothing with the product's: it inverts the nodal admittance matrix of the feeder's listed data,
/// and iterates on the currents drawn at the nodes. The feeder has one substation, at 1 pu.
/// </summary>
public sealed class NodalFlow
{
    private const double FuseOhm = 3e-8;

    private readonly Feeder _feeder;
    private readonly Complex[][] _impedanceColumns;
    private readonly Complex[] _noLoad;
    private readonly (Matrix<Complex> Ratio, Matrix<Complex> Admittance)[] _lines;

    public NodalFlow(Feeder feeder)
    {
        _feeder = feeder;
        NominalV = feeder.Data.BaseKv * 1000 / Math.Sqrt(3);
        int nodes = 3 * feeder.BusCount;
        Matrix<Complex> y = Matrix<Complex>.Build.Dense(nodes, nodes);
        void Add(int row, int column, Matrix<Complex> block) =>
            y.SetSubMatrix(3 * row, 3 * column, y.SubMatrix(3 * row, 3, 3 * column, 3) + block);

        _lines = [.. Enumerable.Range(0, feeder.BusCount).Select(bus => feeder.LineTo(bus) is { } line ? TwoPort(line) : default)];
        for (int bus = 1; bus < feeder.BusCount; bus++)
        {
            ((Matrix<Complex> ratio, Matrix<Complex> admittance), int parent) = (_lines[bus], feeder.ParentOf(bus));
            Add(bus, bus, admittance);
            Add(bus, parent, -admittance * ratio);
            Add(parent, bus, -ratio.Transpose() * admittance);
            Add(parent, parent, ratio.Transpose() * admittance * ratio);
        }

        foreach (Shunt shunt in feeder.Data.Shunts)
        {
            Complex siemens = new Complex(shunt.ActiveKw, -shunt.ReactiveKvar) * 1000 / (3 * NominalV * NominalV);
            Add(feeder.IndexOf(shunt.Bus), feeder.IndexOf(shunt.Bus), Matrix<Complex>.Build.DenseDiagonal(3, siemens));
        }

        Complex[] source = [.. Enumerable.Range(0, 3).Select(phase => Complex.FromPolarCoordinates(NominalV, -2 * Math.PI / 3 * phase))];
        Matrix<Complex> z = y.SubMatrix(3, nodes - 3, 3, nodes - 3).Inverse();
        _noLoad =
            [.. source, .. -(z * (y.SubMatrix(3, nodes - 3, 0, 3) * MathNet.Numerics.LinearAlgebra.Vector<Complex>.Build.Dense(source)))];
        _impedanceColumns = [[], [], [], .. z.ToColumnArrays()];
    }

    public double NominalV { get; }

    /// <summary>The voltage of each node, three for each bus, with cars as constant currents and base load as constant power.</summary>
    public Complex[] Volts(IEnumerable<(Vehicle Car, double Kw)> cars)
    {
        (int From, int To, Complex Va, bool IsCar)[] legs =
        [
            .. _feeder.Data.Loads.SelectMany(
                load => Legs(load.Bus, load.Phases, new Complex(load.ActiveKw, load.ReactiveKvar), isCar: false)),
            .. cars.SelectMany(each => Legs(each.Car.Bus, each.Car.Phases, each.Kw * each.Car.Count, isCar: true)),
        ];
        Complex[] volts = _noLoad;
        for (int iteration = 0; iteration < 200; iteration++)
        {
            var drawn = new Complex[volts.Length];
            foreach ((int from, int to, Complex va, bool isCar) in legs)
            {
                Complex across = volts[from] - (to < 0 ? 0 : volts[to]);
                Complex amps =
                    Complex.Conjugate(va / across) * (isCar ? across.Magnitude / (to < 0 ? NominalV : Math.Sqrt(3) * NominalV) : 1);
                drawn[from] += amps;
                drawn[Math.Max(to, 0)] -= amps;
            }

            Complex[] next = [.. _noLoad];
            for (int node = 3; node < next.Length; node++)
            {
                for (int row = 3; row < next.Length && drawn[node] != 0; row++)
                {
                    next[row] -= _impedanceColumns[node][row - 3] * drawn[node];
                }
            }

            (double moved, volts) = (next.Zip(volts, (now, before) => (now - before).Magnitude).Max(), next);
            if (moved < 1e-8)
            {
                return volts;
            }
        }

        throw new InvalidOperationException("The voltage collapses.");
    }

    /// <summary>The currents that arrive at a bus.</summary>
    public Complex[] Amps(Complex[] volts, int bus)
    {
        ((Matrix<Complex> ratio, Matrix<Complex> admittance), int parent) = (_lines[bus], _feeder.ParentOf(bus));
        Complex Row(Matrix<Complex> matrix, int row, Complex[] values, int start) =>
            matrix[row, 0] * values[start] + matrix[row, 1] * values[start + 1] + matrix[row, 2] * values[start + 2];

        Complex[] across = [.. Enumerable.Range(0, 3).Select(phase => Row(ratio, phase, volts, 3 * parent) - volts[3 * bus + phase])];
        return [.. Enumerable.Range(0, 3).Select(phase => Row(admittance, phase, across, 0))];
    }

    private static (Matrix<Complex> Ratio, Matrix<Complex> Admittance) TwoPort(Line line)
    {
        double fuseOhm = line.ResistanceOhm + line.ReactanceOhm == 0 ? FuseOhm : 0;
        Complex positive = new Complex(line.ResistanceOhm, line.ReactanceOhm) + fuseOhm;
        Complex zero =
            new Complex(line.ZeroSequenceResistanceOhm ?? 4 * line.ResistanceOhm, line.ZeroSequenceReactanceOhm ?? 4 * line.ReactanceOhm)
            + fuseOhm;

        // Each wye winding of a Dyn1 transformer sits across its own phase and the one before.
        double Winding(int row, int column) => (row == column ? 1 : column == (row + 2) % 3 ? -1 : 0) / Math.Sqrt(3);
        return (
            Matrix<Complex>.Build.Dense(
                3, 3, (row, column) => line.DeltaWyeShiftDegrees is null ? (row == column ? 1 : 0) : Winding(row, column)),
            Matrix<Complex>.Build.Dense(3, 3, (row, column) => (1 / zero + (row == column ? 2 : -1) / positive) / 3));
    }

    private IEnumerable<(int From, int To, Complex Va, bool IsCar)> Legs(string bus, Connection connection, Complex kva, bool isCar)
    {
        string text = connection == Connection.AllPhases ? "123" : connection.ToString();
        int[] nodes = [.. text.Where(char.IsDigit).Select(digit => 3 * _feeder.IndexOf(bus) + digit - '1')];
        return connection.IsLineToLine ? [(nodes[0], nodes[1], 1000 * kva, isCar)]
            : nodes.Select(node => (node, -1, 1000 * kva / nodes.Length, isCar));
    }
}
