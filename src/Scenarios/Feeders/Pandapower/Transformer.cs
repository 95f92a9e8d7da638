using System.Numerics;

namespace EvAgents.Scenarios.Feeders.Pandapower;

/// <summary>A two-winding transformer as pandapower models it by default: a T section, with its impedance on the low side.</summary>
internal static class Transformer
{
    public static Branch ToBranch(Element row, Bus high, Bus low)
    {
        (Complex highTap, Complex lowTap) = (Tap(row, "hv"), Tap(row, "lv"));
        double highKv = row.Required("vn_hv_kv").Positive() * highTap.Magnitude;
        double lowKv = row.Required("vn_lv_kv").Positive() * lowTap.Magnitude;
        double ratedMva = row.Required("sn_mva").Positive();
        int units = row.Optional("parallel")?.Integer(1) ?? 1;
        double referral = Math.Pow(lowKv / low.NominalKv, 2) / units;

        double vk = row.Required("vk_percent").Positive() / 100;
        double vkr = row.Required("vkr_percent").Between(0, row["vk_percent"]) / 100;
        Complex leakage = new Complex(vkr, Math.Sqrt((vk * vk) - (vkr * vkr))) * (referral / ratedMva);

        double ironMw = row.NumberOr("pfe_kw", 0) / 1000;
        double noLoadMva = row.NumberOr("i0_percent", 0) / 100 * ratedMva;
        Complex magnetizing = new Complex(ironMw, -Math.Sqrt(Math.Max(0, (noLoadMva * noLoadMva) - (ironMw * ironMw)))) / referral;

        // From the T to the equivalent π. Without copper loss, that would leave a trace of negative resistance.
        var highArm = new Complex(
            leakage.Real * row.NumberOr("leakage_resistance_ratio_hv", 0.5),
            leakage.Imaginary * row.NumberOr("leakage_reactance_ratio_hv", 0.5));
        Complex lowArm = leakage - highArm;
        Complex series = leakage + (highArm * lowArm * magnetizing);
        return new Branch(high.Id, low.Id, new Complex(Math.Max(0, series.Real), series.Imaginary), row.Place)
        {
            Name = row.Name,
            IsTransformer = true,
            FromAdmittance = lowArm * magnetizing / series,
            ToAdmittance = highArm * magnetizing / series,
            TapRatio = highKv / high.NominalKv / (lowKv / low.NominalKv),
            ShiftDegrees = row.NumberOr("shift_degree", 0) + double.RadiansToDegrees(highTap.Phase - lowTap.Phase),
            LimitMva = ratedMva * units * row.NumberOr("df", 1),
        };
    }

    public static bool FollowsTable(Element row) =>
        row.IsTrue("tap_dependency_table") || row.IsTrue("tap_dependent_impedance")
        || row.Optional("tap_changer_type")?.Text() == "Tabular";

    private static Complex Tap(Element row, string side) => Tap(row, side, "tap") * Tap(row, side, "tap2");

    /// <summary>The factor on a side's voltage, in size and angle.</summary>
    private static Complex Tap(Element row, string side, string changer)
    {
        // Version 3 names the kind of changer, and ignores the position if there is none. Version 2 marks only phase shifters.
        string? kind = row.HasColumn($"{changer}_changer_type") ? row.Optional($"{changer}_changer_type")?.Text()
            : row.IsTrue($"{changer}_phase_shifter") ? "Ideal"
            : "Ratio";
        double? steps = row.Optional($"{changer}_pos")?.Number() - row.Optional($"{changer}_neutral")?.Number();
        if (kind is not ("Ratio" or "Symmetrical" or "Ideal") || steps is null || row.Optional($"{changer}_side")?.Text() != side)
        {
            return 1;
        }

        double change = steps.Value * row.NumberOr($"{changer}_step_percent", 0) / 100;
        double radians = double.DegreesToRadians(row.NumberOr($"{changer}_step_degree", 0));
        return kind == "Ideal"
            ? Complex.FromPolarCoordinates(1, radians != 0 ? steps.Value * radians : 2 * Math.Asin(Math.Clamp(change / 2, -1, 1)))
            : 1 + Complex.FromPolarCoordinates(change, radians);
    }
}
