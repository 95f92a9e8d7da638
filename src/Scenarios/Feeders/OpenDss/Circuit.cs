using EvAgents.Scenarios.Feeders.OpenDss.Elements;
using EvAgents.Scenarios.Feeders.OpenDss.Script;
using EvAgents.Scenarios.Input;

namespace EvAgents.Scenarios.Feeders.OpenDss;

/// <summary>The elements and options that a script has defined so far. Names are in lower case, as OpenDSS reports them.</summary>
internal sealed class Circuit
{
    public const string SaveAdvice = "Run the script in OpenDSS, and read the files that 'Save Circuit' writes.";

    private readonly ICollection<string> _warnings;
    private readonly Dictionary<(string Kind, string Name), Element> _byName = [];
    private readonly List<Element> _elements = [];
    private long _steps;

    public Circuit(ScriptFiles files, ICollection<string> warnings) => (Files, _warnings, Options) = (files, warnings, new Options(this));

    public ScriptFiles Files { get; }

    public Options Options { get; }

    public int Count => _elements.Count;

    public Source? Source { get; private set; }

    public Dictionary<string, (double X, double Y)> Coordinates { get; } = [];

    /// <summary>The buses whose voltage base is set by name, from phase to neutral.</summary>
    public Dictionary<string, double> NominalV { get; } = [];

    /// <summary>The elements that are enabled and closed.</summary>
    public IEnumerable<Element> InService => _elements.Where(element => element.Enabled && !element.IsOpen);

    public bool HasBranchesSwitchedOff => _elements.Except(InService).Any(element => element is LineSection or Transformer);

    public List<Element> OfKind(string kind) => _elements.FindAll(element => element.Kind.Equals(kind, StringComparison.OrdinalIgnoreCase));

    /// <summary>The element of a <c>New</c>. One that exists is edited, as in OpenDSS.</summary>
    public Element Create(Argument name, string? lastKind)
    {
        (string kind, string id) = Split(name, lastKind);
        if (kind == "circuit")
        {
            return Source is null
                ? Source = (Source)Add(new Source(), ("vsource", "source"), name)
                : throw name.Error("This is a second circuit, with no 'Clear' after the first.");
        }

        if (!Options.AllowsDuplicates && _byName.TryGetValue((kind, id), out Element? known))
        {
            if (known is LineSection or Transformer or PowerElement or Bank)
            {
                Warn(name.Place, $"{known} is defined again, which changes the one of {known.Place} and adds none.");
            }

            return known;
        }

        return Add(New(kind) ?? throw name.Error($"{Names.Quote(kind)} is not a class of element that is known."), (kind, id), name);
    }

    public Element Find(Argument name, string? kind) => Split(name, kind) is var key && key.Kind == "circuit" && Source is not null ? Source
        : _byName.GetValueOrDefault(key) ?? throw name.Error($"{Names.Quote($"{key.Kind}.{key.Name}")} is not defined before this line.");

    /// <summary>The element that a property names without its class, so that a dot is part of the name.</summary>
    public T Find<T>(string kind, Argument name)
        where T : Element => (T)Find(new Argument(name.Place, name.Name, $"{kind}.{name.Text()}"), kind);

    public Element? FindOrNull(string kind, Argument name) => _byName.GetValueOrDefault((kind, name.Word()));

    public void Warn(Place place, string message)
    {
        if (_warnings.Count < InputLimits.OpenDssWarnings && !_warnings.Contains(place.Prefix(message)))
        {
            _warnings.Add(place.Prefix(message));
        }
    }

    /// <summary>Counts work, since a short script can ask for any amount of it.</summary>
    public void Spend(Place place, int steps)
    {
        if ((_steps += steps) > InputLimits.OpenDssSteps)
        {
            throw place.Error($"The script edits or solves the circuit more often than the limit allows. {SaveAdvice}");
        }
    }

    private static (string Kind, string Name) Split(Argument name, string? lastKind) =>
        name.Word().Split('.', 2) is [string kind, string id] ? (kind, id)
        : (lastKind ?? throw name.Error($"{Names.Quote(name.Text())} needs its class in front, as in 'Line.L1'."), name.Word());

    private static Element? New(string kind) => kind switch
    {
        "line" => new LineSection(),
        "linecode" => new LineCode(),
        "transformer" or "xfmrcode" => new Transformer(),
        "load" => new Consumer(),
        "generator" or "pvsystem" => new Producer(),
        "capacitor" => new Capacitor(),
        "reactor" => new Reactor(),
        "regcontrol" => new RegControl(),
        "capcontrol" => new CapControl(),
        "loadshape" => new LoadShape(),
        "swtcontrol" or "fuse" or "relay" or "recloser" => new SwitchControl(),
        "monitor" or "energymeter" or "sensor" or "fmonitor" or "tshape" or "priceshape" or "xycurve" or "growthshape" or "tcc_curve"
            or "spectrum" or "wiredata" or "cndata" or "tsdata" or "linegeometry" or "linespacing" or "dynamicexp" => new Bystander(),
        "vsource" or "isource" or "storage" or "autotrans" or "fault" or "invcontrol" or "expcontrol" or "storagecontroller" or "indmach012"
            or "gendispatcher" or "upfc" or "upfccontrol" or "vccs" or "vsconverter" or "windgen" or "gicline" or "gictransformer"
            or "gicsource" or "espvlcontrol" or "generic5" => new Bystander { ChangesTheResult = true },
        _ => null,
    };

    private Element Add(Element element, (string Kind, string Name) key, Argument name)
    {
        element.Join(this, key.Kind, key.Name, name);
        _elements.Add(element);
        return _byName[key] = element;
    }
}
