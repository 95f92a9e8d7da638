using System.Numerics;
using EvAgents.Model.Grid.Phases;
using EvAgents.Scenarios.Feeders.OpenDss.Script;

namespace EvAgents.Scenarios.Feeders.OpenDss.Elements;

/// <summary>A line or a switch, as a π section.</summary>
internal sealed class LineSection : Element
{
    private const double MetresPerKilofoot = 304.8;

    private static readonly string[] All = (
        "bus1 bus2 linecode length phases r1 x1 r0 x0 c1 c0 rmatrix xmatrix cmatrix switch rg xg rho geometry units spacing wires " +
        "earthmodel cncables tscables b1 b0 seasons ratings linetype" + BranchProperties).Split(' ');

    private readonly Argument?[] _buses = new Argument?[2];
    private LineConstants _constants = new();
    private double _length = 1;
    private double? _lengthMetres;

    /// <summary>The unit that the constants are for. Without a line code, it is the first that is given after them.</summary>
    private double? _constantsMetres;
    private bool _hasCode;
    private bool _hasOwnSequences;
    private bool _hasOwnCapacitance;

    public override IEnumerable<Node[]> Terminals => [NodesOf(_buses[0], Phases), NodesOf(_buses[1], Phases)];

    protected override string[] Properties => All;

    public override double? RatedA(double voltAmpsPerAmp) => _constants.RatedA;

    /// <summary>The impedance, and the admittance at each end, over the phases that do not lie on the ground at both ends.</summary>
    public (Node[] From, Node[] To, PhaseMatrix Ohms, PhaseMatrix EndSiemens) ToSection()
    {
        List<Node> from = [.. NodesOf(_buses[0], Phases)];
        List<Node> to = [.. NodesOf(_buses[1], Phases)];
        LineConstants line = _constants;

        // OpenDSS gives a single conductor its positive-sequence values, and converts its default capacitance to the line's unit.
        line = Phases == 1 ? line with { Zero = line.Positive, Nanofarads = (line.Nanofarads.Positive, line.Nanofarads.Positive) } : line;
        double capacitance = _hasOwnSequences && !_hasOwnCapacitance ? _lengthMetres / MetresPerKilofoot ?? 1 : 1;
        for (int conductor = Phases - 1; conductor >= 0; conductor--)
        {
            if (from[conductor].Number == 0 && to[conductor].Number == 0 && from.Count > 1)
            {
                line = line.WithoutGrounded(conductor, from.Count);
                from.RemoveAt(conductor);
                to.RemoveAt(conductor);
            }
        }

        int count = from.Count <= 3 ? from.Count : throw Error("more than three conductors are not modelled.");
        double length = _length * (_lengthMetres / _constantsMetres ?? 1);
        double hz = Circuit.Options.BaseHz;
        double ratio = hz / BaseHz;
        double earthX = line.Earth.Imaginary * Math.Log(ratio) / (2 * Math.Log(658.5 * Math.Sqrt(line.EarthOhmMetres / BaseHz)));
        Complex Ohms(Complex given) =>
            length * new Complex(given.Real + (line.Earth.Real * (ratio - 1)), (given.Imaginary - earthX) * ratio);
        var siemensPerNanofarad = new Complex(0, Math.PI * hz * 1e-9 * capacitance * length);
        return (
            [.. from],
            [.. to],
            PhaseMatrix.From((i, j) => i < count && j < count ? Ohms(line.Ohms(i, j)) : 0),
            PhaseMatrix.From((i, j) => i < count && j < count ? siemensPerNanofarad * line.Capacitance(i, j) : 0));
    }

    public override void AddAdmittances(List<Admittance> terms, bool ideal)
    {
        (Node[] from, Node[] to, PhaseMatrix ohms, PhaseMatrix endSiemens) = ToSection();
        PhaseMatrix series = ohms.Inverse((1 << from.Length) - 1);
        for (int i = 0; i < from.Length; i++)
        {
            for (int j = 0; j < from.Length; j++)
            {
                Couple(terms, (from[i], to[i]), (from[j], to[j]), series[i, j]);
                terms.Add(new Admittance(from[i], from[j], ideal ? 0 : endSiemens[i, j]));
                terms.Add(new Admittance(to[i], to[j], ideal ? 0 : endSiemens[i, j]));
            }
        }
    }

    protected override void Set(Argument value)
    {
        switch (value.Name)
        {
            case "bus1": _buses[0] = value; break;
            case "bus2": _buses[1] = value; break;
            case "length": _length = value.NonNegative(); break;
            case "phases":
                Phases = value.Integer(1, LineCode.MostConductors) == Phases || _constants.Matrices is null
                    ? value.Integer()
                    : throw value.Error($"{this} has {value.Text()} phases, but its impedance matrix has {Phases}.");
                break;
            case "units":
                _lengthMetres = value.Metres();
                _constantsMetres = _hasCode ? _constantsMetres : _constantsMetres ?? _lengthMetres;
                break;
            case "linecode":
                LineCode code = Circuit.Find<LineCode>("linecode", value);
                _constants = code.Constants with { RatedA = code.Constants.RatedA ?? _constants.RatedA };
                (Phases, BaseHz, _constantsMetres, _hasCode, _hasOwnSequences) = (code.Phases, code.Hz, code.UnitMetres, true, false);
                break;
            case "switch" when value.YesOrNo():
                _constants = _constants with { Positive = new(1, 1), Zero = new(1, 1), Nanofarads = (1.1, 1), Matrices = null };
                (_length, _lengthMetres, _constantsMetres, _hasCode, _hasOwnSequences) = (0.001, null, null, false, true);
                break;
            case "geometry" or "spacing" or "wires" or "cncables" or "tscables":
                Unmodelled(value, $"a line geometry ('{value.Name}') is not modelled. " +
                    "Give the line a line code; 'Show LineConstants' in OpenDSS writes one for each geometry.");
                break;
            case "r1" or "x1" or "r0" or "x0" or "c1" or "c0" or "b1" or "b0" or "rmatrix" or "xmatrix" or "cmatrix":
                _constants = _constants.With(value, Phases, BaseHz);
                (_lengthMetres, _constantsMetres, _hasCode, _hasOwnSequences) = (null, null, false, _constants.Matrices is null);
                _hasOwnCapacitance |= value.Name[0] is 'c' or 'b';
                break;
            default: _constants = _constants.With(value, Phases, BaseHz); break;
        }
    }
}
