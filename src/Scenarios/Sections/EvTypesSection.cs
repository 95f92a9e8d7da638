using EvAgents.Model.Demand;
using EvAgents.Scenarios.Input;

namespace EvAgents.Scenarios.Sections;

/// <summary>A scenario's <c>ev_types</c>, each with the daily profile that its arrivals follow unless a station gives another.</summary>
internal sealed class EvTypesSection
{
    private static readonly string[] Keys =
        ["max_kw", "phases", "weight", "energy_kwh", "parking_hours", "desired_kw", "observed", "arrival_profile"];

    private static readonly TableForm ObservedColumns = new(
        new CsvColumn("energy_kwh", "energy") { Units = new(("kWh", 1), ("Wh", 0.001), ("MWh", 1000)) },
        new CsvColumn("parking_hours", "parking", "stay") { Units = new(("h|hours", 1), ("min|minutes", 1 / 60.0)) });

    private readonly OrderedDictionary<string, (EvType Type, DailyProfile? Profile)> _types = new(StringComparer.OrdinalIgnoreCase);
    private readonly Dictionary<ObservedDemand, YamlValue> _observedFiles = [];

    public EvTypesSection(YamlValue? section, ICollection<string> warnings)
    {
        foreach ((YamlValue name, YamlValue value) in section?.Entries() ?? [])
        {
            YamlSection keys = value.Section(Keys);
            var type = new EvType(name.Id(), ReadDemand(keys, warnings))
            {
                MaxKw = keys.Optional("max_kw")?.Positive() ?? double.PositiveInfinity,
                Phases = keys.Optional("phases")?.PhaseCount() ?? 3,
                Weight = keys.Optional("weight")?.NonNegative() ?? 1,
            };
            _types.Add(type.Name, (type, DistributionSection.ReadProfile(keys.Optional("arrival_profile"))));
        }
    }

    public IReadOnlyList<EvType> Types => [.. _types.Values.Select(entry => entry.Type)];

    /// <summary>The file that observed pairs came from; null if they were listed in the scenario.</summary>
    public YamlValue? FileOf(ObservedDemand demand) => _observedFiles.GetValueOrDefault(demand);

    public DailyProfile? ProfileOf(EvType type) => _types.GetValueOrDefault(type.Name).Profile;

    /// <summary>The entries of a mapping from type to value. With a single type, the value alone will do.</summary>
    public IEnumerable<(EvType Type, YamlValue Value)> ByType(YamlValue? values)
    {
        if (values is not { Scalar.Length: > 0 })
        {
            return (values?.Entries() ?? []).Select(entry => (Find(entry.Key), entry.Value));
        }

        return _types.Count == 1
            ? [(Types[0], values)]
            : throw values.Error($"'{values.Name}' must name the type, as in {{commuter: 6}}, unless 'ev_types' has exactly one.");
    }

    private EvType Find(YamlValue name) =>
        _types.TryGetValue(name.Id(), out (EvType Type, DailyProfile?) entry)
            ? entry.Type
            : throw name.Error($"Unknown EV type {Names.Quote(name.Text())}. " +
                (_types.Count == 0 ? "The scenario has no 'ev_types'." : Names.Suggest(name.Text(), _types.Keys)));

    private ChargingDemand ReadDemand(YamlSection keys, ICollection<string> warnings) =>
        (keys.Optional("energy_kwh"), keys.Optional("desired_kw"), keys.Optional("observed"), keys.Optional("parking_hours")) switch
        {
            ({ } energy, null, null, var parking) =>
                new IndependentDemand(DistributionSection.Read(energy), parking is null ? null : DistributionSection.Read(parking)),
            (null, { } desired, null, { } parking) =>
                new DesiredPowerDemand(DistributionSection.Read(desired), DistributionSection.Read(parking)),
            (null, { } desired, null, null) =>
                throw desired.Error("'desired_kw' needs 'parking_hours', since the energy is the one times the other."),
            (null, null, { } observed, null) => ReadObserved(observed, warnings),
            (null, null, { }, { } parking) => throw parking.Error("'observed' holds the parking times already. Remove 'parking_hours'."),
            _ => throw keys.Error("An EV type needs exactly one of 'energy_kwh', 'desired_kw' and 'observed'."),
        };

    private ObservedDemand ReadObserved(YamlValue pairs, ICollection<string> warnings)
    {
        IEnumerable<Visit> visits = Tables.Rows(pairs, ObservedColumns, warnings)
            .Select(row => new Visit(row.Required("energy_kwh").Positive(), row.Required("parking_hours").Positive()));
        ObservedDemand demand = pairs.Place.Check(() => new ObservedDemand(visits));
        if (pairs.NamesFile)
        {
            _observedFiles[demand] = pairs;
        }

        return demand;
    }
}
