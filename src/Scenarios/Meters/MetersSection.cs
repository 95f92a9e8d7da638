using EvAgents.Control.Estimation;
using EvAgents.Model.Allocation;
using EvAgents.Model.Grid;
using EvAgents.Scenarios.Feeders;
using EvAgents.Scenarios.Input;
using EvAgents.Scenarios.Live;

namespace EvAgents.Scenarios.Meters;

/// <summary>Reads a scenario's <c>meters</c>.</summary>
internal static class MetersSection
{
    public static readonly string[] Keys = ["id", "bus", "phases", "invert", "nominal_v", "poll_s", "timeout_s", "modbus", "http", "mqtt"];

    // Some meters publish only every 30 s.
    private static readonly TimeSpan MqttTimeout = TimeSpan.FromSeconds(45);

    private static readonly (string Word, int Value)[] Terminals = [("L1", 0), ("L2", 1), ("L3", 2)];

    public static List<MeterSettings> Read(IReadOnlyList<YamlValue> items, ChargingNetwork network, MqttSettings? broker)
    {
        var buses = new BusNames(network.Feeder);
        Dictionary<string, long> lineOfId = [];
        Dictionary<string, long> lineOfBus = [];
        List<MeterSettings> meters = [];
        foreach (YamlSection keys in items.Select(item => item.Section(Keys)))
        {
            var meter = new GridMeter(keys.Required("id").Id(), buses.Resolve(keys.Required("bus")));
            if (!lineOfId.TryAdd(meter.Id, keys.Place.Line))
            {
                throw keys.Error($"The meter id {Names.Quote(meter.Id)} is repeated: line {lineOfId[meter.Id]} has it too.");
            }

            meters.Add(lineOfBus.TryAdd(meter.Bus, keys.Place.Line)
                ? ReadMeter(keys, meter, network, broker)
                : throw keys.Error($"Bus {Names.Quote(meter.Bus)} has a meter already, on line {lineOfBus[meter.Bus]}. A bus takes one."));
        }

        return meters;
    }

    private static MeterSettings ReadMeter(YamlSection keys, GridMeter meter, ChargingNetwork network, MqttSettings? broker)
    {
        var usual = new MeterSettings(meter, keys.Optional("nominal_v")?.Positive() ?? NominalV(network, meter.Bus));
        MeterSource? source = MeterSources.Read(keys, broker);
        Connection phases = keys.Optional("phases")?.Phases() ?? usual.Phases;
        if (phases.IsLineToLine || phases == Connection.UnknownPhase)
        {
            throw keys.Required("phases").Error("A meter's 'phases' must name the lines that pass through it, such as L2, L1L2 or L2L3L1.");
        }

        MeterSettings settings = usual with
        {
            Source = source,
            Phases = phases,
            InvertedTerminals = ReadInvert(keys.Optional("invert"), phases.PhaseCount),
            PollInterval = Seconds("poll_s") ?? usual.PollInterval,
            Timeout = Seconds("timeout_s") ?? (source is MqttSource ? MqttTimeout : usual.Timeout),
        };
        return MistakeInMap(settings) is { } mistake ? throw keys.Error(mistake) : settings;

        TimeSpan? Seconds(string key) => keys.Optional(key) is not { } value ? null
            : source is null ? throw value.Error($"'{key}' needs 'modbus', 'http' or 'mqtt'. Without one, readings are pushed.")
            : TimeSpan.FromSeconds(value.Between(0.1, 3_600));
    }

    private static int[] ReadInvert(YamlValue? invert, int terminals) => invert switch
    {
        null => [],
        { IsList: false } when invert.Text() is not ['L' or 'l', _] => invert.Boolean() ? [.. Enumerable.Range(0, terminals)] : [],
        _ => [.. (invert.IsList ? invert.Items() : [invert]).Select(name => name.Choice(Terminals[..terminals])).Distinct().Order()],
    };

    private static string? MistakeInMap(MeterSettings meter)
    {
        IEnumerable<Slot>? slots = meter.Source switch
        {
            ModbusSource modbus => modbus.Map?.Points.Select(point => point.Slot),
            HttpSource http => http.Map.Points.Select(point => point.Slot),
            MqttSource mqtt => mqtt.Map.Points.Select(point => point.Slot),
            _ => null,
        };
        int terminals = meter.Phases.PhaseCount;
        if (slots?.CountBy(slot => slot.Quantity).ToDictionary() is not { } counts)
        {
            return null;
        }

        if (counts.FirstOrDefault(count => count.Key != Quantity.TotalPowerW && count.Value < terminals) is { Value: > 0 } few)
        {
            return $"'{Quantities.Keys[(int)few.Key]}' lists {few.Value} of the meter's {terminals} phases. List each, " +
                "or name fewer in 'phases'. The power of all phases together is 'total_power_w'.";
        }

        // Turning an unsigned current round would make all load look like generation.
        return meter.InvertedTerminals.Count > 0 && !counts.ContainsKey(Quantity.PowerW) && !counts.ContainsKey(Quantity.TotalPowerW)
            ? "'invert' turns the power round, and this meter gives only currents. If those have a sign, give them a negative 'scale'."
            : null;
    }

    private static double NominalV(ChargingNetwork network, string busId)
    {
        Feeder feeder = network.Feeder;
        int bus = feeder.IndexOf(busId);
        return network.Settings.PowerFlow == PowerFlowModel.Unbalanced
            ? feeder.PhaseBuses[bus].NominalV
            : 1000 * (feeder.LineTo(bus)?.KvaPerA ?? Math.Sqrt(3) * feeder.Data.BaseKv) / 3;
    }
}
