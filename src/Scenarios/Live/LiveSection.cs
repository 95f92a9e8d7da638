using EvAgents.Control;
using EvAgents.Control.Connectors;
using EvAgents.Control.Estimation;
using EvAgents.Model;
using EvAgents.Model.Allocation;
using EvAgents.Model.Grid;
using EvAgents.Model.Grid.Phases;
using EvAgents.Scenarios.Feeders;
using EvAgents.Scenarios.Input;
using EvAgents.Scenarios.Meters;

namespace EvAgents.Scenarios.Live;

/// <summary>The parts of a scenario that only the live service uses.</summary>
internal sealed record LiveSection
{
    /// <summary>The keys that this adds to the scenario's top level.</summary>
    public static readonly string[] TopLevelKeys = ["chargers", "meters", "service", "ocpp"];

    /// <summary>The keys that this adds to <c>control</c>.</summary>
    public static readonly string[] ControlKeys = ["grant_s", "settle_s", "turn_s", "stale_s", "clock_margin_s", "learn_phases"];

    public static readonly string[] ChargerKeys =
    [
        "id", "bus", "connectors", "phases", "max_a", "nominal_v", "min_a", "start_a", "weight", "protocol", "ocpp",
        .. SecretKeys.Of("secret"),
    ];

    public static readonly (string Word, ChargerProtocol Value)[] Protocols =
        [("ocpp", ChargerProtocol.Ocpp), ("http", ChargerProtocol.Http), ("mqtt", ChargerProtocol.Mqtt)];

    private const double SecondsPerDay = 86_400;

    public required IReadOnlyList<Charger> Chargers { get; init; }

    /// <summary>One for each charger, in the same order.</summary>
    public required IReadOnlyList<ChargerAccess> Access { get; init; }

    /// <summary>Each charger's, by its id.</summary>
    public required IReadOnlyDictionary<string, OcppSettings> Ocpp { get; init; }

    public IReadOnlyList<GridMeter> Meters => [.. MeterSettings.Select(settings => settings.Meter)];

    /// <summary>How each meter is read, in the same order.</summary>
    public required IReadOnlyList<MeterSettings> MeterSettings { get; init; }

    public required ControlSettings Control { get; init; }

    public required ServiceSettings Service { get; init; }

    public static LiveSection Read(YamlSection top, YamlSection control, ChargingNetwork network, ICollection<string> warnings)
    {
        List<YamlSection> chargerKeys = [.. top.Items("chargers").Select(item => item.Section(ChargerKeys))];
        List<Charger> chargers = ReadChargers(chargerKeys, network);
        var service = ServiceSettings.Read(top.Section("service", ServiceSettings.Keys));
        OcppSettings ocpp = new OcppSettings().OverriddenBy(top.Optional("ocpp"));
        var live = new LiveSection
        {
            Chargers = chargers,
            Access = [.. chargerKeys.Zip(chargers, (keys, charger) => ReadAccess(keys, charger, service))],
            Ocpp = chargerKeys.Zip(chargers).ToDictionary(pair => pair.Second.Id, pair => ReadOcpp(pair.First, pair.Second, ocpp)),
            MeterSettings = MetersSection.Read(top.Items("meters"), network, service.Mqtt),
            Control = ReadControl(control),
            Service = service,
        };
        if (chargers.Count > 0 && live.Control.SettleTime >= live.Control.GrantTime)
        {
            warnings.Add(
                control.Place.Prefix("'settle_s' is not below 'grant_s', so a limit runs out before a car is taken to follow it."));
        }

        return live;
    }

    private static ControlSettings ReadControl(YamlSection control)
    {
        var usual = new ControlSettings();
        return new ControlSettings
        {
            GrantTime = Seconds("grant_s", least: 1) ?? usual.GrantTime,
            SettleTime = Seconds("settle_s", least: 0) ?? usual.SettleTime,
            TurnTime = Seconds("turn_s", least: 1),
            StaleAfter = Seconds("stale_s", least: 1) ?? usual.StaleAfter,
            ClockMargin = Seconds("clock_margin_s", least: 0) ?? usual.ClockMargin,
            LearnsPhases = control.Optional("learn_phases")?.Boolean() ?? usual.LearnsPhases,
        };

        TimeSpan? Seconds(string key, double least) =>
            control.Optional(key) is { } value ? TimeSpan.FromSeconds(value.Between(least, SecondsPerDay)) : null;
    }

    private static OcppSettings ReadOcpp(YamlSection keys, Charger charger, OcppSettings forAll)
    {
        OcppSettings ocpp = forAll.OverriddenBy(keys.Optional("ocpp"));
        if (keys.Optional("protocol")?.Choice(Protocols) is ChargerProtocol.Http or ChargerProtocol.Mqtt)
        {
            return ocpp.IsRelayed && ocpp.Upstream.Url != forAll.Upstream.Url
                ? throw keys.Error("Only an OCPP charger can have an 'upstream'.")
                : ocpp with { Upstream = new UpstreamSettings() };
        }

        return ocpp.Upstream.MistakeFor(charger.Id) is { } mistake ? throw keys.Error(mistake) : ocpp;
    }

    private static ChargerAccess ReadAccess(YamlSection keys, Charger charger, ServiceSettings service)
    {
        var access = new ChargerAccess(
            charger.Id,
            charger.Connectors,
            SecretKeys.Read(keys, "secret"),
            keys.Optional("protocol")?.Choice(Protocols));
        string? mistake = access switch
        {
            { Protocol: ChargerProtocol.Mqtt } when service.Mqtt is null => "An MQTT charger needs a broker, in 'service: mqtt: broker'.",
            { Protocol: ChargerProtocol.Mqtt, Secret: not null } => "An MQTT charger has no 'secret' here: the broker checks who it is.",
            { Protocol: ChargerProtocol.Mqtt } when access.Id.AsSpan().ContainsAny("/+#") =>
                "The id of an MQTT charger is part of a topic, so it cannot hold /, + or #.",
            { Secret: not null } when access.Id.Contains(':', StringComparison.Ordinal) =>
                "The id of a charger with a secret is its HTTP Basic user name, so it cannot hold a colon.",
            _ => null,
        };
        return mistake is null ? access : throw keys.Error(mistake);
    }

    private static List<Charger> ReadChargers(List<YamlSection> items, ChargingNetwork network)
    {
        var buses = new BusNames(network.Feeder);
        List<Charger> chargers = [];
        Dictionary<string, long> lineOfId = [];
        foreach (YamlSection keys in items)
        {
            Charger charger = keys.Place.Check(() => ReadCharger(keys, buses, network));
            chargers.Add(lineOfId.TryAdd(charger.Id, keys.Place.Line)
                ? charger
                : throw keys.Error($"The charger id {Names.Quote(charger.Id)} is repeated: line {lineOfId[charger.Id]} has it too."));
        }

        return chargers;
    }

    private static Charger ReadCharger(YamlSection keys, BusNames buses, ChargingNetwork network)
    {
        var usual = new Charger(keys.Required("id").Id(), buses.Resolve(keys.Required("bus")));
        usual = keys.Optional("phases") is { } phases ? WithPhases(usual, phases, network) : usual;
        Charger charger = usual with
        {
            Connectors = keys.Optional("connectors")?.Integer(1, Charger.MostConnectors) ?? usual.Connectors,
            MaxA = keys.Optional("max_a")?.Positive() ?? usual.MaxA,
            NominalV = keys.Optional("nominal_v")?.Positive() ?? usual.NominalV,
            MinA = keys.Optional("min_a")?.NonNegative() ?? usual.MinA,
            StartA = keys.Optional("start_a")?.NonNegative() ?? usual.StartA,
            Weight = keys.Optional("weight")?.NonNegative() ?? usual.Weight,
        };
        charger.Check();
        return charger;
    }

    private static Charger WithPhases(Charger charger, Field phases, ChargingNetwork network)
    {
        if (!IsNamed(phases))
        {
            return charger with { Phases = phases.Integer(1, 3) };
        }

        Connection wiring = phases.Phases();
        Feeder feeder = network.Feeder;
        PhaseBus? bus = network.Settings.PowerFlow == PowerFlowModel.Unbalanced ? feeder.PhaseBuses[feeder.IndexOf(charger.Bus)] : null;
        if (bus?.Misfit(wiring) is { } misfit)
        {
            throw new InvalidInputException($"Charger {charger.Id} is on {wiring}, but bus {charger.Bus} {misfit}.");
        }

        return charger.WiredTo(wiring, feeder);

        static bool IsNamed(Field phases) => phases.Text().TrimStart() is ['L' or 'l', ..];
    }
}
