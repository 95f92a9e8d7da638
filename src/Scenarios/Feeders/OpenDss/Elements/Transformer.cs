using System.Numerics;
using EvAgents.Model.Grid.Phases;
using EvAgents.Scenarios.Feeders.OpenDss.Script;

namespace EvAgents.Scenarios.Feeders.OpenDss.Elements;

internal sealed class Winding
{
    public bool IsDelta { get; set; }

    public double Kv { get; set; } = 12.47;

    public double? Kva { get; set; }

    public double ResistancePu { get; set; } = 0.002;

    public double Tap { get; set; } = 1;

    public double MinTap { get; set; } = 0.9;

    public double MaxTap { get; set; } = 1.1;

    public int Steps { get; set; } = 32;

    public double TapStep => (MaxTap - MinTap) / Steps;
}

/// <summary>
/// A transformer of two or three windings, or a code for one. A regulator is one whose tap a <see cref="RegControl"/> moves.
/// </summary>
internal sealed class Transformer : Element
{
    private const double DefaultKva = 1000;

    private static readonly string[] All = (
        "phases windings wdg bus conn kv kva tap %r rneut xneut buses conns kvs kvas taps xhl xht xlt xscarray thermal n m flrise " +
        "hsrise %loadloss %noloadloss normhkva emerghkva sub maxtap mintap numtaps subname %imag ppm_antifloat %rs bank xfmrcode " +
        "xrconst x12 x13 x23 leadlag wdgcurrents core rdcohms seasons ratings" + BranchProperties).Split(' ');

    private static readonly string[] OfCode = [.. All.Except(["bus", "buses", "sub", "subname", "bank", "xfmrcode"])];

    private readonly Dictionary<int, Argument> _buses = [];

    /// <summary>Between windings 1 and 2, 1 and 3, and 2 and 3.</summary>
    private readonly double[] _reactancesPu = [0.07, 0.35, 0.3];
    private int _active;
    private Complex _magnetizingPu;
    private double _antiFloat = 1e-6;
    private double? _normalKva;
    private bool _lowSideLeads;

    public Winding[] Windings { get; private set; } = [new(), new()];

    public override IEnumerable<Node[]> Terminals =>
        Kind == "xfmrcode" ? [] : Windings.Select((_, winding) => NodesOf(_buses.GetValueOrDefault(winding), Phases + 1));

    protected override string[] Properties => Kind == "xfmrcode" ? OfCode : All;

    public override double? RatedA(double voltAmpsPerAmp) => 1000 * (_normalKva ?? Windings[0].Kva) / voltAmpsPerAmp;

    public double RatedV(int winding) => PhaseVolts(Windings[winding].Kv, Windings[winding].IsDelta);

    /// <summary>The two nodes of a winding on one phase.</summary>
    public (Node Start, Node End) Coil(int winding, int phase)
    {
        Node[] nodes = NodesOf(_buses.GetValueOrDefault(winding), Phases + 1);
        if (Phases == 1 || !Windings[winding].IsDelta)
        {
            return (nodes[phase], nodes[Phases]);
        }

        // Between a delta and a wye, the side of lower voltage lags by 30° unless it is told to lead.
        bool highIsDelta = Windings[Windings[0].Kv >= Windings[1].Kv ? 0 : 1].IsDelta;
        bool backwards = Windings[0].IsDelta != Windings[1].IsDelta && highIsDelta != _lowSideLeads;
        return (nodes[phase], nodes[(phase + (backwards ? 2 : 1)) % 3]);
    }

    public override void AddAdmittances(List<Admittance> terms, bool ideal)
    {
        RequireBaseFrequency();
        int count = Windings.Length <= 3 ? Windings.Length : throw Error("more than three windings are not modelled.");
        double voltAmps = 1000 * (Windings[0].Kva ?? DefaultKva) / Phases;
        PhaseMatrix perUnit = WindingAdmittancesPu(ideal);
        double[] volts = [.. Windings.Select((winding, index) => RatedV(index) * (ideal ? 1 : winding.Tap))];
        for (int phase = 0; phase < Phases; phase++)
        {
            (Node Start, Node End)[] coils = [.. Enumerable.Range(0, count).Select(winding => Coil(winding, phase))];
            for (int i = 0; i < count; i++)
            {
                for (int j = 0; j < count; j++)
                {
                    Couple(terms, coils[i], coils[j], perUnit[i, j] * (voltAmps / (volts[i] * volts[j])));
                }

                // The trace of reactance to ground by which OpenDSS keeps a winding from floating.
                var toGround = new Complex(0, ideal ? 0 : -_antiFloat * voltAmps / (2 * RatedV(i) * RatedV(i)));
                terms.Add(new Admittance(coils[i].Start, coils[i].Start, toGround));
                terms.Add(new Admittance(coils[i].End, coils[i].End, toGround));
            }
        }
    }

    protected override void Set(Argument value)
    {
        switch (value.Name)
        {
            case "phases": Phases = value.Integer(1, 3); break;
            case "windings": (Windings, _active) = ([.. Enumerable.Range(0, value.Integer(2, 16)).Select(_ => new Winding())], 0); break;
            case "wdg": _active = value.Integer(1, Windings.Length) - 1; break;
            case "kva":
                Array.ForEach(_active == 0 || Windings.Length == 2 ? Windings : [Windings[_active]], winding =>
                    winding.Kva = value.Positive());
                break;
            case "buses" or "conns" or "kvs" or "kvas" or "taps" or "%rs":
                foreach ((int winding, Argument item) in value.Items().Take(Windings.Length).Index())
                {
                    SetWinding(winding, value.Name == "buses" ? "bus" : value.Name[..^1], item);
                }

                _active = Windings.Length - 1;
                break;
            case "xhl" or "x12": _reactancesPu[0] = Reactance(value, 0.07); break;
            case "xht" or "x13": _reactancesPu[1] = Reactance(value, 0.35); break;
            case "xlt" or "x23": _reactancesPu[2] = Reactance(value, 0.3); break;
            case "xscarray": value.Items().Take(3).Select(item => item.Number() / 100).ToArray().CopyTo(_reactancesPu, 0); break;
            case "%loadloss": Windings[0].ResistancePu = Windings[1].ResistancePu = value.Number() / 200; break;
            case "%noloadloss": _magnetizingPu = new Complex(value.Number() / 100, _magnetizingPu.Imaginary); break;
            case "%imag": _magnetizingPu = new Complex(_magnetizingPu.Real, -value.Number() / 100); break;
            case "ppm_antifloat": _antiFloat = value.Number() * 1e-6; break;
            case "normhkva": _normalKva = value.Number() > 0 ? value.Number() : null; break;
            case "leadlag": _lowSideLeads = value.Word() is ['l', 'e', ..] or ['e', ..]; break;
            case "xfmrcode":
                int active = _active;
                Copy(Circuit.Find<Element>("xfmrcode", value));
                _active = Math.Min(active, Windings.Length - 1);
                break;
            default: SetWinding(_active, value.Name, value); break;
        }
    }

    // OpenDSS takes 0 for "not given".
    private static double Reactance(Argument percent, double otherwise) => percent.Number() == 0 ? otherwise : percent.Number() / 100;

    private void SetWinding(int index, string property, Argument value)
    {
        Winding winding = Windings[index];
        switch (property)
        {
            case "bus": _buses[index] = value; break;
            case "conn": winding.IsDelta = value.IsDelta(); break;
            case "kv": winding.Kv = value.Positive(); break;
            case "kva": winding.Kva = value.Positive(); break;
            case "tap": winding.Tap = value.Between(0.5, 2); break;
            case "%r": winding.ResistancePu = value.Number() / 100; break;
            case "mintap": winding.MinTap = value.Number(); break;
            case "maxtap": winding.MaxTap = value.Number(); break;
            case "numtaps": winding.Steps = value.Integer(); break;
        }
    }

    /// <summary>Among the windings of one phase, from the short-circuit impedance between each pair.</summary>
    private PhaseMatrix WindingAdmittancesPu(bool ideal)
    {
        int count = Windings.Length;
        Complex Between(int i, int j) =>
            i == j ? 0 : new Complex(Windings[i].ResistancePu + Windings[j].ResistancePu, _reactancesPu[i + j - 1]);

        // The impedances as seen from the other windings while the first is shorted.
        PhaseMatrix shorted = PhaseMatrix.From((i, j) => i < count && j < count ? (Between(0, i) + Between(0, j) - Between(i, j)) / 2 : 0);
        var toFirst = PhaseMatrix.From((i, j) => i == 0 ? 0 : i == j ? 1 : j == 0 ? -1 : 0);
        return (toFirst.Transposed() * shorted.Inverse((1 << count) - 2) * toFirst)
            + PhaseMatrix.From((i, j) => i == 1 && j == 1 && !ideal ? _magnetizingPu : 0);
    }
}
