using System.Numerics;
using EvAgents.Model;
using EvAgents.Model.Grid.Phases;
using EvAgents.Scenarios.Feeders.OpenDss.Elements;

namespace EvAgents.Scenarios.Feeders.OpenDss;

/// <summary>A bus that the source reaches, with what is on it.</summary>
internal sealed class CircuitBus(string id)
{
    public string Id => id;

    public CircuitBus? Parent { get; set; }

    /// <summary>Null at the source.</summary>
    public Span? Span { get; set; }

    /// <summary>The elements with all their terminals here.</summary>
    public List<Element> Attached { get; } = [];

    /// <summary>The elements that lead to another bus.</summary>
    public List<(Element Element, CircuitBus Other)> Links { get; } = [];

    /// <summary>The voltages that the ratings of the source and the transformers give.</summary>
    public Phasors Rated { get; set; }

    /// <summary>
    /// The conductors and nominal voltages, and after <see cref="CircuitTree.Update"/> the rest but for loads and limits.
    /// </summary>
    public PhaseBus Phases { get; set; } = null!;
}

/// <summary>The tree that a circuit's elements form. It refuses loops, and leaves out what the source does not reach.</summary>
internal sealed class CircuitTree
{
    // A voltage base further than this from a bus's rated voltage is meant for another level.
    private const double MostBaseMismatch = 0.12;

    private readonly Circuit _circuit;
    private readonly Dictionary<string, CircuitBus> _byId = [];

    public CircuitTree(Circuit circuit)
    {
        _circuit = circuit;
        foreach (Element element in circuit.InService)
        {
            element.Check();
            Place(element);
        }

        Buses = [Source.Enabled && !Source.IsOpen ? _byId[Source.Terminals.Single()[0].Bus] : throw Source.Error("it is switched off.")];
        for (int next = 0; next < Buses.Count; next++)
        {
            SetLevel(Buses[next]);
            AddChildren(Buses[next]);
        }
    }

    public Source Source => _circuit.Source!;

    /// <summary>Each after its parent.</summary>
    public List<CircuitBus> Buses { get; }

    public IEnumerable<string> Unsupplied => _byId.Values.Where(bus => bus.Phases is null).Select(bus => bus.Id);

    /// <summary>Works out every branch and shunt for the present taps and switches.</summary>
    public void Update()
    {
        // For each bus: its own admittance to ground, and that of its whole subtree.
        Dictionary<CircuitBus, (PhaseMatrix Own, PhaseMatrix Beyond)> shunts = [];
        foreach (CircuitBus bus in Enumerable.Reverse(Buses))
        {
            PhaseMatrix attached = ShuntsAt(bus);
            (PhaseMatrix own, PhaseMatrix beyond) = shunts.GetValueOrDefault(bus);
            if (bus is not { Span: { } span, Parent: { } parent })
            {
                bus.Phases = bus.Phases with { Y = own + attached };
                continue;
            }

            TwoPort port = span.ToTwoPort(parent.Phases.Conductors, ideal: false, beyond + attached);
            bus.Phases = bus.Phases with { A = port.A, B = port.B, Y = own + attached + port.ChildY };
            (PhaseMatrix parentOwn, PhaseMatrix parentBeyond) = shunts.GetValueOrDefault(parent);
            PhaseMatrix referred = port.A.Transposed() * (beyond + attached + port.ChildY) * port.A;
            shunts[parent] = (parentOwn + port.ParentY, parentBeyond + port.ParentY + referred);
        }
    }

    private static PhaseMatrix ShuntsAt(CircuitBus bus)
    {
        List<Admittance> terms = [];
        foreach (Element element in bus.Attached)
        {
            element.AddAdmittances(terms, ideal: false);
            if (terms.Exists(term => !Complex.IsFinite(term.Siemens) || (term.At.Number > 0 && !bus.Phases.Has(term.At.Number - 1))))
            {
                throw element.Error($"it has no impedance, or is on a phase that bus {bus.Id} does not have.");
            }
        }

        return terms.Count == 0 ? default : Span.Block(terms, bus.Id, bus.Id);
    }

    private void Place(Element element)
    {
        // A terminal that lies wholly on the ground is at no bus.
        CircuitBus[] buses = [.. element.Terminals.Where(nodes => Array.Exists(nodes, node => node.Number > 0))
            .Select(nodes => nodes[0].Bus).Distinct().Select(id => _byId.GetValueOrDefault(id) ?? (_byId[id] = new CircuitBus(id)))];
        switch (buses)
        {
            case [_] when element is LineSection:
                throw element.Error("it does not lead to another bus, which is a loop or a fault.");
            case [CircuitBus only]:
                only.Attached.Add(element);
                break;
            case [CircuitBus one, CircuitBus other]:
                one.Links.Add((element, other));
                other.Links.Add((element, one));
                break;
            case [_, _, _, ..]:
                throw element.Error("a transformer among three buses is not modelled. A third winding must share the bus of another.");
            case [] when element.Terminals.Any():
                throw element.Error("all its nodes are the ground.");
        }
    }

    private void AddChildren(CircuitBus bus)
    {
        foreach ((Element element, CircuitBus other) in bus.Links.Where(link => link.Other != bus.Parent))
        {
            if (other.Parent is null && other != Buses[0])
            {
                (other.Parent, other.Span) = (bus, new Span(bus.Id, other.Id));
                Buses.Add(other);
            }
            else if (other.Parent != bus)
            {
                throw Loop(bus, other, element);
            }

            other.Span!.Elements.Add(element);
        }
    }

    // The element that was defined last is the likeliest to be the tie.
    private InvalidInputException Loop(CircuitBus one, CircuitBus other, Element closing)
    {
        static List<CircuitBus> ToRoot(CircuitBus start)
        {
            List<CircuitBus> path = [];
            for (CircuitBus? bus = start; bus is not null; bus = bus.Parent)
            {
                path.Add(bus);
            }

            return path;
        }

        CircuitBus[] sides = [.. ToRoot(one).Except(ToRoot(other)), .. ToRoot(other).Except(ToRoot(one)).Reverse()];
        HashSet<Element> ring = [closing, .. sides.SelectMany(bus => bus.Span!.Elements)];
        return _circuit.InService.Last(ring.Contains).Error(
            $"it closes a loop through buses {Lists.Some(sides.Select(bus => bus.Id))}. A feeder must be radial: open one line.");
    }

    private double NearestBaseV(double ratedV)
    {
        double Mismatch(double baseV) => Math.Abs(1 - (ratedV / baseV));
        return _circuit.Options.VoltageBasesKv.Select(kv => 1000 * kv / Math.Sqrt(3))
            .Where(baseV => Mismatch(baseV) < MostBaseMismatch).DefaultIfEmpty(ratedV).MinBy(Mismatch);
    }

    private void SetLevel(CircuitBus bus)
    {
        TwoPort port;
        if (bus is { Span: { } span, Parent: { } parent })
        {
            port = span.ToTwoPort(parent.Phases.Conductors, ideal: true);
        }
        else
        {
            (int conductors, PhaseMatrix a, PhaseMatrix b) = Source.ToBranch();
            port = double.IsFinite((b * Phasors.Balanced).SquaredNorm())
                ? new TwoPort(conductors, a, b, default, default, Floats: false)
                : throw Source.Error("its single-phase short-circuit level is too high beside its three-phase one.");
        }

        Phasors rated = bus.Rated = port.A * (bus.Parent?.Rated ?? Phasors.Balanced);
        double ratedV = Enumerable.Range(0, 3).Where(phase => (port.Conductors >> phase & 1) != 0).Min(rated.Magnitude);
        double nominalV = _circuit.NominalV.GetValueOrDefault(bus.Id, NearestBaseV(ratedV));
        bool passesCommonVoltage =
            (port.A * new Phasors(1, 1, 1)).SquaredNorm() > 0.01 * rated.SquaredNorm() / bus.Parent?.Rated.SquaredNorm();
        bus.Phases = new PhaseBus
        {
            Conductors = port.Conductors,
            NominalV = ratedV > 1
                ? nominalV
                : throw (bus.Span?.Elements[0] ?? Source).Error($"it leaves a phase of bus {bus.Id} without voltage."),
            Nominal = Phasors.From(phase => (port.Conductors >> phase & 1) != 0 ? rated[phase] * (nominalV / ratedV) : 0),
            Ungrounded = !BitOperations.IsPow2(port.Conductors) && (port.Floats || (passesCommonVoltage && bus.Parent!.Phases.Ungrounded)),
            A = bus.Parent is null ? nominalV / ratedV * port.A : port.A,
            B = port.B,
        };
    }
}
