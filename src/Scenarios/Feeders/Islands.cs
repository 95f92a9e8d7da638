using EvAgents.Model;
using EvAgents.Model.Grid;
using EvAgents.Scenarios.Input;

namespace EvAgents.Scenarios.Feeders;

/// <summary>
/// Decides which parts of a source belong to the feeder. An island among a user's own lines always stays, and is reported as an
/// error: it is more likely a slip than a second feeder.
/// </summary>
internal static class Islands
{
    /// <summary>Makes one bus the only substation, and leaves out the source's other islands.</summary>
    public static void KeepOnly(FeederDraft draft, Field root, ICollection<string> warnings)
    {
        string bus = new BusNames(draft.BusIds, draft.NamesOfBuses).Resolve(root);
        draft.RemoveBuses(Unsupplied(draft, [bus]).Contains);
        if (draft.Substations.RemoveAll(other => other.Bus != bus) > 0)
        {
            warnings.Add(root.Place.Prefix($"Bus {bus} is now the only supply of its island, in place of the source's own."));
        }

        if (draft.Substations.Count == 0)
        {
            draft.Substations.Add(draft.At(root.Place, new Substation(bus)));
        }
    }

    /// <summary>Keeps every island that has a substation. A list of lines has its substation where its first line starts.</summary>
    public static void KeepSupplied(FeederDraft draft, ICollection<string> warnings)
    {
        if (draft.Substations.Count == 0)
        {
            draft.Substations.Add(draft.Buses.Count == 0
                ? new Substation(StartOfFirstLine(draft, warnings))
                : throw draft.Origin.Error("The file has no reference bus or external grid in service. Give a bus as the root."));
        }

        HashSet<string> dead = Unsupplied(draft, draft.Substations.Select(substation => substation.Bus));
        if (dead.Count > 0 && (draft.LeavesOutUnsupplied || !draft.Loads.Exists(load => dead.Contains(load.Bus))))
        {
            double kw = draft.Loads.Where(load => dead.Contains(load.Bus)).Sum(load => load.ActiveKw);
            draft.RemoveBuses(dead.Contains);

            // An element that will be refused may be what supplies them.
            if (draft.Unsupported.Count == 0)
            {
                warnings.Add(draft.Origin.Prefix($"No substation supplies these buses, so they are left out: {Lists.Some(dead)}." +
                    (kw == 0 ? "" : FormattableString.Invariant($" So is their load of {kw:0.###} kW."))));
            }
        }
    }

    private static string StartOfFirstLine(FeederDraft draft, ICollection<string> warnings)
    {
        string start = draft.Lines[0].From;
        if (draft.BusIds.Except(draft.Lines.Select(line => line.To)).ToArray() is [string source] && source != start)
        {
            warnings.Add(draft.PlaceOf(draft.Lines[0]).Prefix(
                $"The substation is bus {start}, where the first line starts, but all lines lead away from bus {source}. " +
                "Give the right one as the root."));
        }

        return start;
    }

    private static HashSet<string> Unsupplied(FeederDraft draft, IEnumerable<string> roots) =>
        draft.Buses.Count > 0 && draft.Buses.Except(draft.ConnectedTo(roots)).ToList() is [_, ..] cutOff ? draft.ConnectedTo(cutOff) : [];
}
