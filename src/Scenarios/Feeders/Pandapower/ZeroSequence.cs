using System.Numerics;
using EvAgents.Model.Grid.Phases;
using EvAgents.Scenarios.Input;

namespace EvAgents.Scenarios.Feeders.Pandapower;

/// <summary>The data that only an unbalanced power flow reads. What is missing or out of range counts as not given.</summary>
internal static class ZeroSequence
{
    // The voltage factor with which a short-circuit power is stated.
    private const double ShortCircuitFactor = 1.1;

    public static Complex? OfLineOhmPerKm(Element row) =>
        (Number(row, "r0_ohm_per_km"), Number(row, "x0_ohm_per_km")) is ({ } r, { } x) && r + x > 0 ? new Complex(r, x) : null;

    /// <summary>Adds the windings to a transformer's branch, or says why the unbalanced model cannot take it.</summary>
    public static Branch OfTransformer(Element row, Branch branch, ImportedGrid grid)
    {
        string? group = row.Optional("vector_group")?.Text().TrimEnd("0123456789".ToCharArray()).ToUpperInvariant();
        if (group is null)
        {
            grid.NoteIfUnbalanced("Transformers without a 'vector_group' are taken as Dyn.");
        }
        else if (group is not ("DYN" or "YZN" or "DZN" or "YNYN"))
        {
            string name = Names.Quote(row.Required("vector_group").Text());
            grid.RefuseIfUnbalanced(branch.To, $"a {name} transformer cannot be modelled by phase. Dyn, Dzn, Yzn and YNyn can.", row.Place);
        }

        double vk = Number(row, "vk0_percent") is > 0 and double given ? given : row["vk_percent"];
        double vkr = Math.Min(vk, Number(row, "vkr0_percent") is > 0 and double resistive ? resistive : row["vkr_percent"]);
        Complex leakage = new Complex(vkr, Math.Sqrt((vk * vk) - (vkr * vkr))) * (branch.Impedance.Magnitude / row["vk_percent"]);
        return branch with
        {
            ZeroImpedance = group == "DYN" ? BesideMagnetizing(row, leakage) : leakage,
            DeltaWyeShiftDegrees = group == "YNYN" ? null : ShiftDegrees(row, group),
        };
    }

    /// <summary>An external grid holds the positive sequence fixed, and meets the other two with its short-circuit impedance.</summary>
    public static PhaseMatrix OfGridPerUnit(Element row)
    {
        if (Number(row, "s_sc_max_mva") is not (> 0 and double mva))
        {
            return default;
        }

        double rx = Number(row, "rx_max") ?? 0;
        double x = ShortCircuitFactor / mva / Math.Sqrt(1 + (rx * rx));
        Complex zero = new Complex(Number(row, "r0x0_max") ?? rx, 1) * (x * (Number(row, "x0x_max") ?? 1));
        var negative = new Complex(rx * x, x);
        return PhaseMatrix.From((i, j) => (zero + (negative * Complex.Conjugate(Phasors.Balanced[i]) * Phasors.Balanced[j])) / 3);
    }

    // The delta shorts the high side's arm of a T. Despite its name, mag0_percent is the middle arm as a multiple of the leakage.
    private static Complex BesideMagnetizing(Element row, Complex leakage)
    {
        if (Number(row, "mag0_percent") is not (> 0 and double ratio))
        {
            return leakage;
        }

        Complex magnetizing = Complex.FromPolarCoordinates(ratio * leakage.Magnitude, Math.Atan2(1, Number(row, "mag0_rx") ?? 0));
        Complex highArm = Math.Min(Number(row, "si0_hv_partial") ?? 0.5, 1) * leakage;
        return leakage - highArm + (highArm * magnetizing / (highArm + magnetizing));
    }

    // Dyn and Yzn windings shift by an odd multiple of 30°, also where the file leaves the angle at 0.
    private static double ShiftDegrees(Element row, string? group) =>
        row.NumberOr("shift_degree", 0) is var degrees && degrees == 0 && group != "DZN" ? 150 : degrees;

    private static double? Number(Element row, string column) =>
        row.Optional(column) is NumberField field && field.Number() >= 0 ? field.Number() : null;
}
