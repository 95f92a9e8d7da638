using EvAgents.Model;
using EvAgents.Model.Grid;
using EvAgents.Model.Grid.Phases;
using EvAgents.Scenarios.Input;

namespace EvAgents.Scenarios.Feeders;

/// <summary>Something in a file that the model has no place for. It is an error unless its island is left out.</summary>
/// <param name="Bus">Where it is.</param>
/// <param name="Place">Where the file has it.</param>
/// <param name="What">The kind of thing and the way round it, which is said once for all its buses.</param>
internal sealed record UnsupportedElement(string Bus, Place Place, string What);

/// <summary>A feeder as it is being read and amended, before it is checked. It remembers where each element was given.</summary>
internal sealed class FeederDraft(Place origin)
{
    public const string NeedsBaseKv =
        "Lines in ohms need the line-to-line voltage: give 'base_kv' in the scenario, or --base-kv with a bare table.";

    private readonly Dictionary<object, Place> _places = new(ReferenceEqualityComparer.Instance);

    public Place Origin => origin;

    public double? BaseKv { get; set; }

    /// <summary>The minimum voltage that the file gives most of its buses, if it gives any.</summary>
    public double? StatedMinVoltagePu { get; set; }

    /// <summary>Whether loads that no substation supplies are switched off, as in pandapower, and not an error.</summary>
    public bool LeavesOutUnsupplied { get; init; }

    public bool HasLinesSwitchedOff { get; set; }

    /// <summary>The buses that an imported file lists, whether or not a line reaches them.</summary>
    public List<string> Buses { get; } = [];

    public List<Line> Lines { get; } = [];

    public List<Substation> Substations { get; } = [];

    public List<Load> Loads { get; } = [];

    public List<Shunt> Shunts { get; } = [];

    /// <summary>Solar plants at their nameplate power, which are off unless the scenario asks for them.</summary>
    public List<Load> Solar { get; } = [];

    public List<UnsupportedElement> Unsupported { get; } = [];

    /// <summary>What only the unbalanced model has no place for.</summary>
    public List<UnsupportedElement> OnlyBalanced { get; } = [];

    /// <summary>What is assumed only under the unbalanced model.</summary>
    public HashSet<string> UnbalancedNotes { get; } = [];

    /// <inheritdoc cref="FeederData.GivenPhases"/>
    public Dictionary<string, (string? Parent, PhaseBus Bus)> GivenPhases { get; } = [];

    public Dictionary<string, (double X, double Y)> Coordinates { get; } = [];

    public Dictionary<string, string> NamesOfBuses { get; } = [];

    public IEnumerable<string> BusIds => Buses.Concat(Lines.SelectMany(line => (string[])[line.From, line.To]));

    /// <summary>Notes where an element was given, and returns it.</summary>
    public T At<T>(Place place, T element)
        where T : class
    {
        _places[element] = place;
        return element;
    }

    public void NameBus(string id, string? name)
    {
        if (Names.Tidy(name) is { } tidy)
        {
            NamesOfBuses[id] = tidy;
        }
    }

    public Place PlaceOf(object element) => _places.GetValueOrDefault(element, origin);

    /// <summary>The buses that lines join to any of the given ones, those included.</summary>
    public HashSet<string> ConnectedTo(IEnumerable<string> starts)
    {
        ILookup<string, string> neighbours = Lines
            .SelectMany(line => ((string From, string To)[])[(line.From, line.To), (line.To, line.From)])
            .ToLookup(ends => ends.From, ends => ends.To);
        HashSet<string> reached = [.. starts];
        var pending = new Stack<string>(reached);
        while (pending.TryPop(out string? bus))
        {
            foreach (string next in neighbours[bus].Where(reached.Add))
            {
                pending.Push(next);
            }
        }

        return reached;
    }

    /// <summary>Removes the buses that meet a condition, with all that is on them. They must be whole islands.</summary>
    public void RemoveBuses(Predicate<string> condition)
    {
        Buses.RemoveAll(condition);
        Lines.RemoveAll(line => condition(line.From));
        Substations.RemoveAll(substation => condition(substation.Bus));
        Loads.RemoveAll(load => condition(load.Bus));
        Shunts.RemoveAll(shunt => condition(shunt.Bus));
        Solar.RemoveAll(plant => condition(plant.Bus));
        Unsupported.RemoveAll(element => condition(element.Bus));
    }

    /// <summary>Checks the feeder, and names all that stands in the way.</summary>
    public Feeder Build(double baseKv, double minVoltagePu, double maxVoltagePu)
    {
        List<(Place Place, string Message)> faults =
        [
            .. Unsupported.GroupBy(element => element.What).Select(kind =>
                (kind.First().Place, $"At bus {Lists.Some(kind.Select(element => element.Bus).Distinct())}: {kind.Key}")),
        ];
        try
        {
            var feeder = new Feeder(new FeederData
            {
                BaseKv = baseKv,
                Lines = Lines,
                Substations = Substations,
                Loads = Loads,
                Shunts = Shunts,
                MinVoltagePu = minVoltagePu,
                MaxVoltagePu = maxVoltagePu,
                GivenPhases = GivenPhases,
                Coordinates = Coordinates,
                BusNames = NamesOfBuses,
            });
            if (faults.Count == 0)
            {
                return feeder;
            }
        }
        catch (InvalidInputException error)
        {
            string roots = Lists.Some(Substations.Select(substation => substation.Bus), Names.MostChoices);
            string advice = Substations.Count > 1 ? $" To read one island alone, give its substation as the root: {roots}." : "";
            advice = IsParallel((error as InvalidFeederException)?.Element) && Buses.Count > 0
                ? " Parallel branches become one only if they have the same ratio and phase shift. Otherwise a current circulates."
                : advice;
            faults.Insert(0, (error is InvalidFeederException fault ? PlaceOf(fault.Element) : origin, error.Message + advice));
        }

        throw faults[0].Place.Error(
            faults[0].Message + string.Concat(faults.Skip(1).Select(next => '\n' + next.Place.Prefix(next.Message))));
    }

    private bool IsParallel(object? element) =>
        element is Line line && Lines.Count(other => FeederTables.Ends(other.From, other.To) == FeederTables.Ends(line.From, line.To)) > 1;
}
