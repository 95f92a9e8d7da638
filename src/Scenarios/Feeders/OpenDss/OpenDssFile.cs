using System.Numerics;
using System.Text.RegularExpressions;
using EvAgents.Model;
using EvAgents.Model.Grid;
using EvAgents.Scenarios.Feeders.OpenDss.Elements;
using EvAgents.Scenarios.Feeders.OpenDss.Script;
using EvAgents.Scenarios.Input;

namespace EvAgents.Scenarios.Feeders.OpenDss;

/// <summary>What a scenario changes about a source's base load, and so about where its regulators settle.</summary>
internal readonly record struct OperatingPoint(double LoadScale, double? RootVoltagePu);

/// <summary>Reads an OpenDSS circuit as a snapshot solution at the end of its script would find it.</summary>
internal static partial class OpenDssFile
{
    private const int MostControlRounds = 100;
    private const int MostMisratedNamed = 5;

    // A round of the controls costs about as much for each bus as setting this many properties.
    private const int StepsPerBus = 10;

    /// <summary>Whether the start of a text file is that of a script.</summary>
    public static bool Recognizes(string head) => Command().IsMatch(head.ReplaceLineEndings("\n"));

    public static FeederDraft Read(string path, OperatingPoint point, ICollection<string> warnings)
    {
        var origin = new Place(path);
        Circuit circuit = new Interpreter(SettleIfControlled, warnings).Read(path);
        var tree = new CircuitTree(circuit);
        FeederDraft draft = Settle(circuit, tree, point, origin);
        draft.HasLinesSwitchedOff = circuit.HasBranchesSwitchedOff;
        foreach ((string bus, (double X, double Y) position) in circuit.Coordinates)
        {
            draft.Coordinates[bus] = position;
        }

        if (tree.Unsupplied.Any())
        {
            warnings.Add(origin.Prefix($"The source does not supply these buses, so they are left out: {Lists.Some(tree.Unsupplied)}."));
        }

        if (circuit.Options.VoltageBasesKv.Length == 0 && tree.Buses.Exists(bus => bus.Span?.Elements[0] is Transformer))
        {
            warnings.Add(
                origin.Prefix("The file sets no 'VoltageBases', so 1 pu is the rated voltage of the transformer that feeds a bus."));
        }

        WarnOfRatedVoltages(tree, warnings);
        return draft;

        void SettleIfControlled(Circuit unfinished)
        {
            if (unfinished.Options.ControlsAct && unfinished.InService.OfType<Controller>().Any())
            {
                Settle(unfinished, new CircuitTree(unfinished), point, origin);
            }
        }
    }

    private static void WarnOfRatedVoltages(CircuitTree tree, ICollection<string> warnings)
    {
        (PowerElement Element, string? Mismatch)[] misrated = [.. tree.Buses
            .SelectMany(bus => bus.Attached.OfType<PowerElement>().Select(each => (each, Mismatch: each.VoltageMismatch(bus.Phases))))
            .Where(each => each.Mismatch is not null)];
        foreach ((PowerElement element, string? mismatch) in misrated.Take(MostMisratedNamed))
        {
            warnings.Add(element.Place.Prefix($"{element}: {mismatch} Check 'kV', 'phases' and 'conn'."));
        }

        if (misrated.Length > MostMisratedNamed)
        {
            warnings.Add(misrated[MostMisratedNamed].Element.Place.Prefix("These too have a 'kV' far from their bus's voltage: " +
                $"{Lists.Some(misrated.Skip(MostMisratedNamed).Select(each => $"{each.Element}"))}."));
        }
    }

    /// <summary>Solves and lets the controls with the shortest delay act, until none wants to.</summary>
    private static FeederDraft Settle(Circuit circuit, CircuitTree tree, OperatingPoint point, Place origin)
    {
        Controller[] controls = circuit.Options.ControlsAct ? [.. circuit.InService.OfType<Controller>()] : [];
        for (int round = 0; ; round++)
        {
            circuit.Spend(origin, StepsPerBus * tree.Buses.Count);
            tree.Update();
            FeederDraft draft = BalancedEquivalent.Draft(tree, origin);
            if (controls.Length == 0)
            {
                return draft;
            }

            VoltageAt volts = Solve(draft, point) ?? throw controls[0].Error("it cannot settle, since the base load has no power flow.");
            var wishes =
                controls.Select(control => (Control: control, Wish: control.Sample(volts))).Where(each => each.Wish is not null).ToList();
            if (wishes.Count == 0)
            {
                return draft;
            }

            double first = round < MostControlRounds ? wishes.Min(each => each.Wish!.Value.DelaySeconds) : throw wishes[0].Control.Error(
                "it keeps switching under the base load. Widen its band, or hold all controls with 'Set ControlMode=Off'.");
            wishes.FindAll(each => each.Wish!.Value.DelaySeconds == first).ForEach(each => each.Wish!.Value.Act());
        }
    }

    private static VoltageAt? Solve(FeederDraft draft, OperatingPoint point)
    {
        Substation root = draft.Substations[0];
        draft.Substations[0] = draft.At(draft.PlaceOf(root), root with { VoltagePu = point.RootVoltagePu ?? root.VoltagePu });
        Feeder feeder = draft.Build(draft.BaseKv!.Value, minVoltagePu: 1, maxVoltagePu: 1).WithLoadScale(point.LoadScale);
        var flow = new UnbalancedFlow(feeder);
        return !flow.Converged ? null : node =>
            node.Number > 0 && feeder.Contains(node.Bus) && feeder.IndexOf(node.Bus) is int bus
                && feeder.PhaseBuses[bus].Has(node.Number - 1)
                ? flow.Voltages[bus][node.Number - 1]
                : Complex.Zero;
    }

    [GeneratedRegex("""^\W{0,8}(new\s+["']?(object\s*=\s*["']?)?\w+\.|(redirect|compile)\s|clear(all)?\s*$|set\s+\w+\s*=)""",
        RegexOptions.IgnoreCase | RegexOptions.Multiline)]
    private static partial Regex Command();
}
