using System.Text.RegularExpressions;
using EvAgents.Scenarios.Feeders.OpenDss.Elements;
using EvAgents.Scenarios.Input;

namespace EvAgents.Scenarios.Feeders.OpenDss.Script;

/// <summary>Follows the commands that define a circuit. It passes over those that only report, and refuses the rest.</summary>
/// <param name="settle">Lets the circuit's controls act, as at a <c>Solve</c>.</param>
/// <param name="warnings">Takes what is assumed.</param>
internal sealed class Interpreter(Action<Circuit> settle, ICollection<string> warnings)
{
    // In OpenDSS's order, which decides what an abbreviation stands for.
    private static readonly string[] Commands = (
        "new edit more m ~ select save show solve enable disable plot reset compile set dump open close redirect help quit ? next panel " +
        "sample clear about calcvoltagebases setkvbase buildy get init export fileedit voltages currents powers seqvoltages seqcurrents " +
        "seqpowers losses phaselosses cktlosses allocateloads formedit totals capacity classes userclasses zsc zsc10 zscrefresh ysc " +
        "puvoltages varvalues varnames buscoords makebuslist makeposseq reduce interpolate alignfile top rotate vdiff summary " +
        "distribute di_plot comparecases yearlycurves cd visualize closedi doscmd estimate reconductor addbusmarker uuids guids " +
        "setloadandgenkv cvrtloadshapes nodediff rephase setbusxy updatestorage obfuscate latlongcoords batchedit pstcalc variable " +
        "reprocessbuses clearbusmarkers relcalc var cleanup finishtimestep nodelist remove calcincmatrix calcincmatrix_o calclaplacian " +
        "exportoverloads exportvviolations zsc012 allpceatbus allpdeatbus totalpowers giscoords clearall wait solveall").Split(' ');

    private readonly ScriptFiles _files = new(warnings);
    private readonly Dictionary<string, string> _variables = new(StringComparer.OrdinalIgnoreCase);
    private Circuit? _circuit;
    private Element? _active;

    public Circuit Read(string path)
    {
        _files.Run(path, new Place(path), Execute);
        return _circuit?.Source is not null
            ? _circuit
            : throw new Place(path).Error("The file has no 'New Circuit'. Give the master file, which redirects to the others.");
    }

    private Circuit Current => _circuit ??= new Circuit(_files, warnings);

    private void Execute(List<Argument> statement)
    {
        statement = _variables.Count == 0 ? statement : statement.ConvertAll(Substitute);
        Argument first = statement[0];
        if (first.Name.Length > 0)
        {
            // "Class.name.property=value", or a property of the element that was edited last.
            int dot = first.Name.LastIndexOf('.');
            _active = dot < 0 ? _active : Current.Find(new Argument(first.Place, "", first.Name[..dot]), _active?.Kind);
            Edit(first, [first.Named(first.Name[(dot + 1)..]), .. statement[1..]]);
        }
        else if (Argument.Find(first.Text(), Commands) is >= 0 and int command)
        {
            Execute(Commands[command], first, statement[1..]);
        }
        else
        {
            throw first.Error($"{Names.Quote(first.Text())} is not a command that can be read.");
        }
    }

    private void Execute(string command, Argument verb, List<Argument> rest)
    {
        Argument Subject() => rest.Count > 0 ? rest[0] : throw verb.Error($"{Names.Quote(verb.Text())} needs a name after it.");

        // These look through all the elements.
        Current.Spend(
            verb.Place, command is "batchedit" or "enable" or "disable" or "set" or "solve" or "solveall" ? Current.Count / 100 : 0);
        switch (command)
        {
            case "new" or "edit" or "select":
                _active = command == "new" ? Current.Create(Subject(), _active?.Kind) : Current.Find(Subject(), _active?.Kind);
                Edit(verb, command == "select" ? [] : rest[1..]);
                break;
            case "more" or "m" or "~":
                Edit(verb, rest);
                break;
            case "batchedit":
                BatchEdit(Subject(), rest[1..]);
                break;
            case "enable" or "disable":
                foreach (Element element in Subject().Word().Split('.', 2) is [string kind, "*"] ? Current.OfKind(kind) : [Find(Subject())])
                {
                    element.Edit([new Argument(verb.Place, "enabled", command == "enable" ? "yes" : "no")]);
                }

                break;
            case "open" or "close":
                Find(Subject()).Switch(open: command == "open", conductor: rest.ElementAtOrDefault(2));
                break;
            case "redirect" or "compile":
                string folder = _files.Folder;
                string path = _files.Existing(Subject());
                _files.Run(path, verb.Place, Execute);
                _files.Folder = command == "compile" ? Path.GetDirectoryName(path) ?? "" : folder;
                break;
            case "set" or "solve" or "solveall":
                rest.ForEach(Current.Options.Set);
                if (command != "set" && Current.Source is not null && Current.Options.IsSnapshot)
                {
                    settle(Current);
                }

                break;
            case "cd":
                Current.Options.Set(Subject().Named("datapath"));
                break;
            case "clear" or "clearall":
                double hz = Current.Options.DefaultHz;
                _circuit = new Circuit(_files, warnings) { Options = { BaseHz = hz, DefaultHz = hz } };
                _active = null;
                break;
            case "var":
                rest.FindAll(variable => variable.Name.StartsWith('@')).ForEach(variable => _variables[variable.Name] = variable.Text());
                break;
            case "buscoords" or "latlongcoords":
                ReadCoordinates(Subject(), latitudeFirst: command == "latlongcoords");
                break;
            case "setbusxy" when rest is [var bus, var x, var y]:
                Current.Coordinates[bus.Word()] = x.Name is "y" or "Y" ? (y.Number(), x.Number()) : (x.Number(), y.Number());
                break;
            case "setkvbase" when rest is [var bus, var kv]:
                Current.NominalV[bus.Word()] =
                    1000 * kv.Positive() / (kv.Name.Equals("kvln", StringComparison.OrdinalIgnoreCase) ? 1 : Math.Sqrt(3));
                break;
            case "doscmd":
                warnings.Add(verb.Place.Prefix("DOScmd is passed over: nothing in a file is executed."));
                break;
            case "allocateloads" or "capacity" or "makeposseq" or "reduce" or "distribute" or "estimate" or "reconductor"
                or "setloadandgenkv" or "rephase" or "obfuscate" or "remove":
                throw verb.Error(
                    $"The command {Names.Quote(verb.Text())} changes the circuit in a way that is not modelled. {Circuit.SaveAdvice}");
        }
    }

    private Element Find(Argument name) => _active = Current.Find(name, _active?.Kind);

    private void Edit(Argument verb, List<Argument> properties) =>
        (_active ?? throw verb.Error("There is no element before this line to continue.")).Edit(properties);

    private void BatchEdit(Argument pattern, List<Argument> properties)
    {
        string[] parts = pattern.Text().Split('.', 2);
        Regex names;
        try
        {
            names = new Regex(parts is [_, not "*" and var given] ? given : "", RegexOptions.IgnoreCase | RegexOptions.NonBacktracking);
        }
        catch (Exception error) when (error is ArgumentException or NotSupportedException)
        {
            throw pattern.Error($"{Names.Quote(pattern.Text())} is not a class and a regular expression that can be read.");
        }

        foreach (Element element in Current.OfKind(parts[0]).Where(element => names.IsMatch(element.Name)))
        {
            element.Edit(properties);
        }
    }

    // Coordinates change no result, so a fault in them is no reason to refuse the circuit.
    private void ReadCoordinates(Argument file, bool latitudeFirst)
    {
        if (_files.Find(file.Text(), File.Exists) is not { } path)
        {
            warnings.Add(file.Place.Prefix($"There is no file {Names.Quote(file.Text())}, so maps do without its coordinates."));
            return;
        }

        foreach (List<Argument> row in _files.Statements(path, file.Place))
        {
            if (row is [var bus, var first, var second, ..]
                && NumberText.TryParse(first.Text(), DecimalMarks.Point, out double a)
                && NumberText.TryParse(second.Text(), DecimalMarks.Point, out double b))
            {
                Current.Coordinates[bus.Word()] = latitudeFirst ? (b, a) : (a, b);
            }
        }
    }

    private Argument Substitute(Argument word)
    {
        string name = word.Text()[..(word.Text().IndexOfAny(['.', '^']) is > 0 and int end ? end : ^0)];
        return _variables.TryGetValue(name, out string? value)
            && value.Length + word.Text().Length - name.Length < InputLimits.VariableLength
            ? new Argument(word.Place, word.Name, value + word.Text()[name.Length..])
            : word;
    }
}
