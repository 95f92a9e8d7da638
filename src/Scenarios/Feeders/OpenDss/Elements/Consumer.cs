using System.Numerics;
using EvAgents.Model.Grid.Phases;
using EvAgents.Scenarios.Feeders.OpenDss.Script;

namespace EvAgents.Scenarios.Feeders.OpenDss.Elements;

/// <summary>A load.</summary>
internal sealed class Consumer() : PowerElement(minPu: 0.95, maxPu: 1.05)
{
    private static readonly string[] All = (
        "phases bus1 kv kw pf model yearly daily duty growth conn kvar rneut xneut status class vminpu vmaxpu vminnorm vminemerg xfkva " +
        "allocationfactor kva %mean %stddev cvrwatts cvrvars kwh kwhdays cfactor cvrcurve numcust zipv %seriesrl relweight vlowpu " +
        "puxharm xrharm" + DeviceProperties).Split(' ');

    private double _kw = 10;
    private double _kvar;
    private double _kva;
    private double _powerFactor = 0.88;
    private bool _powerFactorIsGiven;
    private (double Kva, double Factor) _connected = (0, 0.5);
    private (double Kwh, double Days, double Factor) _billed = (0, 30, 4);
    private Basis _basis;
    private int _model = 1;
    private (double Active, double Reactive) _exponents = (1, 2);
    private double[]? _zipShares;
    private double _lowPu = 0.5;
    private bool _followsLoadFactor = true;

    /// <summary>Which of the ways to state the power came last.</summary>
    private enum Basis
    {
        KwAndPowerFactor,
        KwAndKvar,
        Kva,
        Connected,
        Billed,
    }

    protected override string[] Properties => All;

    protected override IEnumerable<(Complex Kva, VoltageResponse Response)> Parts
    {
        get
        {
            Complex kva = new Complex(_kw, _kvar) * (_followsLoadFactor ? Circuit.Options.LoadFactor : 1);
            VoltageResponse constantPower = Response(0, _lowPu);
            double[] Zip() => _zipShares ?? throw Error("model 8 needs 'zipv'.");
            return _model switch
            {
                1 => [(kva, constantPower)],
                2 => [(kva, Response(2, _lowPu))],
                3 => [(kva, constantPower with { ReactiveExponent = 2 })],
                4 => [(kva, constantPower with { ActiveExponent = _exponents.Active, ReactiveExponent = _exponents.Reactive })],
                5 => [(kva, Response(1, _lowPu))],
                _ => Enumerable.Range(0, 3).Select(part =>
                    (new Complex(kva.Real * Zip()[part], kva.Imaginary * Zip()[part + 3]), Response(2 - part, _lowPu))),
            };
        }
    }

    /// <summary>Takes a factor that is set for all loads, and matters only to those that are stated by it.</summary>
    public void SetFactor(Argument value)
    {
        Basis basis = _basis;
        Set(value);
        _basis = basis;
        EndEdit();
    }

    protected override void Set(Argument value)
    {
        switch (value.Name)
        {
            case "kw": (_kw, _basis) = (value.Number(), Basis.KwAndPowerFactor); break;
            case "kvar": (_kvar, _basis, _powerFactorIsGiven) = (value.Number(), Basis.KwAndKvar, false); break;
            case "pf": (_powerFactor, _powerFactorIsGiven) = (PowerFactor(value), true); break;
            case "kva": (_kva, _basis) = (value.Number(), Basis.Kva); break;
            case "xfkva": (_connected.Kva, _basis) = (value.Number(), Basis.Connected); break;
            case "allocationfactor": (_connected.Factor, _basis) = (value.Number(), Basis.Connected); break;
            case "kwh": (_billed.Kwh, _basis) = (value.Number(), Basis.Billed); break;
            case "kwhdays": (_billed.Days, _basis) = (value.Positive(), Basis.Billed); break;
            case "cfactor": (_billed.Factor, _basis) = (value.Number(), Basis.Billed); break;
            case "cvrwatts": _exponents.Active = value.Number(); break;
            case "cvrvars": _exponents.Reactive = value.Number(); break;
            case "zipv": _zipShares = value.Numbers(7); break;
            case "vlowpu": _lowPu = value.NonNegative(); break;
            case "status": _followsLoadFactor = value.Word()[0] is not ('f' or 'e'); break;
            case "model":
                _model = value.Integer(1, 8);
                Unmodelled(value, _model is 6 or 7 ? $"load model {_model} is not modelled. Models 1 to 5 and 8 are." : null);
                break;
            case "yearly" or "daily" or "duty" when Circuit.FindOrNull("loadshape", value) is LoadShape { IsActual: true } shape:
                (_kw, _kvar, _basis) = (shape.PeakKw(), 0, _powerFactorIsGiven ? Basis.KwAndPowerFactor : Basis.KwAndKvar);
                break;
            default: base.Set(value); break;
        }

        // A later property may change the basis, and finds the power as it is by then.
        _kw = _basis == Basis.Connected && _connected.Kva > 0 ? _connected.Kva * _connected.Factor * Math.Abs(_powerFactor)
            : _basis == Basis.Billed ? _billed.Kwh / (24 * _billed.Days) * _billed.Factor
            : _kw;
    }

    protected override void EndEdit()
    {
        _kw = _basis == Basis.Kva ? _kva * Math.Abs(_powerFactor) : _kw;
        _powerFactor = _basis == Basis.KwAndKvar ? PowerFactorOf(_kw, _kvar, _powerFactor) : _powerFactor;
        _kvar = _basis == Basis.KwAndKvar ? _kvar : KvarOf(_kw, _powerFactor);
    }
}
