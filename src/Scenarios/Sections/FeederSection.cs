using EvAgents.Model.Grid;
using EvAgents.Scenarios.Feeders;
using EvAgents.Scenarios.Feeders.OpenDss;
using EvAgents.Scenarios.Input;

namespace EvAgents.Scenarios.Sections;

/// <summary>Reads a scenario's <c>feeder</c>: a source, the lines and loads beside it, and the settings that apply to both.</summary>
internal static class FeederSection
{
    public static readonly string[] Keys =
    [
        "source", "base_kv", "root", "root_voltage_pu", "min_voltage_pu", "max_voltage_pu", "load_scale", "pv_scale", "load_profile",
        "lines", "loads", "columns", "base_mva",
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

        var point = new OperatingPoint(
            section.Optional("load_scale")?.Between(0, HighestScale) ?? 1, section.Optional("root_voltage_pu")?.Between(0.5, 1.5));
        var tables = new FeederTables(section, warnings);
        FeederDraft draft = source is null ? new FeederDraft(section.Place) : FeederSources.Read(source, point, tables, warnings);
        if (draft.GivenPhases.Count > 0 && section.Optional("base_kv") is { } given && given.Number() != draft.BaseKv)
        {
            throw given.Error("An OpenDSS file gives its own voltages. Leave 'base_kv' out.");
        }

        tables.AddLines(draft);
        if (draft.Lines.Count == 0)
        {
            throw draft.Origin.Error(draft.HasLinesSwitchedOff
                ? "Every branch is switched off or out of service, so the feeder has no lines."
                : "The feeder has no lines.");
        }

        tables.AddLoads(draft);
        ChooseRoot(draft, section, warnings);

        double baseKv = BaseKv(section.Optional("base_kv"), warnings) ?? draft.BaseKv ?? throw draft.Origin.Error(FeederDraft.NeedsBaseKv);
        double min = section.Optional("min_voltage_pu")?.Between(FeederChecks.LowestVoltageLimitPu, 1.5) ?? DefaultMin(draft, warnings);
        double max = section.Optional("max_voltage_pu")?.Between(min, 2) ?? Math.Max(DefaultMaxVoltagePu, min);
        Feeder feeder = draft.Build(baseKv, min, max);
        if (draft.GivenPhases.Count > 0 && !feeder.BusIds.All(draft.GivenPhases.ContainsKey))
        {
            ReferAddedLines(draft, feeder);
            feeder = draft.Build(baseKv, min, max);
        }

        return (Scale(feeder, draft, section), draft);
    }

    /// <summary>Lines added to an OpenDSS circuit are in ohms and amps at the level of the bus that they hang from.</summary>
    private static void ReferAddedLines(FeederDraft draft, Feeder feeder)
    {
        var levels = new Model.Grid.Phases.PhaseBus[feeder.BusCount];
        for (int bus = 0; bus < levels.Length; bus++)
        {
            if (draft.GivenPhases.TryGetValue(feeder.BusIds[bus], out var given))
            {
                levels[bus] = given.Bus;
                continue;
            }

            Line line = feeder.LineTo(bus) ?? throw draft.Origin.Error("An OpenDSS circuit is supplied at its source. Leave 'root' out.");
            levels[bus] = levels[feeder.ParentOf(bus)];
            double factor = Math.Pow(1000 * feeder.Data.BaseKv / levels[bus].NominalV, 2) / 3;
            draft.Lines[draft.Lines.LastIndexOf(line)] = draft.At(draft.PlaceOf(line), line with
            {
                ResistanceOhm = factor * line.ResistanceOhm,
                ReactanceOhm = factor * line.ReactanceOhm,
                ZeroSequenceResistanceOhm = factor * line.ZeroSequenceResistanceOhm,
                ZeroSequenceReactanceOhm = factor * line.ZeroSequenceReactanceOhm,
                KvaPerA = levels[bus].KvaPerA,
            });
        }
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
