using System.Numerics;
using EvAgents.Model.Grid.Phases;
using EvAgents.Scenarios.Feeders.OpenDss.Script;

namespace EvAgents.Scenarios.Feeders.OpenDss.Elements;

/// <summary>A generator or a solar plant at a fixed output.</summary>
internal sealed class Producer() : PowerElement(minPu: 0.9, maxPu: 1.1)
{
    private static readonly string[] OfGenerator = (
        "phases bus1 kv kw pf kvar model vminpu vmaxpu yearly daily duty dispmode dispvalue conn status class vpu maxkvar minkvar " +
        "pvfactor forceon kva mva xd xdp xdpp h d usermodel userdata shaftmodel shaftdata dutystart debugtrace balanced xrdp usefuel " +
        "fuelkwh %fuel %reserve refuel dynamiceq dynout" + DeviceProperties).Split(' ');

    private static readonly string[] OfSolar = (
        "phases bus1 kv irradiance pmpp %pmpp temperature pf conn kvar kva %cutin %cutout effcurve p-tcurve %r %x model vminpu vmaxpu " +
        "balanced limitcurrent yearly daily duty tyearly tdaily tduty class usermodel userdata debugtrace varfollowinverter dutystart " +
        "wattpriority pfpriority %pminnovars %pminkvarmax kvarmax kvarmaxabs" + DeviceProperties).Split(' ');

    private double? _kw;
    private double? _kvar;
    private double? _powerFactor;
    private double _inverterKva = 500;
    private double _irradiance = 1;
    private double _curtailedTo = 1;
    private double _cutOut = 0.2;
    private bool _isImpedance;
    private bool _isFixed;

    private bool IsSolar => Kind == "pvsystem";

    protected override string[] Properties => IsSolar ? OfSolar : OfGenerator;

    protected override IEnumerable<(Complex Kva, VoltageResponse Response)> Parts =>
        [(-(IsSolar ? SolarKva() : GeneratorKva()), Response(_isImpedance ? 2 : 0, lowPu: 0))];

    protected override void Set(Argument value)
    {
        switch (value.Name)
        {
            case "kw" when _kvar is { } kvar:
                (_powerFactor, _kvar, _kw) = (PowerFactorOf(_kw ?? 1000, kvar, 1), null, value.Number());
                break;
            case "kw" or "pmpp": _kw = value.Number(); break;
            case "pf": (_powerFactor, _kvar) = (PowerFactor(value), null); break;
            case "kvar": _kvar = value.Number(); break;
            case "kva": _inverterKva = value.Positive(); break;
            case "irradiance": _irradiance = value.NonNegative(); break;
            case "%pmpp": _curtailedTo = value.NonNegative() / 100; break;
            case "%cutout": _cutOut = value.NonNegative() / 100; break;
            case "status": _isFixed = value.Word()[0] == 'f'; break;
            case "model":
                _isImpedance = value.Integer() == 2;
                Unmodelled(value, value.Integer() is 1 or 2 ? null : $"model {value.Text()} is not modelled. Models 1 and 2 are.");
                break;
            case "balanced" or "limitcurrent" or "wattpriority" or "pfpriority" or "varfollowinverter" when value.YesOrNo():
            case "dispvalue" or "%pminnovars" or "%pminkvarmax" when value.Number() > 0:
            case "kvarmax" or "kvarmaxabs" when value.Number() < _inverterKva:
            case "effcurve" or "p-tcurve":
                Unmodelled(value);
                break;
            default: base.Set(value); break;
        }
    }

    private Complex GeneratorKva() =>
        new Complex(_kw ?? 1000, _kvar ?? KvarOf(_kw ?? 1000, _powerFactor ?? 0.88)) * (_isFixed ? 1 : Circuit.Options.GenerationFactor);

    // A full inverter keeps its reactive power and gives up active power.
    private Complex SolarKva()
    {
        double peakKw = _kw ?? 500;
        double kw = peakKw * _irradiance < _cutOut * _inverterKva ? 0 : peakKw * Math.Min(_irradiance, _curtailedTo);
        double kvar = Math.Clamp(_kvar ?? KvarOf(kw, _powerFactor ?? 1), -_inverterKva, _inverterKva);
        return new Complex(Math.Min(kw, Math.Sqrt((_inverterKva * _inverterKva) - (kvar * kvar))), kvar);
    }
}
