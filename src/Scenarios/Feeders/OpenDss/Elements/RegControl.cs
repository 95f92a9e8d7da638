using System.Numerics;
using EvAgents.Scenarios.Feeders.OpenDss.Script;

namespace EvAgents.Scenarios.Feeders.OpenDss.Elements;

/// <summary>Holds a transformer's voltage within a band, less a drop that follows its current.</summary>
internal sealed class RegControl : Controller
{
    // Like OpenDSS in a snapshot, it goes this share of the way at a time, which decides where in the band it stops.
    private const double ShareOfTheWay = 0.7;

    private static readonly string[] All = (
        "transformer winding vreg band ptratio ctprim r x bus delay reversible revvreg revband revr revx tapdelay debugtrace " +
        "maxtapchange inversetime tapwinding vlimit ptphase revthreshold revdelay revneutral eventlog remoteptratio tapnum reset ldc_z " +
        "rev_z cogen basefreq enabled like").Split(' ');

    private Transformer? _transformer;
    private (int Measured, int Tapped) _winding;
    private double _targetV = 120;
    private double _bandV = 3;
    private double _limitV;
    private double _voltageRatio = 60;
    private double _primaryA = 300;
    private Complex _dropV;
    private double _delaySeconds = 15;
    private int _mostSteps = 16;
    private Argument? _phase;
    private Argument? _remoteBus;
    private double? _remoteRatio;
    private bool _reverses;
    private double _reverseKw = 100;

    protected override string[] Properties => All;

    private Transformer Controlled => _transformer is null ? throw Error("'transformer' is missing.")
        : Math.Max(_winding.Measured, _winding.Tapped) < _transformer.Windings.Length ? _transformer
        : throw Error($"{_transformer} has no such winding.");

    public override (double DelaySeconds, Action Act)? Sample(VoltageAt volts)
    {
        Transformer transformer = Controlled;
        Winding tapped = transformer.Windings[_winding.Tapped];
        if (!transformer.Enabled || transformer.IsOpen || _mostSteps == 0 || tapped.Steps == 0)
        {
            return null;
        }

        (Node Start, Node End)[] coils = [.. Enumerable.Range(0, transformer.Phases).Select(at => transformer.Coil(_winding.Measured, at))];
        Complex Across(int at) => volts(coils[at].Start) - volts(coils[at].End);
        Complex Into(int at) => Current(transformer, coils[at].Start, volts);
        if (_reverses && Enumerable.Range(0, coils.Length).Sum(at => (Across(at) * Complex.Conjugate(Into(at))).Real) > 1000 * _reverseKw)
        {
            throw Error("power flows backwards through it, and its reverse mode is not modelled.");
        }

        int phase = Pick(_phase, coils.Length, at => Across(at).Magnitude);
        double localV = Across(phase).Magnitude / _voltageRatio;
        double measuredV = _remoteBus is null
            ? ((Across(phase) / _voltageRatio) + (_dropV * Into(phase) / _primaryA)).Magnitude
            : RemoteVolts(volts, transformer.Windings[_winding.Measured].IsDelta) / (_remoteRatio ?? _voltageRatio);
        double boostV = _limitV > 0 && localV > _limitV ? _limitV - localV
            : localV > 0 && Math.Abs(_targetV - measuredV) > _bandV / 2 ? _targetV - measuredV
            : 0;
        double wanted = Math.Round(boostV * _voltageRatio / transformer.RatedV(_winding.Measured) / tapped.TapStep);
        double steps = Math.Clamp(Math.Floor(ShareOfTheWay * Math.Abs(wanted)), 1, _mostSteps) * Math.Sign(wanted);
        double tap = tapped.Tap + (steps * tapped.TapStep * (_winding.Measured == _winding.Tapped ? 1 : -1));
        tap = Math.Min(Math.Max(tap, tapped.MinTap), tapped.MaxTap);
        return wanted == 0 || Math.Abs(tap - tapped.Tap) < 1e-9 ? null : (_delaySeconds, () => tapped.Tap = tap);
    }

    protected override void Set(Argument value)
    {
        switch (value.Name)
        {
            case "transformer": _transformer = Circuit.Find<Transformer>("transformer", value); break;
            case "winding": _winding = (value.Integer(1) - 1, value.Integer() - 1); break;
            case "tapwinding": _winding.Tapped = value.Integer(1) - 1; break;
            case "vreg": _targetV = value.Positive(); break;
            case "band": _bandV = value.NonNegative(); break;
            case "vlimit": _limitV = value.NonNegative(); break;
            case "ptratio": (_voltageRatio, _remoteRatio) = (value.Positive(), null); break;
            case "remoteptratio": _remoteRatio = value.Positive(); break;
            case "ctprim": _primaryA = value.Positive(); break;
            case "r": _dropV = new Complex(value.Number(), _dropV.Imaginary); break;
            case "x": _dropV = new Complex(_dropV.Real, value.Number()); break;
            case "bus": _remoteBus = value; break;
            case "delay": _delaySeconds = value.Number(); break;
            case "maxtapchange": _mostSteps = value.Integer(); break;
            case "ptphase": _phase = value; break;
            case "reversible" or "cogen": _reverses |= value.YesOrNo(); break;
            case "revthreshold": _reverseKw = value.Number(); break;
            case "tapnum" when Controlled.Windings[_winding.Tapped] is { Steps: > 0 } winding:
                winding.Tap =
                    ((winding.MinTap + winding.MaxTap) / 2) + (value.Integer(-winding.Steps / 2, winding.Steps / 2) * winding.TapStep);
                break;
            case "ldc_z" when value.Number() != 0: Unmodelled(value); break;
        }
    }

    private double RemoteVolts(VoltageAt volts, bool delta) =>
        NodesOf(_remoteBus, 2) is var nodes && (volts(nodes[0]) - (delta ? volts(nodes[1]) : 0)).Magnitude is > 0 and double measured
            ? measured
            : throw Error($"the bus {nodes[0].Bus} that it regulates has no supply on that phase.");
}
