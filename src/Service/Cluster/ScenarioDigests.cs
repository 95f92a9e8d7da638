using System.Globalization;
using System.Security.Cryptography;
using System.Text;
using EvAgents.Control;
using EvAgents.Control.Connectors;
using EvAgents.Control.Estimation;
using EvAgents.Model.Allocation;
using EvAgents.Model.Grid;
using EvAgents.Model.Grid.Phases;
using EvAgents.Protocol.Clustering;
using EvAgents.Scenarios;
using EvAgents.Scenarios.Input;
using EvAgents.Scenarios.Writing;

namespace EvAgents.Service.Cluster;

/// <summary>
/// Hashes of all that decides a grant, taken from the values as read, so that layout, comments and secrets do not count.
/// Members of different releases compare them: never change what goes into one, but add another.
/// </summary>
internal static class ScenarioDigests
{
    public const string FeederSubject = "the feeder";
    public const string ControlSubject = "the control settings";
    public const string StationsSubject = "the stations";
    public const string ChargersSubject = "the chargers";
    public const string WiringSubject = "the chargers' phases";
    public const string RelaySubject = "the chargers that have an 'upstream'";

    private const string PhasesSubject = "the feeder's phases and limits in amps";

    public static Digest[] Of(ServiceSetup setup)
    {
        Feeder bare = WithoutLimits(setup.Network.Feeder.Data);
        YamlValue document = ScenarioDocument.From(setup.Scenario);
        return
        [
            Hash(FeederSubject, Values(setup.Network.Feeder.Data)),
            Hash(ControlSubject, [.. Values(setup.Network.Settings), .. Values(setup.Control), setup.Scenario.Admission]),
            Hash("the EV types", Values(document.Find("ev_types"))),
            Hash(StationsSubject, Values(document.Find("stations"))),
            Hash(ChargersSubject, setup.Scenario.Live.Chargers.SelectMany(Values)),
            Hash("--simulate", [setup.SimulationSpeed is not null]),
            Hash("--observe", [setup.Control.ObserveOnly]),
            Hash(PhasesSubject, PhaseValues(setup.Network.Feeder)),

            // Members may reach one meter by different addresses.
            Hash("the meters", setup.Scenario.Live.MeterSettings.SelectMany(meter =>
                Row([meter.Id, meter.Meter.Bus, meter.Phases, (float)meter.NominalV, .. meter.InvertedTerminals]))),
            Hash(WiringSubject, [setup.Control.LearnsPhases, .. setup.Scenario.Live.Chargers.Select(charger => charger.NamedPhases)]),
            Hash(RelaySubject, setup.Scenario.Live.Ocpp.Where(charger => charger.Value.IsRelayed).Select(charger => charger.Key)),

            // What a reload cannot change of these subjects. Members may differ in the rest.
            Hash(FeederSubject + Digest.FixedPart, Values(bare.Data)),
            Hash(PhasesSubject + Digest.FixedPart, PhaseValues(bare)),
            Hash(StationsSubject + Digest.FixedPart, (document.Find("stations")?.Items() ?? []).SelectMany(StationWithoutLimit)),
            Hash(ChargersSubject + Digest.FixedPart, []),
            Hash(RelaySubject + Digest.FixedPart, []),
            Hash("the meters" + Digest.FixedPart, []),
            Hash(WiringSubject + Digest.FixedPart, [setup.Control.LearnsPhases]),
        ];
    }

    /// <summary>The scenario's meters, each with a hash of its whole entry. Members do not compare these.</summary>
    public static GridMeter[] MetersOf(Scenario scenario) =>
    [
        .. scenario.Live.Meters.Select((meter, index) =>
            meter with { Revision = Hash(meter.Id, Values(scenario.Document.Find("meters")!.Items()[index])).Hash }),
    ];

    private static Feeder WithoutLimits(FeederData feeder) => new(feeder with
    {
        Lines = [.. feeder.Lines.Select(line => line with { LimitKva = null, LimitA = null, MaxUnbalanceA = null })],
        MinVoltagePu = 0.5,
        MaxVoltagePu = 1.5,
        VoltageLimits = [],
    });

    private static IEnumerable<object?> StationWithoutLimit(YamlValue station) =>
        station.Entries().Where(entry => !entry.Has("limit_kw")).ToList() is [_, _, ..] entries
            ? entries.SelectMany(entry => Values(entry.Value).Prepend(entry.Key.Scalar))
            : [];

    private static Digest Hash(string subject, IEnumerable<object?> values)
    {
        using var hash = IncrementalHash.CreateHash(HashAlgorithmName.SHA256);
        foreach (object? value in values)
        {
            hash.AppendData(Encoding.UTF8.GetBytes($"{Convert.ToString(value, CultureInfo.InvariantCulture)}\0"));
        }

        return new Digest(subject, Convert.ToHexStringLower(hash.GetHashAndReset())[..16]);
    }

    private static object?[] Values(FeederData feeder) =>
    [
        feeder.BaseKv, feeder.MinVoltagePu, feeder.MaxVoltagePu,
        "lines", .. feeder.Lines.SelectMany(line =>
            Row(line.From, line.To, line.ResistanceOhm, line.ReactanceOhm, line.LimitKva, line.TapRatio)),
        "substations", .. feeder.Substations.SelectMany(substation => Row(substation.Bus, substation.VoltagePu)),
        "loads", .. feeder.Loads.SelectMany(load => Row(load.Bus, load.ActiveKw, load.ReactiveKvar)),
        "shunts", .. feeder.Shunts.SelectMany(shunt => Row(shunt.Bus, shunt.ActiveKw, shunt.ReactiveKvar)),
        "limits", .. feeder.VoltageLimits.SelectMany(limit => Row(limit.Bus, limit.MinVoltagePu)),
    ];

    private static object?[] PhaseValues(Feeder feeder) =>
    [
        "lines", .. feeder.Data.Lines.SelectMany(line => Row(
            line.LimitA, line.MaxUnbalanceA, line.ZeroSequenceResistanceOhm, line.ZeroSequenceReactanceOhm, line.DeltaWyeShiftDegrees)),
        "substations", .. feeder.Data.Substations.SelectMany(substation => Values(substation.Impedance)),
        "loads",
            .. feeder.Data.Loads.SelectMany(load => Row([load.Phases, load.InDelta, .. Values(load.UnevenKva), .. Values(load.Response)])),
        "buses", .. feeder.BusIds.Where(feeder.Data.GivenPhases.ContainsKey).Select(id => feeder.Data.GivenPhases[id].Bus)
            .SelectMany(bus => Row([bus.Conductors, bus.NominalV, .. Values(bus.A), .. Values(bus.B), .. Values(bus.Y)])),
    ];

    private static object?[] Values(VoltageResponse? load) =>
        [load?.RatedV, load?.ActiveExponent, load?.ReactiveExponent, load?.MinPu, load?.MaxPu, load?.LowPu, load?.EdgeExponent];

    private static object?[] Values(PhaseMatrix matrix) => [.. Values(matrix.Row1), .. Values(matrix.Row2), .. Values(matrix.Row3)];

    // Single precision, since the last digits of computed values can differ between machines.
    private static IEnumerable<object?> Values(Phasors phasors) =>
        Enumerable.Range(0, 3).SelectMany(phase => Row((float)phasors[phase].Real, (float)phasors[phase].Imaginary));

    private static object?[] Values(AllocationSettings settings) =>
        [settings.PowerFlow, settings.Method, settings.Alpha, settings.Weighting, settings.MaxRounds];

    private static object?[] Values(ControlSettings control) =>
        [control.GrantTime, control.SettleTime, control.Turn, control.StaleAfter, control.ClockMargin];

    private static object?[] Values(Charger charger) =>
    [
        charger.Id, charger.Bus, charger.Connectors, charger.Phases,
        charger.MaxA, charger.NominalV, charger.MinA, charger.StartA, charger.Weight,
    ];

    private static IEnumerable<object?> Values(YamlValue? value) =>
        value is { IsList: true } ? value.Items().SelectMany(Values)
        : value is { IsMapping: true } ? value.Entries().SelectMany(entry => Values(entry.Value).Prepend(entry.Key.Scalar))
        : [value?.Scalar];

    private static object?[] Row(params object?[] values) => values;
}
