using EvAgents.Model.Fluid;
using EvAgents.Model.Grid;
using EvAgents.Reports;
using EvAgents.Reports.Charts;
using EvAgents.Simulation;

namespace EvAgents.Cli.Commands.Simulating;

/// <summary>What a simulation saw of a class, a station (no type) or the feeder (no bus), with the prediction if there is one.</summary>
internal sealed record SimulatedRow(string? Bus, string? Type, ChargingStatistics Seen, Prediction? Predicted = null)
{
    public static Table<SimulatedRow> ClassTable(Feeder feeder, IEnumerable<SimulatedRow> rows) =>
        Table.Of("classes", "EVs by station and type", rows).Bus(feeder, row => row.Bus).Text("type", "Type", row => row.Type);

    public static Table<SimulatedRow> StationTable(Feeder feeder, IEnumerable<SimulatedRow> rows) =>
        Table.Of("stations", "EVs by station", rows).Bus(feeder, row => row.Bus);

    public static Table SeriesTable(SimulationResult outcome) => Table.Of("series", "The whole feeder over time", outcome.Series)
        .Number("hour", "Time", "h", sample => sample.Hour)
        .Number("uncharged", "Uncharged", "EVs", sample => sample.Uncharged)
        .Number("parked", "Parked", "EVs", sample => sample.Parked)
        .Number("power_kw", "EV load", "kW", sample => sample.EvKw)
        .Number("min_voltage_pu", "Lowest voltage", "pu", sample => sample.MinVoltagePu, decimals: 4) with
    { TerminalRows = 0 };

    /// <summary>The lowest voltage over time: of each phase that the run tells apart, or else of the whole feeder.</summary>
    public static Series[] Voltages(SimulationResult outcome) => LowestByPhase(outcome).Any()
        ? [.. LowestByPhase(outcome).Select(each => OverTime($"{each.Phase}", outcome, sample => sample.MinVoltagePuOn(each.Phase)))]
        : [OverTime("Under exact AC", outcome, sample => sample.MinVoltagePu)];

    public static IEnumerable<(Phase Phase, double VoltagePu)> LowestByPhase(SimulationResult outcome) => Enum.GetValues<Phase>()
        .Select(phase => (phase, VoltagePu: outcome.Series.Min(sample => sample.MinVoltagePuOn(phase))))
        .Where(each => double.IsFinite(each.VoltagePu));

    public static Series OverTime(string name, SimulationResult outcome, Func<SimulationSample, double> value) =>
        new(name, outcome.Series.Select(sample => (sample.Hour, value(sample))));

    public object Json() => new
    {
        Bus,
        Type,
        Seen.Uncharged,
        Seen.UnchargedCi95,
        Seen.SuccessProbability,
        Seen.SuccessCi95,
        Seen.Arrivals,
        Seen.Blocked,
        Seen.AdmittedPerHour,
        Seen.RateKw,
        Seen.EnergyKwh,
        Seen.EnergyShare,
        PredictedUncharged = Predicted?.Uncharged,
        PredictedSuccessProbability = Predicted?.SuccessProbability,
    };
}
