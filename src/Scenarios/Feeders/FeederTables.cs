using EvAgents.Model;
using EvAgents.Model.Grid;
using EvAgents.Scenarios.Input;

namespace EvAgents.Scenarios.Feeders;

/// <summary>Lines and loads that users list themselves, in a scenario or as tables.</summary>
/// <param name="section">The scenario's <c>feeder</c>, which says what the tables do not.</param>
/// <param name="warnings">Receives what is assumed.</param>
internal sealed class FeederTables(YamlSection section, ICollection<string> warnings)
{
    private readonly ColumnMeanings _meanings = new(section.Optional("columns"));
    private readonly List<FieldSet> _linesWithLoads = [];
    private string? _workbook;

    private TableForm LineForm => TableColumns.OfLines with { Meanings = _meanings };

    private TableForm LoadForm => TableColumns.OfLoads with { Meanings = _meanings };

    /// <summary>The two ends of a line, in an order that does not depend on its direction.</summary>
    public static (string, string) Ends(string from, string to) => string.CompareOrdinal(from, to) < 0 ? (from, to) : (to, from);

    /// <summary>A feeder whose source is a table of lines.</summary>
    public FeederDraft ReadSource(string path)
    {
        var draft = new FeederDraft(new Place(path));
        AddLines(draft, Tables.Rows(path, LineForm, warnings));
        _workbook = UserFile.Extension(path) is ".xlsx" or ".xlsm" ? UserFile.SplitSheet(path).File : null;
        return draft;
    }

    /// <summary>Adds the scenario's <c>lines</c>. One between two buses that are joined already changes that line, or opens it.</summary>
    public void AddLines(FeederDraft draft) => AddLines(draft, Tables.Rows(section.Optional("lines"), LineForm, warnings));

    /// <summary>Adds the loads beside the lines or on another sheet of their workbook, and the scenario's <c>loads</c>.</summary>
    public void AddLoads(FeederDraft draft)
    {
        MergeBusSpellings(draft);
        YamlValue? given = section.Optional("loads");
        var loads = new LoadRows(draft, warnings);
        loads.AddAtReceivingEnds(_linesWithLoads);
        if (_workbook is not null && given is not { Scalar.Length: > 0 })
        {
            loads.Add(Tables.Rows(_workbook, LoadForm, warnings, isOptionalSheet: true));
        }

        loads.Add(Tables.Rows(given, LoadForm, warnings));
        _meanings.RequireAllApplied();
    }

    private void AddLines(FeederDraft draft, IEnumerable<FieldSet> rows)
    {
        var buses = new BusNames(draft.BusIds);
        ILookup<(string, string), Line> existing = draft.Lines.ToLookup(line => Ends(line.From, line.To));
        var replaced = new Dictionary<Line, Line?>(ReferenceEqualityComparer.Instance);
        List<Line> doubtfulFuses = [];
        (double? baseKv, double? baseMva) = (section.Optional("base_kv")?.Number(), section.Optional("base_mva")?.Positive());
        foreach (FieldSet row in rows)
        {
            string from = row.Required("from").Id();
            string to = row.Required("to").Id();
            from = buses.Find(from) ?? from;
            to = buses.Find(to) ?? to;
            draft.NameBus(from, (row as CsvRow)?.Label("from_name"));
            draft.NameBus(to, (row as CsvRow)?.Label("to_name"));
            draft.BaseKv ??= baseKv is null ? row.InTable("base_kv")?.Between(0.01, 2000) : null;
            var values = new LineRow(row, baseKv ?? draft.BaseKv, baseMva);
            bool open = SwitchStates.IsOff(row);
            draft.HasLinesSwitchedOff |= open;
            if (LoadRows.HasPower(row))
            {
                _linesWithLoads.Add(row);
            }

            if (existing[Ends(from, to)].FirstOrDefault(line => !replaced.ContainsKey(line)) is { } old)
            {
                if (draft.GivenPhases.Count > 0 && values.HasImpedance)
                {
                    throw row.Error("Change the impedance of an OpenDSS line in its own file. Its limits can be set here.");
                }

                values.RequireNoCharging();
                replaced[old] = open ? null : draft.At(row.Place, values.Amend(old));
            }
            else if (!open)
            {
                bool isFuse = FuseRows.IsFuse(row);
                draft.Lines.Add(draft.At(row.Place, isFuse ? values.Amend(new Line(from, to, 0, 0)) : values.NewCable(from, to)));
                draft.Shunts.AddRange(values.Charging(from, to).Select(shunt => draft.At(row.Place, shunt)));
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
    private void MergeBusSpellings(FeederDraft draft)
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

            for (int i = 0; i < draft.Shunts.Count; i++)
            {
                draft.Shunts[i] = draft.At(draft.PlaceOf(draft.Shunts[i]), draft.Shunts[i] with { Bus = Plainest(draft.Shunts[i].Bus) });
            }

            IEnumerable<string> joined = ids.Where(id => id != Plainest(id)).Select(id => $"'{id}' as '{Plainest(id)}'");
            warnings.Add(draft.Origin.Prefix($"Some buses are spelt in more than one way. These were read: {Lists.Some(joined)}."));
        }
    }
}
