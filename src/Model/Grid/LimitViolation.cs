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
}

/// <summary>A limit that is broken at a bus.</summary>
public sealed record LimitViolation(ViolationKind Kind, string Bus, double Value, double Limit)
{
    /// <summary>The violation in words.</summary>
    public override string ToString() => Kind switch
    {
        ViolationKind.Undervoltage => Invariant($"bus {Bus} is at {Value:0.0000} pu, below the minimum of {Limit:0.####} pu"),
        ViolationKind.Overvoltage => Invariant($"bus {Bus} is at {Value:0.0000} pu, above the maximum of {Limit:0.####} pu"),
        _ => Invariant($"the line to bus {Bus} carries {Value:0.0} kVA, above its limit of {Limit:0.#} kVA"),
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
    }
}
