using System.Numerics;
using EvAgents.Model.Grid;
using EvAgents.Model.Grid.Phases;
using EvAgents.Scenarios.Feeders.OpenDss.Script;

namespace EvAgents.Scenarios.Feeders.OpenDss.Elements;

/// <summary>Something that draws or gives power at one bus, in wye or in delta.</summary>
internal abstract class PowerElement(double minPu, double maxPu) : Element
{
    // Wider than 230 V is from 250 V, and narrower than 208 V is from 240 V.
    private const double MostVoltageMismatch = 0.12;

    private Argument? _bus;
    private double _kv = 12.47;
    private bool _isDelta;
    private (double Min, double Max) _bandPu = (minPu, maxPu);

    public override IEnumerable<Node[]> Terminals => [NodesOf(_bus, _isDelta ? Math.Min(Phases + 1, 3) : Phases + 1)];

    /// <summary>Its power in kW and kvar, in parts that each follow the voltage in their own way.</summary>
    protected abstract IEnumerable<(Complex Kva, VoltageResponse Response)> Parts { get; }

    public IEnumerable<Load> ToLoads()
    {
        Node[] nodes = Terminals.Single();
        (int Start, int End)[] ends = Ends(nodes);
        if (ends.Any(pair => pair.Start == pair.End))
        {
            throw Error("one of its phases starts and ends at the same node.");
        }

        // Three elements alike are one load, so that a balanced model has nothing to warn of.
        bool onAllPhases = Phases == 3 && nodes.Take(3).Sum(node => 1 << node.Number) == 0b1110 && (_isDelta || nodes[3].Number == 0);
        Connection[] connections = onAllPhases ? [Connection.On(Phase.L1, Phase.L2, Phase.L3)] : [.. ends.Select(pair =>
            pair.Start == 0 || pair.End == 0
                ? Connection.On((Phase)(pair.Start + pair.End - 1))
                : Connection.Between((Phase)(pair.Start - 1), (Phase)(pair.End - 1)))];
        return Parts.Where(part => part.Kva != 0).SelectMany(part => connections.Select(phases =>
            new Load(nodes[0].Bus, part.Kva.Real / connections.Length, part.Kva.Imaginary / connections.Length)
            {
                Phases = phases,
                InDelta = onAllPhases && _isDelta,
                Response = part.Response,
            }));
    }

    /// <summary>What is wrong if its rated voltage is far from the one that its bus puts across it; otherwise null.</summary>
    public string? VoltageMismatch(PhaseBus bus)
    {
        Complex Nominal(int node) => node == 0 ? 0 : bus.Nominal[node - 1];
        double ratedV = PhaseVolts(_kv, _isDelta);
        double busV = Ends(Terminals.Single()).Select(pair => (Nominal(pair.Start) - Nominal(pair.End)).Magnitude)
            .MaxBy(volts => Math.Abs(volts - ratedV));
        return Math.Abs((busV / ratedV) - 1) <= MostVoltageMismatch || Parts.All(part => part.Kva == 0) ? null
            : FormattableString.Invariant($"kV={_kv:0.####} with phases={Phases} rates it for {ratedV:0} V on each phase, ") +
                FormattableString.Invariant($"but its bus gives {busV:0} V. As in OpenDSS, its power can then be far from its kW.");
    }

    /// <summary>The reactive power that goes with a power factor, which is negative where the two powers differ in sign.</summary>
    protected static double KvarOf(double kw, double powerFactor) =>
        kw * Math.Sqrt((1 / (powerFactor * powerFactor)) - 1) * Math.Sign(powerFactor);

    protected static double PowerFactorOf(double kw, double kvar, double otherwise) =>
        kw == 0 ? otherwise : Math.Abs(kw) / double.Hypot(kw, kvar) * (kw * kvar < 0 ? -1 : 1);

    protected static double PowerFactor(Argument value) =>
        value.Between(-1, 1) is not 0 and double factor ? factor : throw value.Error("A power factor of 0 gives no power. Give 'kvar'.");

    protected VoltageResponse Response(double exponent, double lowPu) => new(PhaseVolts(_kv, _isDelta), exponent, exponent)
    {
        MinPu = _bandPu.Min,
        MaxPu = _bandPu.Max,
        LowPu = lowPu,
        EdgeExponent = exponent,
    };

    protected override void Set(Argument value)
    {
        switch (value.Name)
        {
            case "bus1": _bus = value; break;
            case "phases": Phases = value.Integer(1, 3); break;
            case "kv": _kv = value.Positive(); break;
            case "conn": _isDelta = value.IsDelta(); break;
            case "vminpu": _bandPu.Min = value.NonNegative(); break;
            case "vmaxpu": _bandPu.Max = value.Positive(); break;
        }
    }

    /// <summary>The numbers of the two nodes that each of its phases lies between.</summary>
    private (int Start, int End)[] Ends(Node[] nodes) =>
        [.. Enumerable.Range(0, Phases).Select(phase => (nodes[phase].Number, nodes[_isDelta ? (phase + 1) % 3 : Phases].Number))];
}
