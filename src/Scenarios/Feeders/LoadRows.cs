using EvAgents.Model;
using EvAgents.Model.Grid;
using EvAgents.Scenarios.Input;

namespace EvAgents.Scenarios.Feeders;

/// <summary>Adds the loads of tables and lists to a draft whose lines are complete.</summary>
internal sealed class LoadRows(FeederDraft draft, ICollection<string> warnings)
{
    private static readonly string[] Powers = ["p_kw", "q_kvar", "load_kva", "generation_kw", "generation_kvar", "capacitor_kvar"];

    private readonly BusNames _buses = new(draft.BusIds, draft.NamesOfBuses);
    private readonly Dictionary<string, Load> _besideLines = [];

    /// <summary>Whether a row of lines also has a load.</summary>
    public static bool HasPower(FieldSet row) => Array.Exists(Powers, key => row.InTable(key)?.Number() is not (null or 0));

    /// <summary>Textbooks list each load with the line that feeds it.</summary>
    public void AddAtReceivingEnds(IReadOnlyList<FieldSet> lines)
    {
        foreach (CsvRow row in lines.Cast<CsvRow>())
        {
            ColumnMap columns = row.Table.Columns;
            string[] keys = Array.FindAll(Powers, columns.Has);
            string ignore = columns.IgnoreAdvice(keys);
            Load load = Read(row, _buses.Resolve(row.Required("to")), needsPower: false);
            draft.Loads.Add(_besideLines.TryAdd(load.Bus, load) ? load : throw row.Error(
                $"A second line with a load ends at bus {load.Bus}, so {columns.Quote(keys[0])} is not the load at each line's end. " +
                $"List the loads in a table of their own.{ignore}"));
            row.Table.WarnOnce("loads", row.Table.HeaderPlace,
                $"The load at each line's {columns.Quote("to")} is read from {Lists.Some(keys.Select(columns.Quote))}.{ignore}");
        }
    }

    public void Add(IEnumerable<FieldSet> rows)
    {
        List<(Place Place, string Bus, bool IsSame)> twice = [];
        Dictionary<(string, Connection), CsvRow> firstRows = [];
        foreach (FieldSet row in rows.Where(row => row is not CsvRow || !SwitchStates.IsOff(row)))
        {
            Load load = Read(row, _buses.Resolve(row.Required("bus")), needsPower: true);
            draft.NameBus(load.Bus, (row as CsvRow)?.Label("bus_name"));
            if (row is CsvRow cells && !firstRows.TryAdd((load.Bus, load.Phases), cells))
            {
                CheckRepeat(load.Bus, firstRows[(load.Bus, load.Phases)], cells);
            }

            bool isSame = false;
            if (_besideLines.Remove(load.Bus, out Load? known))
            {
                isSame = Math.Abs(known.ActiveKw - load.ActiveKw) + Math.Abs(known.ReactiveKvar - load.ReactiveKvar) < 1e-6;
                twice.Add((row.Place, load.Bus, isSame));
            }

            if (isSame)
            {
                draft.Loads.Remove(known!);
            }

            draft.Loads.Add(load);
        }

        foreach (IGrouping<bool, (Place Place, string Bus, bool)> alike in twice.GroupBy(each => each.IsSame))
        {
            warnings.Add(alike.First().Place.Prefix($"The table of lines has {(alike.Key ? "the same" : "another")} load at bus " +
                $"{Lists.Some(alike.Select(each => each.Bus))}. {(alike.Key ? "It counts once." : "The two add up.")}"));
        }
    }

    /// <summary>Loads at one bus add up, but not those of different years or cases, which only an unused column tells apart.</summary>
    private static void CheckRepeat(string bus, CsvRow first, CsvRow row)
    {
        string[] differing = [.. row.Table.Columns.Differences(first, row)];
        if (Array.Find(differing, TableColumns.TellsCasesApart) is { } name)
        {
            throw row.Error($"Line {first.Place.Line} has bus {bus} too, for another {Names.Quote(name)}. Keep the rows of one. " +
                $"If they do add up, use {ColumnMeanings.Example((name, ColumnMeanings.Ignore))}.");
        }

        if (differing.Length > 0)
        {
            row.Table.WarnOnce("repeat", row.Place, $"Line {first.Place.Line} has bus {bus} too, with another " +
                $"{Names.Quote(differing[0])}. All the rows of a bus add up.");
        }
    }

    private static (double Kw, double Kvar) Demand(FieldSet row, bool needsPower)
    {
        (double? kw, double? kvar) = (row.Optional("p_kw")?.Number(), row.Optional("q_kvar")?.Number());
        double? powerFactor = row.InTable("power_factor")?.Between(0.01, 1);
        if (row.InTable("load_kva") is { } apparent)
        {
            double kva = apparent.NonNegative();
            double Rest(double part) => Math.Abs(part) <= kva
                ? Math.Sqrt((kva * kva) - (part * part))
                : throw apparent.Error("The apparent power is less than the active or the reactive power.");
            kw ??= kva * powerFactor ?? Rest(kvar ?? throw apparent.Error("A load in kVA needs a column 'power_factor' beside it."));
            kvar ??= powerFactor is null ? Rest(kw.Value) : null;
        }

        kw ??= needsPower && row.InTable("generation_kw") is null ? row.Required("p_kw").Number() : 0;
        double? byFactor = powerFactor is { } cosine ? kw * Math.Tan(Math.Acos(cosine)) : null;
        row.NoteRival(("q_kvar", kvar), ("power_factor", kvar * byFactor < 0 ? -byFactor : byFactor));
        return (kw.Value, kvar ?? byFactor ?? 0);
    }

    private Load Read(FieldSet row, string bus, bool needsPower)
    {
        double Cell(string key, double otherwise) => row.InTable(key)?.Number() ?? otherwise;
        if (row is CsvRow { Table: var table } && Cell("count", 1) != 1)
        {
            table.WarnOnce("count", row.Place, $"Each load is multiplied by its {table.Columns.Quote("count")}." +
                table.Columns.IgnoreAdvice("count"));
        }

        (double kw, double kvar) = Demand(row, needsPower);
        double factor = (row.InTable("scaling")?.NonNegative() ?? 1) * (row.InTable("count")?.NonNegative() ?? 1);
        var load = new Load(
            bus, factor * (kw - Cell("generation_kw", 0)), factor * (kvar - Cell("generation_kvar", 0) - Cell("capacitor_kvar", 0)));
        return draft.At(row.Place, load with { Phases = PhasesOfLoad(row, bus) });
    }

    // A table may have had such a column, with a meaning of its own, before any model read it. Only that model refuses it.
    private Connection PhasesOfLoad(FieldSet row, string bus)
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
