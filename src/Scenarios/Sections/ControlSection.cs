using EvAgents.Model.Allocation;
using EvAgents.Model.Demand;
using EvAgents.Model.Grid;
using EvAgents.Scenarios.Input;

namespace EvAgents.Scenarios.Sections;

/// <summary>Reads the keys of <c>control</c> that every command shares.</summary>
internal static class ControlSection
{
    public static readonly string[] Keys = ["power_flow", "method", "alpha", "weights", "max_rounds", "interval_s", "admission"];

    public static readonly (string Word, PowerFlowModel Value)[] PowerFlows =
    [
        ("ac", PowerFlowModel.Ac), ("ac-zero-angle", PowerFlowModel.AcZeroAngle), ("distflow", PowerFlowModel.Distflow),
        ("unbalanced", PowerFlowModel.Unbalanced),
    ];

    public static readonly (string Word, AllocationMethod Value)[] Methods =
        [("newton", AllocationMethod.Newton), ("admm", AllocationMethod.Admm), ("dual", AllocationMethod.Dual)];

    public static readonly (string Word, Weighting Value)[] Weightings =
        [("equal", Weighting.Equal), ("path-resistance", Weighting.PathResistance)];

    public static readonly (string Word, Admission Value)[] Admissions = [("erlang", Admission.Erlang), ("fluid", Admission.Fluid)];

    private const double DefaultIntervalSeconds = 60;
    private const double SecondsPerDay = 86_400;

    public static AllocationSettings ReadSettings(YamlSection control, bool byPhase)
    {
        var defaults = new AllocationSettings();
        return new AllocationSettings
        {
            PowerFlow = control.Optional("power_flow")?.Choice(PowerFlows) ?? (byPhase ? PowerFlowModel.Unbalanced : defaults.PowerFlow),
            Method = control.Optional("method")?.Choice(Methods) ?? defaults.Method,
            Alpha = control.Optional("alpha")?.Between(AllocationSettings.LowestAlpha, AllocationSettings.HighestAlpha) ?? defaults.Alpha,
            Weighting = control.Optional("weights")?.Choice(Weightings) ?? defaults.Weighting,
            MaxRounds = control.Optional("max_rounds")?.Integer(1, 1_000_000),
        };
    }

    /// <summary>Whether a scenario has a key that speaks of single phases. The columns of its tables do not count.</summary>
    public static bool SpeaksOfPhases(YamlValue document)
    {
        YamlValue? feeder = document.Find("feeder");
        return AnyHas(feeder?.Find("lines"), "limit_a", "max_unbalance_a", "r0_ohm", "x0_ohm")
            || AnyHas(feeder?.Find("loads"), "phases") || AnyHas(document.Find("stations"), "phases")
            || (document.Find("ev_types") is { IsMapping: true } types
                && types.Entries().Any(type => type.Value.Find("phases") is { IsNull: false }))
            || (document.Find("chargers") is { IsList: true } chargers
                && chargers.Items().Any(charger => charger.Find("phases")?.Scalar?.TrimStart() is ['L' or 'l', ..]));

        static bool AnyHas(YamlValue? list, params string[] keys) =>
            list is { IsList: true } && list.Items().Any(item => keys.Any(key => item.Find(key) is { IsNull: false }));
    }

    public static TimeSpan ReadInterval(YamlSection control) =>
        TimeSpan.FromSeconds(control.Optional("interval_s")?.Between(0, SecondsPerDay) ?? DefaultIntervalSeconds);

    public static Admission ReadAdmission(YamlSection control) => control.Optional("admission")?.Choice(Admissions) ?? Admission.Erlang;
}
