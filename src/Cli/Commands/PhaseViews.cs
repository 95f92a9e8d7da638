using EvAgents.Model.Allocation;
using EvAgents.Model.Fluid;
using EvAgents.Model.Grid;
using EvAgents.Reports;
using EvAgents.Reports.Charts;

namespace EvAgents.Cli.Commands;

/// <summary>The phases of each bus after a solve, as facts, a table and charts. Under a balanced model there are none.</summary>
internal sealed class PhaseViews(Feeder feeder, IReadOnlyList<BusReading> buses)
{
    private readonly (int Bus, PhaseReading Reading)[] _nodes =
        [.. buses.Index().SelectMany(bus => bus.Item.Phases ?? [], (bus, phase) => (bus.Index, phase))];

    public bool Any => _nodes.Length > 0;

    /// <summary>The lowest and the highest voltage, whichever EVs charge.</summary>
    public (double Lowest, double Highest) WorstPu => (Lowest.Reading.LowestVoltagePu, Highest.Reading.HighestVoltagePu);

    public IEnumerable<Fact> Findings => !Any ? [] :
    [
        new Fact("Lowest if some EVs stop", Describe(WorstPu.Lowest, Lowest)),
        new Fact("Highest if some EVs stop", Describe(WorstPu.Highest, Highest)),
    ];

    /// <summary>Base load that is too high by itself has a warning of its own.</summary>
    public IEnumerable<string> Warnings => Any && WorstPu.Highest > feeder.Data.MaxVoltagePu
        ? [$"Depending on which EVs charge, the voltage can rise to {Describe(WorstPu.Highest, Highest)}, above the maximum of " +
            $"{feeder.Data.MaxVoltagePu:0.####} pu. Overvoltage is reported, not controlled."]
        : [];

    public IEnumerable<Table> Tables => !Any ? [] :
    [
        Table.Of("phases", "Phases, weakest first", _nodes.OrderBy(node => node.Reading.LowestVoltagePu))
            .Bus(feeder, node => feeder.BusIds[node.Bus])
            .Text("phase", "Phase", node => $"{node.Reading.Phase}")
            .Number("voltage_pu", "Voltage", "pu", node => node.Reading.VoltagePu, decimals: 4)
            .Number("lowest_voltage_pu", "Lowest", "pu", node => node.Reading.LowestVoltagePu, decimals: 4)
            .Number("highest_voltage_pu", "Highest", "pu", node => node.Reading.HighestVoltagePu, decimals: 4)
            .Number("current_a", "Current", "A", node => node.Reading.CurrentA, decimals: 1)
            .Text("binding", "Binding limit", node => string.Join(", ", node.Reading.Binding.Each().Select(limit => Words.Of(limit)))) with
        {
            TerminalRows = 6,
            Note = "Voltage and current are with every EV charging. Lowest and highest are over every subset of the EVs.",
        },
    ];

    /// <summary>The voltage that the minimum applies to, to draw beside the one with every EV charging.</summary>
    public IEnumerable<Series> WorstProfile => !Any ? [] :
        [BusViews.VoltageProfile("Lowest if some EVs stop", feeder, bus => buses[bus].Phases!.Min(phase => phase.LowestVoltagePu))];

    /// <summary>A map for each phase, and a profile of all three.</summary>
    public IEnumerable<Chart> Charts => !Any ? [] :
    [
        .. ByPhase.Select(phase => new FeederMap(
            $"Lowest voltage on {phase.Key}", feeder, "Voltage (pu)", bus => On(bus, phase.Key)?.LowestVoltagePu ?? double.NaN)
        {
            SharesScaleWith = _nodes.Select(node => node.Reading.LowestVoltagePu),
            IsMarked = bus => On(bus, phase.Key)?.Binding > BusLimits.None,
            Caption = "Over every subset of the EVs. A ring marks a limit that binds on this phase. Grey buses lack the phase.",
        }),
        BusViews.VoltageChart(feeder, [.. ByPhase.Select(phase => new Series(
            $"{phase.Key}", phase.Select(node => (feeder.PathResistanceOhm(node.Bus), node.Reading.LowestVoltagePu)),
                SeriesStyle.Points))]) with
        {
            Title = "Lowest voltage of each phase, whichever EVs charge",
        },
    ];

    private (int Bus, PhaseReading Reading) Lowest => _nodes.MinBy(node => node.Reading.LowestVoltagePu);

    private (int Bus, PhaseReading Reading) Highest => _nodes.MaxBy(node => node.Reading.HighestVoltagePu);

    private IEnumerable<IGrouping<Phase, (int Bus, PhaseReading Reading)>> ByPhase =>
        _nodes.GroupBy(node => node.Reading.Phase).OrderBy(phase => phase.Key);

    /// <summary>A table of the classes on each connection, if that says more than the classes do.</summary>
    public static IEnumerable<Table> ClassTables(Feeder feeder, Prediction prediction) =>
        prediction.ByPhase.All(each => each.Phases == Connection.AllPhases) ? [] :
    [
        Table.Of("classes_by_phase", "EVs by station, type and phases", prediction.ByPhase)
            .Bus(feeder, each => each.Part.Bus)
            .Text("type", "Type", each => each.Part.Type)
            .Text("phases", "Phases", each => $"{each.Phases}")
            .Number("admitted_per_hour", "Admitted", "EVs/h", each => each.Part.AdmittedPerHour)
            .Number("uncharged", "Uncharged", "EVs", each => each.Part.Uncharged)
            .Number("rate_kw", "Rate per EV", "kW", each => each.Part.RateKw)
            .Percent("success_probability", "Fully charged", each => each.Part.SuccessProbability),
    ];

    public IEnumerable<object> Json() => _nodes.Select(node => new
    {
        Bus = feeder.BusIds[node.Bus],
        Phase = $"{node.Reading.Phase}",
        node.Reading.VoltagePu,
        node.Reading.LowestVoltagePu,
        node.Reading.HighestVoltagePu,
        node.Reading.CurrentA,
        Binding = node.Reading.Binding.Each().Select(limit => Words.Of(limit)),
    });

    private PhaseReading? On(int bus, Phase phase) =>
        buses[bus].Phases!.Cast<PhaseReading?>().FirstOrDefault(each => each!.Value.Phase == phase);

    private string Describe(double voltagePu, (int Bus, PhaseReading Reading) node) =>
        $"{ScenarioText.Voltage(voltagePu, feeder, feeder.BusIds[node.Bus])} on {node.Reading.Phase}";
}
