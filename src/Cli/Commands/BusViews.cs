using EvAgents.Model.Allocation;
using EvAgents.Model.Fluid;
using EvAgents.Model.Grid;
using EvAgents.Reports;
using EvAgents.Reports.Charts;

namespace EvAgents.Cli.Commands;

/// <summary>The buses after a solve, as a table, as charts and as JSON.</summary>
internal sealed class BusViews(Feeder feeder, IReadOnlyList<BusReading> buses)
{
    private readonly int[] _all = [.. Enumerable.Range(0, feeder.BusCount)];

    public PhaseViews Phases { get; } = new(feeder, buses);

    public Fact LowestVoltage
    {
        get
        {
            int weakest = _all.MinBy(bus => buses[bus].VoltagePu);
            string phase = buses[weakest].Phases is { } phases ? $" on {phases.MinBy(each => each.VoltagePu).Phase}" : "";
            return new Fact("Lowest voltage", ScenarioText.Voltage(buses[weakest].VoltagePu, feeder, feeder.BusIds[weakest]) + phase);
        }
    }

    /// <summary>A sentence that says what holds the EVs back.</summary>
    public string Bottleneck => _all.SelectMany(bus => BindingLimit.At(feeder.BusIds[bus], LimitsAt(bus))).ToArray() is [_, ..] limits
        ? $"What limits the rates: {BindingLimit.Name(limits, feeder.Names)}."
        : "No limit of the feeder binds.";

    public static Series VoltageProfile(string name, Feeder feeder, Func<int, double> voltagePu) =>
        new(name, Enumerable.Range(0, feeder.BusCount).Select(bus => (feeder.PathResistanceOhm(bus), voltagePu(bus))), SeriesStyle.Points);

    public static XyChart VoltageChart(Feeder feeder, params Series[] profiles) =>
        new("Voltage along the feeder", "Resistance from the substation (Ω)", "Voltage (pu)", profiles)
        {
            Levels = [new Level("Minimum", feeder.Data.MinVoltagePu)],
        };

    public FeederMap VoltageMap() => new("Voltage at each bus", feeder, "Voltage (pu)", bus => buses[bus].VoltagePu)
    {
        IsMarked = bus => LimitsAt(bus) != BusLimits.None,
        Caption = "A square is a substation. A ring marks a bus where a limit binds.",
    };

    public Table Table() => Reports.Table.Of("buses", "Buses, weakest first", _all.OrderBy(bus => buses[bus].VoltagePu))
        .Bus(feeder, bus => feeder.BusIds[bus], key: "id")
        .Number("voltage_pu", "Voltage", "pu", bus => buses[bus].VoltagePu, decimals: 4)
        .Number("ev_kw", "EV load", "kW", bus => buses[bus].EvKw)
        .Number("price", "Price", "", bus => buses[bus].Price)
        .Text("binding", "Binding limit", bus => string.Join(", ", LimitNames(bus)))
        .SourceNames("line_name", "Fed by", bus => feeder.LineTo(bus)?.Name);

    public IEnumerable<object> Json() => _all.Select(bus => new
    {
        Id = feeder.BusIds[bus],
        Name = feeder.Names.OfBus(feeder.BusIds[bus]),
        LineName = feeder.LineTo(bus)?.Name,
        buses[bus].VoltagePu,
        buses[bus].Price,
        buses[bus].EvKw,
        Binding = LimitNames(bus),
    });

    private BusLimits LimitsAt(int bus) => buses[bus].Binding | buses[bus].BrokenByBaseLoad;

    private IEnumerable<string> LimitNames(int bus) =>
        BindingLimit.At(feeder.BusIds[bus], LimitsAt(bus)).Select(limit => Words.Of(limit.Kind));
}
