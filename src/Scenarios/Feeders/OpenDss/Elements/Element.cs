using System.Numerics;
using EvAgents.Model;
using EvAgents.Scenarios.Feeders.OpenDss.Script;
using EvAgents.Scenarios.Input;

namespace EvAgents.Scenarios.Feeders.OpenDss.Elements;

/// <summary>A conductor of a bus. Number 0 is the ground.</summary>
internal readonly record struct Node(string Bus, int Number);

/// <summary>One term of the current that an element draws at a node: an admittance times the voltage of a node.</summary>
internal readonly record struct Admittance(Node At, Node From, Complex Siemens);

/// <summary>Something that <c>New</c> defines. Its properties take effect in the order in which they are given, as in OpenDSS.</summary>
internal abstract class Element
{
    protected const string BranchProperties = " normamps emergamps faultrate pctperm repair basefreq enabled like";
    protected const string DeviceProperties = " spectrum basefreq enabled like";

    private readonly List<Argument> _given = [];
    private readonly Dictionary<string, (Place Place, string What)> _unmodelled = [];

    public string Kind { get; private set; } = "";

    public string Name { get; private set; } = "";

    public Place Place { get; private set; }

    public bool Enabled { get; private set; } = true;

    public bool IsOpen { get; private set; }

    public int Phases { get; protected set; } = 3;

    /// <summary>The nodes of each terminal, conductor by conductor. Codes, shapes and controls have none.</summary>
    public virtual IEnumerable<Node[]> Terminals => [];

    protected Circuit Circuit { get; private set; } = null!;

    protected double BaseHz { get; set; }

    /// <summary>In OpenDSS's order, which decides what a position or an abbreviation stands for.</summary>
    protected abstract string[] Properties { get; }

    /// <summary>Null if <see cref="Properties"/> is whole. If it has only those that matter, how many at its start are in place.</summary>
    protected virtual int? KnownPositions => null;

    public void Join(Circuit circuit, string kind, string name, Argument definition) =>
        (Circuit, Kind, Name, Place, BaseHz) = (circuit, kind, name, definition.Place, circuit.Options.BaseHz);

    public void Edit(IEnumerable<Argument> arguments)
    {
        int position = -1;
        foreach (Argument argument in arguments)
        {
            position = argument.Name.Length == 0 ? position + 1 : Argument.Find(argument.Name, Properties);
            if (position >= 0 && position < (argument.Name.Length == 0 ? KnownPositions ?? Properties.Length : int.MaxValue))
            {
                Apply(argument.Named(Properties[position]));
            }
            else
            {
                position = KnownPositions is not null ? Properties.Length : throw argument.Error(argument.Name.Length == 0
                    ? $"{Names.Quote(argument.Text())} is one value too many for {this}."
                    : $"{this} has no property {Names.Quote(argument.Name)}. {Names.Suggest(argument.Name, Properties)}");
            }
        }

        EndEdit();
    }

    public virtual void Switch(bool open, Argument? conductor) =>
        IsOpen = conductor is null || Phases == 1 || conductor.Integer() == 0 || (!open && !IsOpen)
            ? open
            : throw conductor.Error($"Switching one conductor of {this} is not modelled.");

    /// <summary>Refuses what is not modelled. That waits until the element is known to be in service.</summary>
    public virtual void Check()
    {
        foreach ((Place place, string what) in _unmodelled.Values)
        {
            throw place.Error($"{this}: {what}");
        }
    }

    /// <summary>Adds the element's admittances.</summary>
    /// <param name="terms">Takes them.</param>
    /// <param name="ideal">Leaves out taps and shunts, which gives the rated voltages.</param>
    public virtual void AddAdmittances(List<Admittance> terms, bool ideal)
    {
    }

    /// <summary>The current that each conductor is rated for, if the file says.</summary>
    /// <param name="voltAmpsPerAmp">What one amp on each of its conductors carries, on the side in question.</param>
    public virtual double? RatedA(double voltAmpsPerAmp) => null;

    public InvalidInputException Error(string message) => Place.Error($"{this}: {message}");

    public override string ToString() => Names.Quote($"{char.ToUpperInvariant(Kind[0])}{Kind[1..]}.{Name}");

    /// <summary>Adds the current that flows from a to b for each volt from c to d.</summary>
    protected static void Couple(List<Admittance> terms, (Node A, Node B) through, (Node C, Node D) across, Complex siemens)
    {
        terms.Add(new Admittance(through.A, across.C, siemens));
        terms.Add(new Admittance(through.A, across.D, -siemens));
        terms.Add(new Admittance(through.B, across.C, -siemens));
        terms.Add(new Admittance(through.B, across.D, siemens));
    }

    /// <summary>Takes a property under its full name.</summary>
    protected abstract void Set(Argument value);

    protected virtual void EndEdit()
    {
    }

    /// <summary>Takes over what another element was given, but for its buses.</summary>
    protected void Copy(Element other)
    {
        foreach (Argument value in other._given.ToArray().Where(value => !value.Name.StartsWith("bus", StringComparison.Ordinal)))
        {
            Apply(value);
        }
    }

    /// <summary>Notes that a property's value is not modelled, or with null that it is after all.</summary>
    protected void Unmodelled(Argument value, string? what)
    {
        _unmodelled.Remove(value.Name);
        if (what is not null)
        {
            _unmodelled[value.Name] = (value.Place, what);
        }
    }

    protected void Unmodelled(Argument value) => Unmodelled(value, $"{Names.Quote($"{value.Name}={value.Text()}")} is not modelled.");

    protected void RequireBaseFrequency()
    {
        if (BaseHz != Circuit.Options.BaseHz)
        {
            throw Error("a base frequency other than the circuit's is not modelled. Use 'Set DefaultBaseFrequency' at the top.");
        }
    }

    /// <summary>The nodes of "bus.1.2". Those left out are 1, 2 and 3 for the phases, and the ground for a neutral.</summary>
    protected Node[] NodesOf(Argument? terminal, int conductors)
    {
        string[] parts = (terminal ?? throw Error("a bus is missing.")).Word().Split('.');
        string bus = parts[0].Length > 0 ? new Argument(terminal.Place, terminal.Name, parts[0]).Id() : throw Error("a bus has no name.");
        var nodes = new Node[conductors];
        for (int i = 0; i < conductors; i++)
        {
            int number = i + 1 < parts.Length && parts[i + 1].Length > 0
                ? new Argument(terminal.Place, "node", parts[i + 1]).Integer()
                : i < Phases ? i + 1 : 0;
            nodes[i] = number <= 3 ? new Node(bus, number) : throw terminal.Error(
                $"{this}: node {number} of bus {bus} is not modelled. A bus has the phases 1 to 3, and a neutral is grounded as node 0.");
        }

        return nodes;
    }

    /// <summary>From the voltage that a wye or delta element is given, to that across each of its phases.</summary>
    protected double PhaseVolts(double kv, bool delta) => 1000 * kv / (delta || Phases == 1 ? 1 : Math.Sqrt(3));

    private void Apply(Argument value)
    {
        Circuit.Spend(value.Place, 1);
        switch (value.Name)
        {
            case "like":
                Copy(Circuit.Find<Element>(Kind, value));
                return;
            case "enabled":
                Enabled = value.YesOrNo();
                return;
            case "basefreq":
                BaseHz = value.Positive();
                break;
        }

        Set(value);
        if (value.Name != "xfmrcode")
        {
            _given.Add(value);
        }
    }
}
