using EvAgents.Model;
using EvAgents.Model.Grid;
using EvAgents.Scenarios.Input;

namespace EvAgents.Scenarios.Feeders;

/// <summary>Lines and loads that users list themselves, in a scenario or as CSV.</summary>
internal static class FeederTables
{
    private static readonly (string Word, bool InService)[] States =
    [
        ("1", true), ("closed", true), ("true", true), ("yes", true), ("on", true), ("active", true), ("in service", true),
        ("0", false), ("open", false), ("false", false), ("no", false), ("off", false), ("inactive", false), ("out of service", false),
    ];

    /// <summary>Adds lines. One between two buses that the draft joins already changes that line, or opens it.</summary>
    public static void AddLines(FeederDraft draft, IEnumerable<FieldSet> rows, ICollection<string> warnings)
    {
        var buses = new BusNames(draft.BusIds);
        ILookup<(string, string), Line> existing = draft.Lines.ToLookup(line => Ends(line.From, line.To));
        var replaced = new Dictionary<Line, Line?>(ReferenceEqualityComparer.Instance);
        List<Line> doubtfulFuses = [];
        foreach (FieldSet row in rows)
        {
            string from = row.Required("from").Id();
            string to = row.Required("to").Id();
            from = buses.Find(from) ?? from;
            to = buses.Find(to) ?? to;
            draft.NameBus(from, InTable(row, "from_name")?.Text());
            draft.NameBus(to, InTable(row, "to_name")?.Text());
            bool open = row.Optional("open")?.Boolean() == true || InTable(row, "in_service")?.Choice(States) == false;
            if (existing[Ends(from, to)].FirstOrDefault(line => !replaced.ContainsKey(line)) is { } old)
            {
                if (draft.GivenPhases.Count > 0 && Array.Exists(FuseRows.ImpedanceKeys, key => Ohms(row, key) is not null))
                {
                    throw row.Error("Change the impedance of an OpenDSS line in its own file. Its limits can be set here.");
                }

                replaced[old] = open ? null : draft.At(row.Place, Amend(old, row));
            }
            else if (!open)
            {
                bool isFuse = FuseRows.IsFuse(row);
                Line line = isFuse ? new(from, to, 0, 0) : new(from, to, RequiredOhms(row, "r_ohm"), RequiredOhms(row, "x_ohm"));
                draft.Lines.Add(draft.At(row.Place, Amend(line, row)));
                if (isFuse && FuseRows.MayBeCable(row))
                {
                    doubtfulFuses.Add(draft.Lines[^1]);
                }
            }
            else if (existing.Count > 0)
            {
                throw row.Error($"The source has no closed line between {Names.Quote(from)} and {Names.Quote(to)} to open.");
            }
        }

        if (doubtfulFuses is [Line first, ..])
        {
            warnings.Add(draft.PlaceOf(first).Prefix("These lines have no impedance, and are taken as fuses of 0 Ω: " +
                $"{Lists.Some(doubtfulFuses.Select(line => $"{line.From}–{line.To}"))}. Give 'r_ohm' and 'x_ohm', as 0 for a fuse."));
        }

        Line[] lines = [.. draft.Lines.Select(line => replaced.GetValueOrDefault(line, line)).OfType<Line>()];
        draft.Lines.Clear();
        draft.Lines.AddRange(lines);
    }

    /// <summary>Takes spellings such as "a" and "A" for the same bus, if the lines form no tree otherwise.</summary>
    public static void MergeBusSpellings(FeederDraft draft, ICollection<string> warnings)
    {
        string[] ids = [.. draft.BusIds.Distinct()];
        if (draft.Buses.Count > 0 || ids.Length <= draft.Lines.Count + 1)
        {
            return;
        }

        ILookup<string, string> spellings = ids.ToLookup(BusNames.LooseForm);
        if (spellings.Count == draft.Lines.Count + 1)
        {
            string Plainest(string id) => spellings[BusNames.LooseForm(id)].MinBy(spelling => spelling.Length)!;
            for (int i = 0; i < draft.Lines.Count; i++)
            {
                Line line = draft.Lines[i];
                draft.Lines[i] = draft.At(draft.PlaceOf(line), line with { From = Plainest(line.From), To = Plainest(line.To) });
            }

            IEnumerable<string> joined = ids.Where(id => id != Plainest(id)).Select(id => $"'{id}' as '{Plainest(id)}'");
            warnings.Add(draft.Origin.Prefix($"Some buses are spelt in more than one way. These were read: {Lists.Some(joined)}."));
        }
    }

    public static void AddLoads(FeederDraft draft, IEnumerable<FieldSet> rows)
    {
        var buses = new BusNames(draft.BusIds, draft.NamesOfBuses);
        foreach (FieldSet row in rows)
        {
            string bus = buses.Resolve(row.Required("bus"));
            double kw = row.Required("p_kw").Number();
            double kvar = row.Optional("q_kvar")?.Number() ?? kw * Math.Tan(Math.Acos(InTable(row, "power_factor")?.Between(0.01, 1) ?? 1));
            draft.Loads.Add(draft.At(row.Place, new Load(bus, kw, kvar) { Phases = PhasesOfLoad(row, bus, draft) }));
        }
    }

    /// <summary>The two ends of a line, in an order that does not depend on its direction.</summary>
    public static (string, string) Ends(string from, string to) => string.CompareOrdinal(from, to) < 0 ? (from, to) : (to, from);

    private static Field? InTable(FieldSet row, string column) => (row as CsvRow)?.Optional(column);

    private static double? Ohms(FieldSet row, string key) =>
        row.Optional(key) is null && InTable(row, $"{key}_per_km") is { } perKm
            ? perKm.NonNegative() * row.Required("length_km").NonNegative()
            : row.Optional(key)?.NonNegative();

    private static double RequiredOhms(FieldSet row, string key) => Ohms(row, key) ?? row.Required(key).Number();

    private static Line Amend(Line line, FieldSet row) => WithFuse(line, row) with
    {
        Name = Names.Tidy(row.Optional("name")?.Text()) ?? line.Name,
        ResistanceOhm = Ohms(row, "r_ohm") ?? line.ResistanceOhm,
        ReactanceOhm = Ohms(row, "x_ohm") ?? line.ReactanceOhm,
        ZeroSequenceResistanceOhm = Ohms(row, "r0_ohm") ?? line.ZeroSequenceResistanceOhm,
        ZeroSequenceReactanceOhm = Ohms(row, "x0_ohm") ?? line.ZeroSequenceReactanceOhm,
        LimitKva = row.Optional("limit_kva")?.Positive() ?? line.LimitKva,
        RatedByCurrent = line.RatedByCurrent && row.Optional("limit_kva") is null,
        MaxUnbalanceA = row.Optional("max_unbalance_a")?.Positive() ?? line.MaxUnbalanceA,
    };

    private static Line WithFuse(Line line, FieldSet row)
    {
        double? limitA = row.Optional("limit_a")?.Positive() ?? line.LimitA + line.ReserveA;
        Field? reserve = row.Optional("reserve_a");
        double reserveA = reserve?.NonNegative() ?? line.ReserveA;
        return reserve is null || reserveA < limitA
            ? line with { LimitA = limitA - reserveA, ReserveA = reserveA }
            : throw reserve.Error("'reserve_a' must be less than the line's 'limit_a'.");
    }

    // A table may have had such a column, with a meaning of its own, before any model read it. Only that model refuses it.
    private static Connection PhasesOfLoad(FieldSet row, string bus, FeederDraft draft)
    {
        if (row.Optional("phases") is not { } field)
        {
            return Connection.AllPhases;
        }

        if (field.TryPhases() is { } phases && phases != Connection.UnknownPhase)
        {
            return phases;
        }

        string fault = $"a load's 'phases' must be L1, L2 or L3, several of them as L1L2, L1-L2 or 3, but is {Names.Quote(field.Text())}.";
        draft.OnlyBalanced.Add(
            row is CsvRow ? new UnsupportedElement(bus, field.Place, fault) : throw field.Error($"At bus {bus}: {fault}"));
        return Connection.AllPhases;
    }
}
