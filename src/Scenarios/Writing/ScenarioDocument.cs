using System.Diagnostics;
using EvAgents.Model.Allocation;
using EvAgents.Model.Demand;
using EvAgents.Scenarios.Input;
using EvAgents.Scenarios.Sections;
using static EvAgents.Scenarios.Writing.Yaml;

namespace EvAgents.Scenarios.Writing;

/// <summary>Turns a scenario back into a document. What <see cref="Scenario.With"/> cannot change is copied as it was read.</summary>
internal static class ScenarioDocument
{
    private static readonly string[] SecretKeys = ["secret", "operator_token", "postgres", "password", "token", "upstream_password"];

    public static YamlValue From(Scenario scenario)
    {
        YamlValue original = scenario.Document;
        Traffic traffic = scenario.Traffic;
        Dictionary<string, DailyProfile?> profiles = SharedProfiles(scenario);
        ILookup<string, Arrivals> arrivals = traffic.Arrivals.ToLookup(stream => stream.Bus);
        ILookup<string, InitialEvs> initial = traffic.Initial.ToLookup(evs => evs.Bus);
        (string Key, YamlValue? Value)[] rewritten =
        [
            ("version", Number(Scenario.Version)),
            ("feeder", original.Find("feeder")!.Without("load_profile").With(("load_profile", Numbers(traffic.BaseLoadProfile?.Factors)))),
            ("control", Control(original.Find("control") ?? Mapping(), scenario.Network.Settings)),
            ("ev_types", UnlessEmpty(scenario.EvTypes.Select(type =>
                (type.Name, Type(type, profiles[type.Name], scenario.DeclaredTypes))))),
            ("stations", scenario.Network.Stations.Count == 0 ? null : List(scenario.Network.Stations.Select(station =>
                Station(station, arrivals[station.Bus], initial[station.Bus], profiles)))),
        ];
        IEnumerable<YamlEntry> others = original.Without([.. rewritten.Select(entry => entry.Key), "$schema"]).Entries();
        return Mapping(rewritten).With(others.Select(entry => (entry.Key.Text(), (YamlValue?)entry.Value)));
    }

    /// <summary>The keys under which the scenario holds a secret itself, and not the name of its variable or file.</summary>
    public static string[] SecretsIn(Scenario scenario)
    {
        static bool Holds(YamlValue value, string key) => value.IsList
            ? value.Items().Any(item => Holds(item, key))
            : value.IsMapping && value.Entries().Any(entry => entry.Has(key) ? !entry.Value.IsBlank : Holds(entry.Value, key));

        YamlValue live = scenario.Document.Without("feeder", "ev_types", "stations", MadeUpSpaces.Key);
        return Array.FindAll(SecretKeys, key => Holds(live, key));
    }

    /// <summary>For each type, the profile that all its arrivals follow, which is then written once.</summary>
    private static Dictionary<string, DailyProfile?> SharedProfiles(Scenario scenario)
    {
        ILookup<string, DailyProfile?> profiles = scenario.Traffic.Arrivals.ToLookup(stream => stream.Type.Name, stream => stream.Profile);
        return scenario.EvTypes.ToDictionary(type => type.Name, type => profiles[type.Name].Distinct().Take(2).ToArray() switch
        {
            [] => scenario.DeclaredTypes.ProfileOf(type),
            [var only] => only,
            _ => null,
        });
    }

    private static YamlValue Control(YamlValue original, AllocationSettings settings) => original.Without("max_rounds").With(
        ("power_flow", Word(settings.PowerFlow, ControlSection.PowerFlows)),
        ("method", Word(settings.Method, ControlSection.Methods)),
        ("alpha", Number(settings.Alpha)),
        ("weights", Word(settings.Weighting, ControlSection.Weightings)),
        ("max_rounds", Number(settings.MaxRounds)));

    private static YamlValue Station(
        Station station, IEnumerable<Arrivals> arrivals, IEnumerable<InitialEvs> initial, Dictionary<string, DailyProfile?> shared)
        => Mapping(
        ("bus", Text(station.Bus)),
        ("spaces", Number(station.Spaces)),
        ("phases", station.Phases.Count == 0 ? null : List(station.Phases.Select(phases => Text(phases.ToString())))),
        ("limit_kw", Number(station.LimitKw)),
        ("weight", Number(station.Weight, unless: 1)),
        ("arrivals_per_hour", UnlessEmpty(arrivals.Select(stream => (stream.Type.Name, stream.Profile == shared[stream.Type.Name]
            ? Number(stream.PerHour)!
            : Mapping(("rate", Number(stream.PerHour)), ("profile", Numbers(stream.Profile?.Factors))))))),
        ("initial_evs", UnlessEmpty(initial.Select(evs => (evs.Type.Name, Number(evs.Count)!)))));

    private static YamlValue Type(EvType type, DailyProfile? profile, EvTypesSection declared) => Mapping(
    [
        ("max_kw", Number(type.MaxKw, unless: double.PositiveInfinity)),
        ("phases", Number(type.Phases, unless: 3)),
        ("weight", Number(type.Weight, unless: 1)),
        ("arrival_profile", Numbers(profile?.Factors)),
        .. Demand(type.Demand, declared),
    ]);

    private static (string, YamlValue?)[] Demand(ChargingDemand demand, EvTypesSection declared) => demand switch
    {
        IndependentDemand both => [("energy_kwh", Distribution(both.EnergyKwh)), ("parking_hours", Distribution(both.ParkingHours))],
        DesiredPowerDemand tied => [("desired_kw", Distribution(tied.DesiredKw)), ("parking_hours", Distribution(tied.ParkingHours))],
        ObservedDemand observed => [("observed", declared.FileOf(observed) ?? List(observed.Visits.Select(visit =>
            Mapping(("energy_kwh", Number(visit.EnergyKwh)), ("parking_hours", Number(visit.ParkingHours))))))],
        _ => throw new UnreachableException(),
    };

    private static YamlValue? Distribution(Distribution? distribution) => distribution switch
    {
        null => null,
        FixedDistribution one => Number(one.Value),
        ExponentialDistribution exponential => Kind("exponential", ("mean", exponential.Mean)),
        UniformDistribution uniform => Kind("uniform", ("min", uniform.Min), ("max", uniform.Max)),
        LognormalDistribution lognormal => Kind("lognormal", ("mean", lognormal.Mean), ("sd", lognormal.StandardDeviation)),
        GammaDistribution gamma => Kind("gamma", ("mean", gamma.Mean), ("sd", gamma.StandardDeviation)),
        WeibullDistribution weibull => Kind("weibull", ("shape", weibull.Shape), ("scale", weibull.Scale)),
        ParetoDistribution pareto => Kind("pareto", ("shape", pareto.Shape), ("scale", pareto.Scale)),
        DiscreteDistribution discrete =>
            Mapping(("discrete", Mapping(("values", Numbers(discrete.Values)), ("probabilities", Numbers(discrete.Probabilities))))),
        _ => throw new UnreachableException(),
    };

    private static YamlValue Kind(string kind, params (string Key, double Value)[] parameters) =>
        Mapping((kind, Mapping(parameters.Select(parameter => (parameter.Key, Number(parameter.Value))))));

    private static YamlValue? UnlessEmpty(IEnumerable<(string Key, YamlValue Value)> entries) =>
        Mapping(entries.Select(entry => (entry.Key, (YamlValue?)entry.Value))) is var mapping && mapping.Entries().Count > 0
            ? mapping : null;
}
