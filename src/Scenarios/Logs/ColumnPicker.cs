using EvAgents.Model;
using EvAgents.Scenarios.Input;

namespace EvAgents.Scenarios.Logs;

/// <summary>The columns of a log, to be picked by the name that a user gave or by how well they fit a role.</summary>
internal sealed class ColumnPicker(LogSource source, ICollection<string> warnings)
{
    private const int MostRivals = 5;

    public IReadOnlyList<LogColumn> All { get; } = [.. source.Header.Select((name, index) => new LogColumn(index, name, source.Sample))];

    public LogColumn? Lookup(string name) =>
        All.FirstOrDefault(column => column.Name == name) ?? All.FirstOrDefault(column => Names.Fold(column.Name) == Names.Fold(name));

    public LogColumn? Named(string? name) => name is null
        ? null
        : Lookup(name) ?? throw source.HeaderPlace.Error($"There is no column {Names.Quote(name)}. {Names.Suggest(name, source.Header)}");

    /// <summary>The column of a name, or else those of several names that are joined by a plus sign.</summary>
    public LogColumn[] AllNamed(string names) => Lookup(names) is { } whole ? [whole] : [.. names.Split('+').Select(name => Named(name)!)];

    /// <summary>The first of the columns that fit best; null if none fits at all.</summary>
    public LogColumn? Best(Func<LogColumn, int> fit) => All.Where(column => fit(column) > 0).MaxBy(fit);

    /// <summary>One value for each of the first rows. All are null if the column's numbers are ambiguous.</summary>
    public SampleValues Sample(Func<LogRow, double?> read)
    {
        try
        {
            return new SampleValues([.. source.Sample.Select(read)]);
        }
        catch (InvalidInputException)
        {
            return new SampleValues(new double?[source.Sample.Count]);
        }
    }

    /// <summary>Says which column was chosen and why, if others would have given another result.</summary>
    public void NameRivals(string role, object chosen, string why, IEnumerable<string> rivals, string options)
    {
        if (rivals.ToArray() is [_, ..] others)
        {
            warnings.Add(source.HeaderPlace.Prefix(
                $"The {role} is read from {Names.Quote($"{chosen}")}, since {why}. {string.Join(". ", others.Take(MostRivals))}. " +
                $"{options} chooses."));
        }
    }

    public void Warn(string message) => warnings.Add(source.HeaderPlace.Prefix(message));

    /// <summary>Says that no column will do. If one has a fitting name, its content is the cause.</summary>
    public InvalidInputException Missing(string what, string option, Func<string, int> fit) => source.HeaderPlace.Error(
        $"No column was found for {what}. " +
        (All.MaxBy(column => fit(column.Name)) is { } named && fit(named.Name) > 0
            ? $"{Names.Quote(named.Name)} has a fitting name, but " +
                $"{(named.Cells.Count == 0 ? "is empty" : $"values such as {named.Example} are not understood")}. Name another"
            : "Name it") +
        $" with {option}. The columns are {Lists.Some(source.Header.Select(Names.Quote), Names.MostChoices)}.");
}
