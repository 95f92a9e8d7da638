using EvAgents.Model.Grid;
using EvAgents.Scenarios.Input;

namespace EvAgents.Scenarios.Feeders;

/// <summary>Lines and loads that users list themselves, in a scenario or as CSV.</summary>
internal static class FeederTables
{
    public static readonly CsvColumn[] LineColumns =
    [
        new("from", "from_bus", "from_node", "fbus"),
        new("to", "to_bus", "to_node", "tbus"),
        new("r_ohm", "r_ohms", "r_\u03a9", "r_\u2126", "resistance_ohm", "resistance_ohms"),
        new("x_ohm", "x_ohms", "x_\u03a9", "x_\u2126", "reactance_ohm", "reactance_ohms"),
        new("limit_kva", "rating_kva") { Optional = true },
        new("open") { Optional = true },
    ];

    public static readonly CsvColumn[] LoadColumns =
    [
        new("bus", "bus_id", "node"),
        new("p_kw", "kw", "load_kw"),
        new("q_kvar", "kvar", "load_kvar") { Optional = true },
    ];

    /// <summary>Adds lines. One between two buses that the draft joins already changes that line, or opens it.</summary>
    public static void AddLines(FeederDraft draft, IEnumerable<FieldSet> rows)
    {
        var buses = new BusNames(draft.BusIds);
        ILookup<(string, string), Line> existing = draft.Lines.ToLookup(line => Ends(line.From, line.To));
        var replaced = new Dictionary<Line, Line?>(ReferenceEqualityComparer.Instance);
        foreach (FieldSet row in rows)
        {
            (string from, string to) = (row.Required("from").Id(), row.Required("to").Id());
            (from, to) = (buses.Find(from) ?? from, buses.Find(to) ?? to);
            bool open = row.Optional("open")?.Boolean() ?? false;
            if (existing[Ends(from, to)].FirstOrDefault(line => !replaced.ContainsKey(line)) is { } old)
            {
                replaced[old] = open ? null : draft.At(row.Place, Amend(old, row));
            }
            else if (!open)
            {
                var line = new Line(from, to, row.Required("r_ohm").NonNegative(), row.Required("x_ohm").NonNegative());
                draft.Lines.Add(draft.At(row.Place, line with { LimitKva = row.Optional("limit_kva")?.Positive() }));
            }
            else if (existing.Count > 0)
            {
                throw row.Error($"The source has no closed line between {Names.Quote(from)} and {Names.Quote(to)} to open.");
            }
        }

        Line[] lines = [.. draft.Lines.Select(line => replaced.GetValueOrDefault(line, line)).OfType<Line>()];
        draft.Lines.Clear();
        draft.Lines.AddRange(lines);
    }

    public static void AddLoads(FeederDraft draft, IEnumerable<FieldSet> rows)
    {
        var buses = new BusNames(draft.BusIds);
        foreach (FieldSet row in rows)
        {
            var load = new Load(buses.Resolve(row.Required("bus")), row.Required("p_kw").Number(), row.Optional("q_kvar")?.Number() ?? 0);
            draft.Loads.Add(draft.At(row.Place, load));
        }
    }

    /// <summary>The two ends of a line, in an order that does not depend on its direction.</summary>
    public static (string, string) Ends(string from, string to) => string.CompareOrdinal(from, to) < 0 ? (from, to) : (to, from);

    private static Line Amend(Line line, FieldSet row) => line with
    {
        ResistanceOhm = row.Optional("r_ohm")?.NonNegative() ?? line.ResistanceOhm,
        ReactanceOhm = row.Optional("x_ohm")?.NonNegative() ?? line.ReactanceOhm,
        LimitKva = row.Optional("limit_kva")?.Positive() ?? line.LimitKva,
    };
}
