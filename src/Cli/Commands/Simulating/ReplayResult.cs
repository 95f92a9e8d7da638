using EvAgents.Cli.Shell;
using EvAgents.Reports;
using EvAgents.Reports.Charts;
using EvAgents.Scenarios;
using EvAgents.Scenarios.Logs;
using EvAgents.Simulation;

namespace EvAgents.Cli.Commands.Simulating;

/// <summary>What <c>simulate --replay</c> shows: how the recorded sessions would have fared on this feeder.</summary>
internal static class ReplayResult
{
    public static Result Describe(Scenario scenario, AgentRun run, ChargingLog log, PlacedLog placed)
    {
        SimulationResult outcome = run.Outcome;
        ChargingStatistics total = outcome.Total;
        SimulatedRow[] stations = [.. outcome.Stations.Select(station => new SimulatedRow(station.Bus, null, station))];
        SimulatedRow[] classes = [.. outcome.Classes.Select(each => new SimulatedRow(each.Bus, each.Type, each))];
        double recordedKwh = log.Sessions.Sum(session => session.EnergyKwh);
        return new Result($"Replay of {Path.GetFileName(log.Path)} on {ScenarioText.Name(scenario)}")
        {
            Inputs = [ScenarioText.Feeder(scenario.Network.Feeder), .. run.Inputs, .. LogArguments.Describe(log)],
            Tables =
            [
                Served(SimulatedRow.ClassTable(scenario.Network.Feeder, classes)) with { TerminalRows = 0 },
                Served(SimulatedRow.StationTable(scenario.Network.Feeder, stations)),
                SimulatedRow.SeriesTable(outcome),
            ],
            Findings =
            [
                new Fact("Sessions", $"{total.Arrivals:N0}, of which {total.Blocked:N0} found no space"),
                new Fact("Energy delivered", $"{Words.Quantity(total.EnergyKwh)} of the recorded {Words.Quantity(recordedKwh, "kWh")}"),
                .. run.Findings,
            ],
            Charts = Charts(outcome, scenario.Network.Feeder.Data.MinVoltagePu),
            Warnings =
            [
                .. ScenarioText.Warnings(scenario), .. LogArguments.Warnings(log), .. placed.Warnings, .. outcome.Warnings, .. run.Warnings,
            ],
            Conclusion = (total.SuccessProbability is null
                ? "No EV found a space."
                : $"{Words.Percent(total.SuccessProbability)} of the admitted EVs got all their recorded energy.") + $" {run.Verdict}",
            Failure = run.Failure,
            Json = run.Json(
                seed: null,
                new SimulatedRow(null, null, total).Json(),
                stations.Select(row => row.Json()),
                classes.Select(row => row.Json())),
        };
    }

    private static Table<SimulatedRow> Served(Table<SimulatedRow> table) => table
        .Number("arrivals", "Sessions", "", row => row.Seen.Arrivals, decimals: 0)
        .Number("blocked", "Found no space", "", row => row.Seen.Blocked, decimals: 0)
        .Number("uncharged", "Uncharged", "EVs", row => row.Seen.Uncharged, decimals: 2)
        .Number("rate_kw", "Rate per EV", "kW", row => row.Seen.RateKw)
        .Number("energy_kwh", "Energy", "kWh", row => row.Seen.EnergyKwh)
        .Percent("energy_share", "Share of wanted energy", row => row.Seen.EnergyShare)
        .Percent("success_probability", "Fully charged", row => row.Seen.SuccessProbability);

    private static Chart[] Charts(SimulationResult outcome, double minVoltagePu) =>
    [
        new BarChart(
            "EVs that left fully charged",
            "Fully charged (%)",
            [.. outcome.Stations.Select(station => $"Bus {station.Bus}")],
            [new Bars("Replayed", outcome.Stations.Select(station => 100 * station.SuccessProbability ?? double.NaN))]),
        TimeCharts.Evs(
            SimulatedRow.OverTime("Uncharged", outcome, sample => sample.Uncharged),
            SimulatedRow.OverTime("Parked", outcome, sample => sample.Parked)),
        TimeCharts.Load(SimulatedRow.OverTime("EV load", outcome, sample => sample.EvKw)),
        TimeCharts.Voltage(minVoltagePu, SimulatedRow.Voltages(outcome)),
    ];
}
