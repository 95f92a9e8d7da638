using EvAgents.Model.Grid;
using EvAgents.Scenarios.Feeders;
using EvAgents.Scenarios.Input;

namespace EvAgents.Scenarios.Sections;

/// <summary>Reads a scenario's <c>feeder</c>: a source, the lines and loads beside it, and the settings that apply to both.</summary>
internal static class FeederSection
{
    public static readonly string[] Keys =
    [
        "source", "base_kv", "root", "root_voltage_pu", "min_voltage_pu", "max_voltage_pu", "load_scale", "pv_scale", "load_profile",
        "lines", "loads",
    ];

    private const double DefaultMinVoltagePu = 0.9;
    private const double DefaultMaxVoltagePu = 1.1;
    private const double LowestTransmissionKv = 200;
    private const double HighestScale = 1e6;

    /// <summary>The feeder, and the draft that knows where its parts came from.</summary>
    public static (Feeder Feeder, FeederDraft Draft) Read(YamlSection section, ICollection<string> warnings)
    {
        YamlValue? source = section.Optional("source");
        if (source is null && section.Optional("lines") is null)
        {
            throw section.Error("The feeder needs a 'source' or 'lines'.");
        }

        FeederDraft draft = source is null ? new FeederDraft(section.Place) : FeederSources.Read(source, warnings);
        FeederTables.AddLines(draft, Tables.Rows(section.Optional("lines"), TableColumns.OfLines, warnings));
        if (draft.Lines.Count == 0)
        {
            throw draft.Origin.Error("The feeder has no lines.");
        }

        FeederTables.MergeBusSpellings(draft, warnings);
        FeederTables.AddLoads(draft, Tables.Rows(section.Optional("loads"), TableColumns.OfLoads, warnings));
        ChooseRoot(draft, section, warnings);

        double baseKv = BaseKv(section.Optional("base_kv"), warnings) ?? draft.BaseKv ?? throw draft.Origin.Error(
            "Lines in ohms need the line-to-line voltage: give 'base_kv' in the scenario, or --base-kv with a bare table.");
        double min = section.Optional("min_voltage_pu")?.Between(FeederChecks.LowestVoltageLimitPu, 1.5) ?? DefaultMin(draft, warnings);
        double max = section.Optional("max_voltage_pu")?.Between(min, 2) ?? Math.Max(DefaultMaxVoltagePu, min);
        return (Scale(draft.Build(baseKv, min, max), draft, section), draft);
    }

    private static void ChooseRoot(FeederDraft draft, YamlSection section, ICollection<string> warnings)
    {
        if (section.Optional("root") is { } root)
        {
            Islands.KeepOnly(draft, root, warnings);
        }
        else
        {
            Islands.KeepSupplied(draft, warnings);
        }

        if (section.Optional("root_voltage_pu")?.Between(0.5, 1.5) is { } voltagePu)
        {
            for (int i = 0; i < draft.Substations.Count; i++)
            {
                draft.Substations[i] = draft.At(draft.PlaceOf(draft.Substations[i]), draft.Substations[i] with { VoltagePu = voltagePu });
            }
        }
    }

    private static double? BaseKv(YamlValue? given, ICollection<string> warnings)
    {
        double? kv = given?.Between(0.01, 2000);
        if (kv >= LowestTransmissionKv)
        {
            warnings.Add(given!.Place.Prefix(
                $"{given.Text()} kV is no voltage of a feeder. For volts, write {NumberText.Write(kv.Value / 1000)}."));
        }

        return kv;
    }

    private static double DefaultMin(FeederDraft draft, ICollection<string> warnings)
    {
        if (draft.StatedMinVoltagePu is > DefaultMinVoltagePu and double stated)
        {
            warnings.Add(draft.Origin.Prefix($"The file's minimum voltage of {NumberText.Write(stated)} pu is not applied: " +
                $"the limit is {NumberText.Write(DefaultMinVoltagePu)} pu unless a scenario sets 'min_voltage_pu'."));
        }

        return DefaultMinVoltagePu;
    }

    private static Feeder Scale(Feeder feeder, FeederDraft draft, YamlSection section)
    {
        if (section.Optional("load_scale") is { } loadScale)
        {
            feeder = feeder.WithLoadScale(loadScale.Between(0, HighestScale));
        }

        if (section.Optional("pv_scale") is not { } pvScale || pvScale.Between(0, HighestScale) is not (> 0 and double factor))
        {
            return feeder;
        }

        return draft.Solar.Count > 0
            ? feeder.WithLoads([.. feeder.Data.Loads, .. draft.Solar.Select(plant => plant with { ActiveKw = plant.ActiveKw * factor })])
            : throw pvScale.Error("'pv_scale' is for the solar plants of the built-in feeders. Give other generation as negative loads.");
    }
}
