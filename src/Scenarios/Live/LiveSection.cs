using EvAgents.Model.Allocation;
using EvAgents.Model.Connectors;
using EvAgents.Scenarios.Feeders;
using EvAgents.Scenarios.Input;

namespace EvAgents.Scenarios.Live;

/// <summary>The parts of a scenario that only the live service uses.</summary>
internal sealed record LiveSection
{
    /// <summary>The keys that this adds to the scenario's top level.</summary>
    public static readonly string[] TopLevelKeys = ["chargers"];

    /// <summary>The keys that this adds to <c>control</c>.</summary>
    public static readonly string[] ControlKeys = ["grant_s", "settle_s"];

    private static readonly string[] ChargerKeys =
        ["id", "bus", "connectors", "phases", "max_a", "nominal_v", "min_a", "start_a", "weight"];

    public required IReadOnlyList<Charger> Chargers { get; init; }

    /// <summary>How long a limit holds before it falls back.</summary>
    public required TimeSpan Grant { get; init; }

    /// <summary>The time that a car gets to follow a lower limit.</summary>
    public required TimeSpan Settle { get; init; }

    public static LiveSection Read(YamlSection top, YamlSection control, ChargingNetwork network, ICollection<string> warnings)
    {
        var live = new LiveSection
        {
            Chargers = ReadChargers(top.Items("chargers"), new BusNames(network.Feeder.BusIds)),
            Grant = TimeSpan.FromSeconds(control.Optional("grant_s")?.Between(1, 86_400) ?? 300),
            Settle = TimeSpan.FromSeconds(control.Optional("settle_s")?.Between(0, 3600) ?? 15),
        };
        if (live.Chargers.Count > 0 && live.Settle >= live.Grant)
        {
            warnings.Add(control.Place.Say("'settle_s' is not below 'grant_s', so a limit runs out before a car is taken to follow it."));
        }

        return live;
    }

    private static List<Charger> ReadChargers(IReadOnlyList<YamlValue> items, BusNames buses)
    {
        List<Charger> chargers = [];
        Dictionary<string, long> lineOfId = [];
        foreach (YamlSection keys in items.Select(item => item.Section(ChargerKeys)))
        {
            Charger charger = keys.Place.Check(() => ReadCharger(keys, buses));
            chargers.Add(lineOfId.TryAdd(charger.Id, keys.Place.Line)
                ? charger
                : throw keys.Error($"The charger id {Names.Quote(charger.Id)} is repeated: line {lineOfId[charger.Id]} has it too."));
        }

        return chargers;
    }

    private static Charger ReadCharger(YamlSection keys, BusNames buses)
    {
        var usual = new Charger(keys.Required("id").Id(), buses.Resolve(keys.Required("bus")));
        Charger charger = usual with
        {
            Connectors = keys.Optional("connectors")?.Integer(1, Charger.MostConnectors) ?? usual.Connectors,
            Phases = keys.Optional("phases")?.Integer(1, 3) ?? usual.Phases,
            MaxA = keys.Optional("max_a")?.Positive() ?? usual.MaxA,
            NominalV = keys.Optional("nominal_v")?.Positive() ?? usual.NominalV,
            MinA = keys.Optional("min_a")?.NonNegative() ?? usual.MinA,
            StartA = keys.Optional("start_a")?.NonNegative() ?? usual.StartA,
            Weight = keys.Optional("weight")?.NonNegative() ?? usual.Weight,
        };
        charger.Check();
        return charger;
    }
}
