using System.Numerics;
using EvAgents.Scenarios.Feeders.OpenDss.Script;

namespace EvAgents.Scenarios.Feeders.OpenDss.Elements;

/// <summary>The same admittance on each phase: to the ground, in delta, or in series to a second bus.</summary>
internal abstract class Bank : Element
{
    private Argument? _bus1;
    private Argument? _bus2;
    private double _kv = 12.47;
    private double? _ratedA;

    public bool IsDelta { get; private set; }

    public override IEnumerable<Node[]> Terminals =>
        IsDelta ? [NodesOf(_bus1, Math.Min(Phases + 1, 3))]
        : _bus2 is null ? [NodesOf(_bus1, Phases)]
        : [NodesOf(_bus1, Phases), NodesOf(_bus2, Phases)];

    protected abstract Complex Siemens { get; }

    public override double? RatedA(double voltAmpsPerAmp) => _ratedA;

    public override void AddAdmittances(List<Admittance> terms, bool ideal)
    {
        RequireBaseFrequency();
        Node[][] terminals = [.. Terminals];
        for (int phase = 0; phase < Phases; phase++)
        {
            Node start = terminals[0][phase];
            Node end = IsDelta ? terminals[0][(phase + 1) % 3] : terminals.Length > 1 ? terminals[1][phase] : start with { Number = 0 };
            Couple(terms, (start, end), (start, end), Siemens);
        }
    }

    /// <summary>The reactance of each phase, for a rating of the whole bank.</summary>
    protected double OhmsOf(double kvar) => Math.Pow(PhaseVolts(_kv, IsDelta), 2) * Phases / (1000 * kvar);

    protected override void Set(Argument value)
    {
        switch (value.Name)
        {
            case "bus1": _bus1 = value; break;
            case "bus2": _bus2 = value; break;
            case "phases": Phases = value.Integer(1, 3); break;
            case "kv": _kv = value.Positive(); break;
            case "conn": IsDelta = value.IsDelta(); break;
            case "normamps": _ratedA = value.Number() > 0 ? value.Number() : null; break;
        }
    }
}

/// <summary>A capacitor bank, in steps that a <see cref="CapControl"/> may switch.</summary>
internal sealed class Capacitor : Bank
{
    private static readonly string[] All = (
        "bus1 bus2 phases kvar kv conn cmatrix cuf r xl harm numsteps states" + BranchProperties).Split(' ');

    private double[] _sizes = [1200];
    private bool _inMicrofarads;

    /// <summary>Whether each step is switched in.</summary>
    public bool[] States { get; private set; } = [true];

    public double TotalKvar => _sizes.Sum(size => OhmsOf(1) * Susceptance(size));

    protected override string[] Properties => All;

    protected override Complex Siemens => new(0, _sizes.Where((_, step) => States[step]).Sum(Susceptance));

    public override void Switch(bool open, Argument? conductor)
    {
        // It stays in service, so that its control can close it again.
        base.Switch(open, conductor);
        base.Switch(open: false, conductor: null);
        Array.Fill(States, !open);
    }

    protected override void Set(Argument value)
    {
        switch (value.Name)
        {
            case "kvar" or "cuf":
                _inMicrofarads = value.Name == "cuf";
                (States.Length == 1 && value.Items() is [.., var last] && !char.IsAsciiDigit(last.Text()[^1]) ? [value] : value.Items())
                    .Take(States.Length).Select(size => size.NonNegative()).ToArray().CopyTo(_sizes, 0);
                break;
            case "numsteps" when value.Integer(1, 100) is int steps && steps != States.Length:
                double each = _inMicrofarads || States.Length > 1 ? _sizes[0] : _sizes[0] / steps;
                (_sizes, States) = ([.. Enumerable.Repeat(each, steps)], [.. Enumerable.Repeat(true, steps)]);
                break;
            case "states": value.Items().Take(States.Length).Select(state => state.Integer(0, 1) == 1).ToArray().CopyTo(States, 0); break;
            case "cmatrix":
            case "r" or "xl" or "harm" when value.Items().Any(item => item.Number() != 0):
                Unmodelled(value);
                break;
            default: base.Set(value); break;
        }
    }

    private double Susceptance(double size) => _inMicrofarads ? Math.Tau * BaseHz * size * 1e-6 : 1 / OhmsOf(size);
}

/// <summary>A reactor, which in series often stands for the grid's impedance.</summary>
internal sealed class Reactor : Bank
{
    private static readonly string[] All =
        ("bus1 bus2 phases kvar kv conn rmatrix xmatrix parallel r x rp z1 z2 z0 z rcurve lcurve lmh" + BranchProperties).Split(' ');

    private double _kvar = 100;
    private double _resistanceOhm;
    private double? _reactanceOhm;
    private double _parallelOhm;

    protected override string[] Properties => All;

    protected override Complex Siemens =>
        (1 / new Complex(_resistanceOhm, _reactanceOhm ?? OhmsOf(_kvar))) + (_parallelOhm == 0 ? 0 : 1 / _parallelOhm);

    protected override void Set(Argument value)
    {
        switch (value.Name)
        {
            case "kvar": (_kvar, _reactanceOhm) = (value.Positive(), null); break;
            case "r": _resistanceOhm = value.Number(); break;
            case "x": _reactanceOhm = value.Number(); break;
            case "z": (_resistanceOhm, _reactanceOhm) = (value.Numbers(2)[0], value.Numbers(2)[1]); break;
            case "lmh": _reactanceOhm = Math.Tau * BaseHz * value.Number() / 1000; break;
            case "rp": _parallelOhm = value.Number(); break;
            case "rmatrix" or "xmatrix" or "z1" or "z2" or "z0" or "rcurve" or "lcurve": Unmodelled(value); break;
            default: base.Set(value); break;
        }
    }
}
