using EvAgents.Model.Grid;
using EvAgents.Model.Grid.Phases;
using EvAgents.Reports;
using EvAgents.Reports.Charts;

namespace EvAgents.Cli.Commands.Preparing;

/// <summary>What an unbalanced power flow adds to tables, charts and JSON.</summary>
internal sealed class PhaseViews(UnbalancedFlow flow)
{
    // Beyond this, three more maps would add megabytes to a report.
    private const int MostBusesMappedByPhase = 1000;

    private static readonly Phase[] Phases = Enum.GetValues<Phase>();

    private Feeder Feeder => flow.Feeder;

    public Phase LowestPhase(int bus) => flow.PhasesAt(bus).MinBy(phase => flow.VoltagePu(bus, phase));

    public Table<int> WithVoltages(Table<int> buses) => Phases.Aggregate(buses, (table, phase) =>
        table.Number($"{Key(phase)}_pu", $"{phase}", "pu", bus => VoltagePu(bus, phase), decimals: 4));

    public Table<int> WithCurrents(Table<int> lines) => Phases.Aggregate(lines, (table, phase) =>
        table.Number($"{Key(phase)}_a", $"{phase}", "A", bus => Has(bus, phase) ? flow.CurrentA(bus, phase) : null, decimals: 1));

    /// <summary>The limit on each conductor of the line to a bus; null without one.</summary>
    public double? LimitA(int bus) => Feeder.PhaseBuses[bus].LimitA.L1 is var amps && double.IsFinite(amps) ? amps : null;

    /// <summary>How much of its tightest limit the line to a bus uses; null without one.</summary>
    public double? Loading(int bus)
    {
        PhaseBus limits = Feeder.PhaseBuses[bus];
        double[] amps = [.. flow.PhasesAt(bus).Select(phase => flow.CurrentA(bus, phase))];
        (double Value, double Limit)[] uses =
        [
            (amps.Max(), limits.LimitA.L1),
            (amps.Max() - amps.Min(), limits.MaxUnbalanceA),
            (flow.PowerKva(bus).Magnitude, limits.LimitKva),
        ];
        return uses.Where(use => double.IsFinite(use.Limit)).Max(use => (double?)(use.Value / use.Limit));
    }

    public Series[] Profiles() =>
        [.. Phases.Select(phase => BusViews.VoltageProfile($"{phase}", Feeder, bus => VoltagePu(bus, phase) ?? double.NaN))];

    public IEnumerable<Chart> Maps() => Feeder.BusCount > MostBusesMappedByPhase ? [] : Phases.Select(phase =>
        new FeederMap($"Voltage of {phase}", Feeder, "Voltage (pu)", bus => VoltagePu(bus, phase) ?? double.NaN)
        {
            SharesScaleWith =
                Enumerable.Range(0, Feeder.BusCount).SelectMany(bus => flow.PhasesAt(bus).Select(each => flow.VoltagePu(bus, each))),
            Caption = "A grey bus does not have this phase.",
        });

    public IEnumerable<object> Nodes() => Enumerable.Range(0, Feeder.BusCount).SelectMany(bus => flow.PhasesAt(bus).Select(phase => new
    {
        Bus = Feeder.BusIds[bus],
        Node = (int)phase + 1,
        Volts = Solved(flow.Volts(bus, phase)),
        VoltagePu = Solved(flow.VoltagePu(bus, phase)),
        CurrentA = Solved(flow.CurrentA(bus, phase)),
    }));

    private static string Key(Phase phase) => $"l{(int)phase + 1}";

    private bool Has(int bus, Phase phase) => Feeder.PhaseBuses[bus].Has((int)phase);

    private double? VoltagePu(int bus, Phase phase) => Has(bus, phase) ? flow.VoltagePu(bus, phase) : null;

    private double? Solved(double figure) => flow.Converged ? figure : null;
}
