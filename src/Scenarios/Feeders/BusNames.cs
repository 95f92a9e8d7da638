using EvAgents.Model;
using EvAgents.Model.Grid;
using EvAgents.Scenarios.Input;

namespace EvAgents.Scenarios.Feeders;

/// <summary>Finds the bus that a user means. Another letter case, or "7.0" or "007" for 7, will do if only one bus fits.</summary>
internal sealed class BusNames(IEnumerable<string> busIds, IReadOnlyDictionary<string, string>? names = null)
{
    private readonly HashSet<string> _ids = [.. busIds];
    private ILookup<string, string>? _idsByLooseForm;

    public BusNames(Feeder feeder)
        : this(feeder.BusIds, feeder.Data.BusNames)
    {
    }

    /// <summary>The id as the feeder spells it.</summary>
    /// <exception cref="InvalidInputException">There is no such bus.</exception>
    public string Resolve(Field bus) =>
        Find(bus.Id()) ?? throw bus.Error($"Unknown bus {Names.Quote(bus.Text())}. {Advice(bus.Text())}");

    /// <summary>The same for a bus on the command line.</summary>
    public string Resolve(string id) =>
        Find(id) ?? throw new InvalidInputException($"The feeder has no bus {Names.Quote(id)}. {Advice(id)}");

    public string? Find(string id)
    {
        if (_ids.Contains(id))
        {
            return id;
        }

        _idsByLooseForm ??= _ids.ToLookup(LooseForm);
        return _idsByLooseForm[LooseForm(id)].Take(2).ToArray() is [string only] ? only : null;
    }

    public static string LooseForm(string id) =>
        (id is [_, .., '.' or ',', '0'] ? id[..^2] : id) is var digits && digits.All(char.IsAsciiDigit)
            ? digits.TrimStart('0')
            : id.ToUpperInvariant();

    // A name is not taken for an id: names are often numbers too, and those of other buses.
    private string Advice(string typed) =>
        _ids.Where(id => typed.Equals(names?.GetValueOrDefault(id), StringComparison.OrdinalIgnoreCase)).ToArray() is [_, ..] named
            ? $"That is the name of bus {Lists.Some(named)}: give the id."
            : $"The feeder's buses are {Lists.Some(_ids)}.";
}
