using System.Numerics;
using EvAgents.Model.Grid;
using EvAgents.Model.Grid.Phases;
using EvAgents.Scenarios.Feeders.OpenDss.Elements;

namespace EvAgents.Scenarios.Feeders.OpenDss;

/// <summary>
/// Turns a circuit into a draft. Beside each bus's phases stands the balanced line that drops as much voltage when the bus's
/// conductors share the load equally.
/// </summary>
internal static class BalancedEquivalent
{
    public static FeederDraft Draft(CircuitTree tree, Input.Place origin)
    {
        double commonV = tree.Buses.CountBy(bus => Math.Round(bus.Phases.NominalV, 6)).MaxBy(level => level.Value).Key;
        double baseKv = Math.Round(commonV * Math.Sqrt(3) / 1000, 6);
        var draft = new FeederDraft(origin) { BaseKv = baseKv, LeavesOutUnsupplied = true };
        foreach (CircuitBus bus in tree.Buses)
        {
            PhaseBus phases = bus.Phases;
            draft.Buses.Add(bus.Id);
            draft.GivenPhases[bus.Id] = (bus.Parent?.Id, phases);
            if (bus is { Span: { } span, Parent: { } parent })
            {
                draft.Lines.Add(draft.At(span.Elements[0].Place, LineTo(bus, parent, span, baseKv)));
            }
            else
            {
                var substation = new Substation(bus.Id, tree.Source.VoltagePu * tree.Source.RatedV / phases.NominalV);
                draft.Substations.Add(draft.At(tree.Source.Place, substation));
            }

            Complex kva = phases.Nominal.Power(phases.Y * phases.Nominal) / 1000;
            if (kva != 0)
            {
                draft.Shunts.Add(new Shunt(bus.Id, kva.Real, kva.Imaginary));
            }

            foreach (PowerElement element in bus.Attached.OfType<PowerElement>())
            {
                draft.Loads.AddRange(element.ToLoads().Select(load => draft.At(element.Place, Fitting(load, element, phases))));
            }
        }

        return draft;
    }

    private static Line LineTo(CircuitBus bus, CircuitBus parent, Span span, double baseKv)
    {
        // A balanced substation has no impedance, so the source's goes into the lines that leave it.
        PhaseBus phases = bus.Phases;
        Complex ohms = (PerUnit(phases) + (parent.Parent is null ? PerUnit(parent.Phases) : 0)) * (1e6 * baseKv * baseKv);
        double ratio = (phases.A * parent.Phases.Nominal).Power(phases.Nominal).Magnitude / phases.Nominal.SquaredNorm();
        return new Line(parent.Id, bus.Id, Math.Max(0, ohms.Real), Math.Max(0, ohms.Imaginary))
        {
            Name = Input.Names.Together(span.Elements.Select(element => element.Name)),
            IsTransformer = span.Elements[0] is Transformer,
            TapRatio = Math.Round(1 / ratio, 12),
            LimitA = span.LimitA(phases),
            KvaPerA = phases.KvaPerA,
        };
    }

    // Of one volt-amp.
    private static Complex PerUnit(PhaseBus bus) => (bus.B * bus.Nominal).Power(bus.Nominal) / Math.Pow(bus.Nominal.SquaredNorm(), 2);

    private static Load Fitting(Load load, Element element, PhaseBus bus) =>
        bus.Misfit(load.Phases) is { } misfit ? throw element.Error($"it is on {load.Phases}, but bus {load.Bus} {misfit}.")
        : bus.Ungrounded && !load.InDelta && !load.Phases.IsLineToLine ? throw element.Error("a wye load behind a delta is not modelled.")
        : load;
}
