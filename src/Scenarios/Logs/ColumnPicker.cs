using EvAgents.Model;
using EvAgents.Scenarios.Input;

namespace EvAgents.Scenarios.Logs;

/// <summary>The columns of a log, to be picked by the name that a user gave or by how well they fit a role.</summary>
internal sealed class ColumnPicker(LogSource source, ICollection<string> warnings)
{
    public IReadOnlyList<LogColumn> All { get; } = [.. source.Header.Select((name, index) => new LogColumn(index, name, source.Sample))];

    public LogColumn? Lookup(string name) =>
        All.FirstOrDefault(column => column.Name == name) ?? All.FirstOrDefault(column => Names.Fold(column.Name) == Names.Fold(name));

    public LogColumn? Named(string? name) => name is null
        ? null
        : Lookup(name) ?? throw source.HeaderPlace.Error($"There is no column {Names.Quote(name)}. {Names.Suggest(name, source.Header)}");

    /// <summary>The column that fits best, with a warning if another fits as well; null if none fits at all.</summary>
    public LogColumn? Best(Func<LogColumn, int> fit, string role)
    {
        LogColumn[] best =
            [.. All.GroupBy(fit).Where(equals => equals.Key > 0).MaxBy(equals => equals.Key) ?? Enumerable.Empty<LogColumn>()];
        if (best.Length > 1)
        {
            warnings.Add(source.HeaderPlace.Prefix(
                $"{Lists.Some(best.Select(column => Names.Quote(column.Name)))} could each be the {role}. " +
                $"The first was taken; --{role} names another."));
        }

        return best.FirstOrDefault();
    }

    /// <summary>Says that no column will do. If one has a fitting name, its content is the cause.</summary>
    public InvalidInputException Missing(string what, string option, Func<string, int> fit) => source.HeaderPlace.Error(
        $"No column was found for {what}. " +
        (All.MaxBy(column => fit(column.Name)) is { } named && fit(named.Name) > 0
            ? $"{Names.Quote(named.Name)} has a fitting name, but values such as {named.Example} are not understood. Name another"
            : "Name it") +
        $" with {option}. The columns are {Lists.Some(source.Header.Select(Names.Quote), Names.MostChoices)}.");
}
