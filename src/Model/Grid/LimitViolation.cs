using EvAgents.Model.Grid.Phases;
using static System.FormattableString;

namespace EvAgents.Model.Grid;

/// <summary>The kinds of limit that a feeder can break.</summary>
public enum ViolationKind
{
    /// <summary>A bus is below the minimum voltage. Values are in pu.</summary>
    Undervoltage,

    /// <summary>A bus is above the maximum voltage. Values are in pu.</summary>
    Overvoltage,

    /// <summary>The line that feeds a bus carries more than its limit. Values are in kVA.</summary>
    LineOverload,

    /// <summary>A conductor of the line that feeds a bus carries more than its limit. Values are in amps.</summary>
    Overcurrent,

    /// <summary>The phase currents of the line that feeds a bus differ by more than its limit. Values are in amps.</summary>
    Unbalance,
}

/// <summary>A limit that is broken at a bus.</summary>
public sealed record LimitViolation(ViolationKind Kind, string Bus, double Value, double Limit)
{
    /// <summary>The phase on which it is broken most; null under a balanced model, and for a limit on all phases together.</summary>
    public Phase? Phase { get; init; }

    private string OnPhase => Phase is null ? "" : $" on {Phase}";

    /// <summary>The violation in words.</summary>
    public override string ToString() => Describe(FeederNames.None);

    internal string Describe(FeederNames names) => Kind switch
    {
        ViolationKind.Undervoltage =>
            Invariant($"bus {names.Label(Bus)} is at {Value:0.0000} pu{OnPhase}, below the minimum of {Limit:0.####} pu"),
        ViolationKind.Overvoltage =>
            Invariant($"bus {names.Label(Bus)} is at {Value:0.0000} pu{OnPhase}, above the maximum of {Limit:0.####} pu"),
        ViolationKind.Overcurrent => Invariant($"{names.LineTo(Bus)} carries {Value:0.0} A{OnPhase}, above its limit of {Limit:0.#} A"),
        ViolationKind.Unbalance =>
            Invariant($"the phases of {names.LineTo(Bus)} differ by {Value:0.0} A, above its limit of {Limit:0.#} A"),
        _ => Invariant($"{names.LineTo(Bus)} carries {Value:0.0} kVA, above its limit of {Limit:0.#} kVA"),
    };

    internal static IEnumerable<LimitViolation> At(Feeder feeder, int bus, double voltagePu, double apparentKva)
    {
        string id = feeder.BusIds[bus];
        if (voltagePu < feeder.MinVoltagePu(bus))
        {
            yield return new LimitViolation(ViolationKind.Undervoltage, id, voltagePu, feeder.MinVoltagePu(bus));
        }

        if (voltagePu > feeder.Data.MaxVoltagePu)
        {
            yield return new LimitViolation(ViolationKind.Overvoltage, id, voltagePu, feeder.Data.MaxVoltagePu);
        }

        if (feeder.LineTo(bus)?.LimitKva is { } limitKva && apparentKva > limitKva)
        {
            yield return new LimitViolation(ViolationKind.LineOverload, id, apparentKva, limitKva);
        }

        if (feeder.LineTo(bus) is { LimitA: { } limitA } line
            && apparentKva / (PerUnit.KvaPerA(line, feeder.Data) * voltagePu) is var amps && amps > limitA)
        {
            yield return new LimitViolation(ViolationKind.Overcurrent, id, amps, limitA);
        }
    }

    internal static IEnumerable<LimitViolation> At(UnbalancedFlow flow, int bus)
    {
        (string id, PhaseBus limits) = (flow.Feeder.BusIds[bus], flow.Feeder.PhaseBuses[bus]);
        Phase[] phases = [.. flow.PhasesAt(bus)];
        Phase lowest = phases.MinBy(Voltage);
        Phase highest = phases.MaxBy(Voltage);
        Phase fullest = phases.MaxBy(phase => Current(phase) / limits.LimitA[(int)phase]);
        LimitViolation[] candidates =
        [
            new(ViolationKind.Undervoltage, id, Voltage(lowest), limits.MinVoltagePu) { Phase = lowest },
            new(ViolationKind.Overvoltage, id, Voltage(highest), flow.Feeder.Data.MaxVoltagePu) { Phase = highest },
            new(ViolationKind.LineOverload, id, flow.PowerKva(bus).Magnitude, limits.LimitKva),
            new(ViolationKind.Overcurrent, id, Current(fullest), limits.LimitA[(int)fullest]) { Phase = fullest },
            new(ViolationKind.Unbalance, id, phases.Max(Current) - phases.Min(Current), limits.MaxUnbalanceA),
        ];
        return candidates.Where(limit => limit.Kind == ViolationKind.Undervoltage ? limit.Value < limit.Limit : limit.Value > limit.Limit);

        double Voltage(Phase phase) => flow.VoltagePu(bus, phase);
        double Current(Phase phase) => flow.CurrentA(bus, phase);
    }
}
