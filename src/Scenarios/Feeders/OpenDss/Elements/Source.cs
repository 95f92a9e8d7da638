using System.Numerics;
using EvAgents.Model.Grid.Phases;
using EvAgents.Scenarios.Feeders.OpenDss.Script;

namespace EvAgents.Scenarios.Feeders.OpenDss.Elements;

/// <summary>The circuit's voltage source, behind its short-circuit impedance.</summary>
internal sealed class Source : Element
{
    private static readonly string[] All = (
        "bus1 basekv pu angle frequency phases mvasc3 mvasc1 x1r1 x0r0 isc3 isc1 r1 x1 r0 x0 scantype sequence bus2 z1 z0 z2 puz1 puz0 " +
        "puz2 basemva yearly daily duty model puzideal" + DeviceProperties).Split(' ');

    private Argument? _bus;
    private double _kv = 115;
    private double _degrees;
    private double? _hz;
    private (double Three, double One) _mva = (2000, 2100);
    private (double Three, double One) _amps = (10_000, 10_540);
    private (double Positive, double Zero) _xOverR = (4, 3);
    private Complex _positive;
    private Complex _zero;
    private bool _zeroIsGiven;
    private (Complex? Positive, Complex? Zero) _perUnit;
    private double _baseMva = 100;
    private Basis _basis;

    public Source() => EndEdit();

    private enum Basis
    {
        Power,
        Current,
        Impedance,
    }

    public double VoltagePu { get; private set; } = 1;

    public double RatedV => PhaseVolts(_kv, delta: false);

    public override IEnumerable<Node[]> Terminals => [NodesOf(_bus ?? new Argument(Place, "bus1", "sourcebus"), Phases)];

    protected override string[] Properties => All;

    /// <summary>The source as the branch from a notional parent, at 1 pu of its own rating.</summary>
    public (int Conductors, PhaseMatrix A, PhaseMatrix B) ToBranch()
    {
        double hz = Circuit.Options.BaseHz;
        if ((_hz ?? BaseHz) != hz)
        {
            throw Error("its frequency is not the circuit's. Put 'Set DefaultBaseFrequency' before 'New Circuit'.");
        }

        int[] nodes = [.. Terminals.Single().Select(node => node.Number - 1)];
        if (Phases == 2 || nodes.Contains(-1) || nodes.Distinct().Count() < Phases)
        {
            throw Error("only a source of one or three phases, each on its own node, is modelled.");
        }

        var wiring = PhaseMatrix.From((row, column) => column < Phases && nodes[column] == row ? 1 : 0);
        PhaseMatrix ohms =
            PhaseMatrix.FromSequences(AtFrequency(_positive), AtFrequency(Phases == 1 && _basis == Basis.Impedance ? _positive : _zero));
        return (
            nodes.Sum(node => 1 << node),
            Complex.FromPolarCoordinates(RatedV, double.DegreesToRadians(_degrees)) * wiring,
            wiring * ohms * wiring.Transposed());

        Complex AtFrequency(Complex z) => new(z.Real, z.Imaginary * hz / BaseHz);
    }

    protected override void Set(Argument value)
    {
        switch (value.Name)
        {
            case "bus1": _bus = value; break;
            case "basekv": _kv = value.Between(0.01, 2000); break;
            case "pu": VoltagePu = value.Between(0.5, 1.5); break;
            case "angle": _degrees = value.Number(); break;
            case "frequency": _hz = value.Positive(); break;
            case "phases": Phases = value.Integer(1, 3); break;
            case "mvasc3": (_mva.Three, _basis) = (value.Positive(), Basis.Power); break;
            case "mvasc1": (_mva.One, _basis) = (value.Positive(), Basis.Power); break;
            case "isc3": (_amps.Three, _basis) = (value.Positive(), Basis.Current); break;
            case "isc1": (_amps.One, _basis) = (value.Positive(), Basis.Current); break;
            case "x1r1": _xOverR.Positive = value.NonNegative(); break;
            case "x0r0": _xOverR.Zero = value.NonNegative(); break;
            case "basemva": _baseMva = value.Positive(); break;
            case "r1" or "x1" or "r0" or "x0" or "z1" or "z0" or "puz1" or "puz0": SetImpedance(value); break;
            case "sequence" when value.Word()[0] != 'p':
            case "model" when value.Word()[0] != 't':
            case "bus2" when !value.Text().EndsWith(".0", StringComparison.Ordinal):
            case "z2" or "puz2":
                Unmodelled(value);
                break;
        }
    }

    // Each way to state the impedance is kept up to date, since a later line may give one half of another.
    protected override void EndEdit()
    {
        double toLine = Phases == 1 ? 1 : Math.Sqrt(3);
        if (_basis == Basis.Impedance)
        {
            _positive = _perUnit.Positive * (_kv * _kv / _baseMva) ?? _positive;
            _zero = (_perUnit.Zero ?? _perUnit.Positive) * (_kv * _kv / _baseMva) ?? _zero;
            return;
        }

        _mva = _basis == Basis.Current ? (Math.Sqrt(3) * _kv * _amps.Three / 1000, toLine * _kv * _amps.One / 1000) : _mva;
        _amps = (1000 * _mva.Three / (Math.Sqrt(3) * _kv), 1000 * _mva.One / (toLine * _kv));
        _positive = Complex.FromPolarCoordinates(_kv * _kv / _mva.Three, Math.Atan(_xOverR.Positive));

        // |2·Z1 + Z0| is three times the voltage over the current of an earth fault. Solve that for the size of Z0.
        Complex turned = 2 * _positive * Complex.FromPolarCoordinates(1, -Math.Atan(_xOverR.Zero));
        double size = Math.Sqrt(Math.Pow(3000 * _kv / toLine / _amps.One, 2) - (turned.Imaginary * turned.Imaginary)) - turned.Real;
        _zero = Complex.FromPolarCoordinates(size, Math.Atan(_xOverR.Zero));
    }

    private void SetImpedance(Argument value)
    {
        _basis = Basis.Impedance;
        Complex Pair() => value.Numbers(2) is var parts ? new Complex(parts[0], parts[1]) : default;
        switch (value.Name)
        {
            case "r1": _positive = new Complex(value.Number(), _positive.Imaginary); break;
            case "x1": _positive = new Complex(_positive.Real, value.Number()); break;
            case "r0": _zero = new Complex(value.Number(), _zero.Imaginary); break;
            case "x0": _zero = new Complex(_zero.Real, value.Number()); break;
            case "z1": (_positive, _zero) = (Pair(), _zeroIsGiven ? _zero : Pair()); break;
            case "z0": (_zero, _zeroIsGiven) = (Pair(), true); break;
            case "puz1": _perUnit.Positive = Pair(); break;
            case "puz0": _perUnit.Zero = Pair(); break;
        }
    }
}
