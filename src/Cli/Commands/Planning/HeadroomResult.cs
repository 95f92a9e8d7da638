using EvAgents.Model.Allocation;
using EvAgents.Model.Fluid;
using EvAgents.Model.Grid;
using EvAgents.Model.Planning;
using EvAgents.Reports;
using EvAgents.Reports.Charts;
using EvAgents.Scenarios;

namespace EvAgents.Cli.Commands.Planning;

/// <summary>What <c>plan headroom</c> shows.</summary>
internal sealed class HeadroomResult(Scenario scenario, IReadOnlyList<BusHeadroom> buses, double chargerKw, bool constantPower)
{
    // A line rated for exactly two chargers takes two, whatever the rounding.
    private const double RoundingMargin = 1 + 1e-6;

    // The few buses beside a substation would otherwise take up the whole colour scale.
    private const double ShareOnScale = 0.9;

    private readonly Feeder _feeder = scenario.Network.Feeder;
    private readonly BusHeadroom[] _limited = [.. buses.Where(bus => bus.Limit is not null).OrderBy(bus => bus.Kw)];

    public Result Describe() => new($"Headroom of {ScenarioText.Name(scenario)}")
    {
        Inputs =
        [
            ScenarioText.Feeder(_feeder),
            new Fact("Model", (scenario.Network.IsUnbalanced ? "exact power flow, phase by phase" : "exact AC power flow") +
                (scenario.Traffic.BaseLoadProfile is null ? "" : ", in the worst hour of the day")),
            new Fact("Chargers", $"{chargerKw:0.###} kW each, on all phases alike, at constant {(constantPower ? "power" : "current")}"),
        ],
        Tables = [BusTable()],
        Findings = [.. Findings()],
        Charts = [Map()],
        Warnings = [.. ScenarioText.Warnings(scenario)],
        Conclusion = Conclusion() + (constantPower ? "" :
            " These kW are those of chargers that hold their amps, at nominal voltage. A load that holds its power, as under 'loads', " +
            "has less room where the voltage is low: add --constant-power."),
        Json = new
        {
            PowerFlow = scenario.Network.IsUnbalanced ? PowerFlowModel.Unbalanced : PowerFlowModel.Ac,
            ChargerKw = chargerKw,
            ConstantPower = constantPower,
            Buses = buses.Select(bus => new
            {
                Id = bus.Bus,
                Name = _feeder.Names.OfBus(bus.Bus),
                bus.Kw,
                Chargers = Chargers(bus),
                Limit = bus.Limit is { } limit ? new { limit.Kind, limit.Bus, Name = LimitName(bus) } : null,
            }),
        },
    };

    private double Chargers(BusHeadroom bus) => Math.Floor(bus.Kw * RoundingMargin / chargerKw);

    private string? LimitKind(BusHeadroom bus) => bus.Limit is not { } limit ? null
        : limit.Kind == BusLimits.Line && _feeder.LineTo(_feeder.IndexOf(limit.Bus)) is { IsTransformer: true } ? "transformer"
        : Words.Of(limit.Kind);

    private string? LimitName(BusHeadroom bus) => bus.Limit is not { } limit ? null
        : limit.Kind == BusLimits.Voltage ? _feeder.Names.OfBus(limit.Bus)
        : _feeder.Names.OfLineTo(limit.Bus);

    private Table<BusHeadroom> BusTable() => Table.Of("buses", "Buses, least headroom first", buses.OrderBy(bus => bus.Kw))
        .Bus(_feeder, bus => bus.Bus, key: "id")
        .Number("kw", "Headroom", "kW", bus => bus.Kw, decimals: 1)
        .Number("chargers", "Chargers", "", bus => Chargers(bus), decimals: 0)
        .Text("limit", "Limit", LimitKind)
        .Text("limit_bus", "At bus", bus => bus.Limit?.Bus)
        .SourceNames("limit_name", "Its name", LimitName) with
    {
        Note = "Each figure is for that bus alone, so they do not add up. The stations' traffic and their own limits are left out. " +
            "A line goes by the bus that it feeds.",
    };

    private IEnumerable<Fact> Findings()
    {
        if (_limited is [BusHeadroom least, ..])
        {
            yield return new Fact("Least headroom", $"{Words.Quantity(least.Kw, "kW")} at bus {_feeder.Names.Label(least.Bus)}");
            yield return new Fact("Median headroom", Words.Quantity(_limited[_limited.Length / 2].Kw, "kW"));
        }
    }

    private string Conclusion()
    {
        if (_limited is not [BusHeadroom least, ..])
        {
            return "No impedance or limit lies between any bus and the grid above.";
        }

        BindingLimit[] broken = [.. _limited.Where(bus => bus.Kw == 0).Select(bus => bus.Limit!).Distinct()];
        int without = _limited.Count(bus => Chargers(bus) == 0);
        return broken.Length > 0
            ? $"{Words.Count(_limited.Count(bus => bus.Kw == 0), "bus", "buses")} of {buses.Count:N0} can take nothing, because " +
                $"base load alone already reaches a limit: {BindingLimit.Name(broken, _feeder.Names)}."
            : $"Without control, any one bus can add at least {Words.Quantity(least.Kw, "kW")}" + (without > 0
                ? $", but {Words.Count(without, "bus has", "buses have")} no room for a charger"
                : $", or {Words.Count((long)Math.Min(Chargers(least), long.MaxValue), "charger")}") +
                $" of {chargerKw:0.###} kW. Bus {_feeder.Names.Label(least.Bus)} has the least room. " +
                $"What binds there: {BindingLimit.Name([least.Limit!], _feeder.Names)}.";
    }

    private FeederMap Map()
    {
        double topKw = _limited.Length > 0 ? _limited[(int)(ShareOnScale * _limited.Length)].Kw : 0;
        return new FeederMap(
            "EV load that each bus could add alone",
            _feeder,
            "Headroom (kW)",
            bus => buses[bus].Limit is null ? double.NaN : Math.Min(buses[bus].Kw, topKw))
        {
            IsMarked = bus => Chargers(buses[bus]) == 0 || buses[bus] == _limited.FirstOrDefault(),
            Caption = "A square is a substation. A ring marks the bus with the least room, and any without room for one charger. " +
                $"A grey bus has no limit. The top of the scale stands for {Words.Quantity(topKw, "kW")} or more.",
        };
    }
}
