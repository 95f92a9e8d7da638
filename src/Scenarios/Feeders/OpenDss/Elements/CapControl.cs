using System.Numerics;
using EvAgents.Scenarios.Feeders.OpenDss.Script;

namespace EvAgents.Scenarios.Feeders.OpenDss.Elements;

/// <summary>Switches a capacitor by the current, voltage, reactive power or power factor at a terminal of some element.</summary>
internal sealed class CapControl : Controller
{
    private static readonly string[] All = (
        "element terminal capacitor type ptratio ctratio onsetting offsetting delay voltoverride vmax vmin delayoff deadtime ctphase " +
        "ptphase vbus eventlog usermodel userdata pctminkvar reset controlsignal basefreq enabled like").Split(' ');

    private Element? _monitored;
    private int _terminal = 1;
    private Capacitor? _capacitor;
    private char _type = 'c';
    private (double Voltage, double Current) _ratio = (60, 60);
    private (Argument? Voltage, Argument? Current) _phase;
    private (double? On, double? Off) _setting;
    private (double On, double Off) _delaySeconds = (15, 15);
    private (double Min, double Max) _overrideV = (115, 126);
    private bool _overrides;
    private double _leastShare = 0.5;

    protected override string[] Properties => All;

    public override (double DelaySeconds, Action Act)? Sample(VoltageAt volts)
    {
        Capacitor capacitor = _capacitor ?? throw Error("'capacitor' is missing.");
        Element monitored = _monitored ?? throw Error("'element' is missing.");
        Node[] nodes = monitored.Terminals.ElementAtOrDefault(_terminal - 1) ?? throw Error($"{monitored} has no terminal {_terminal}.");
        if (_type != 'v' && monitored is PowerElement or Source)
        {
            throw Error($"measuring the current of {monitored} is not modelled.");
        }

        Complex Into(int at) => monitored.Enabled && !monitored.IsOpen ? Current(monitored, nodes[at], volts) : 0;
        Complex Other(int at) =>
            capacitor.IsDelta && _phase.Voltage?.Word() is null or [<= '9'] ? volts(nodes[(at + 1) % nodes.Length]) : 0;
        double measuredV = Measure(_phase.Voltage, monitored.Phases, at => (volts(nodes[at]) - Other(at)).Magnitude) / _ratio.Voltage;
        double measuredA = Measure(_phase.Current, monitored.Phases, at => Into(at).Magnitude) / _ratio.Current;
        Complex kva = Enumerable.Range(0, monitored.Phases)
            .Aggregate(Complex.Zero, (sum, at) => sum + (volts(nodes[at]) * Complex.Conjugate(Into(at)) / 1000));
        double factor = Leading(kva == 0 ? 1 : Math.Abs(kva.Real) / kva.Magnitude * (kva.Imaginary < 0 ? -1 : 1));
        (double on, double off) = (_setting.On ?? 300, _setting.Off ?? 200);
        (bool more, bool less) = _type switch
        {
            'v' => (measuredV < on, measuredV > off),
            'k' => (kva.Imaginary > on, kva.Imaginary < off),
            'c' => (measuredA > on, measuredA < off),
            _ => (factor < Leading(_setting.On ?? 0.95) && kva.Imaginary > _leastShare * capacitor.TotalKvar / capacitor.States.Length,
                factor > Leading(_setting.Off ?? -0.95)),
        };

        bool[] states = capacitor.States;
        (int lastIn, int firstOut) = (Array.LastIndexOf(states, true), Array.IndexOf(states, false));
        if (_overrides && _type != 'v' && (lastIn < 0 ? measuredV < _overrideV.Min : measuredV > _overrideV.Max))
        {
            (more, less) = (lastIn < 0, lastIn >= 0);
        }

        return less && lastIn >= 0 ? (_delaySeconds.Off, () => states[lastIn] = false)
            : more && firstOut >= 0 ? (_delaySeconds.On, () => states[firstOut] = true)
            : null;
    }

    protected override void Set(Argument value)
    {
        switch (value.Name)
        {
            case "element": _monitored = Circuit.Find(value, "line"); break;
            case "terminal": _terminal = value.Integer(1); break;
            case "capacitor": _capacitor = Circuit.Find<Capacitor>("capacitor", value); break;
            case "type":
                _type = value.Word()[0];
                Unmodelled(value, _type is 'c' or 'v' or 'k' or 'p' ? null : "only the types current, voltage, kvar and PF are modelled.");
                break;
            case "ptratio": _ratio.Voltage = value.Positive(); break;
            case "ctratio": _ratio.Current = value.Positive(); break;
            case "ptphase": _phase.Voltage = value; break;
            case "ctphase": _phase.Current = value; break;
            case "onsetting": _setting.On = value.Number(); break;
            case "offsetting": _setting.Off = value.Number(); break;
            case "delay": _delaySeconds.On = value.Number(); break;
            case "delayoff": _delaySeconds.Off = value.Number(); break;
            case "voltoverride": _overrides = value.YesOrNo(); break;
            case "vmin": _overrideV.Min = value.Number(); break;
            case "vmax": _overrideV.Max = value.Number(); break;
            case "pctminkvar": _leastShare = value.Number() / 100; break;
            case "vbus" or "usermodel": Unmodelled(value); break;
        }
    }

    // Power factors on one scale: lagging up to 1, and leading, which is written negative, from 1 to 2.
    private static double Leading(double powerFactor) => powerFactor < 0 ? 2 + powerFactor : powerFactor;

    private static double Measure(Argument? choice, int phases, Func<int, double> measured) =>
        choice?.Word()[0] == 'a' ? Enumerable.Range(0, phases).Average(measured) : measured(Pick(choice, phases, measured));
}
