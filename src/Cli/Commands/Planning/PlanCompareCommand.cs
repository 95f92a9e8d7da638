using System.CommandLine;
using EvAgents.Cli.Shell;
using EvAgents.Model.Grid;
using EvAgents.Reports;
using EvAgents.Reports.Charts;
using EvAgents.Scenarios;
using EvAgents.Simulation;
using EvAgents.Simulation.Policies;

namespace EvAgents.Cli.Commands.Planning;

/// <summary>Simulates the same traffic under each policy.</summary>
internal sealed class PlanCompareCommand : ICommandDefinition
{
    public string Parent => "plan";

    public IReadOnlyList<string> Examples =>
        ["evagents plan compare examples/sce47.yaml", "evagents plan compare examples/street.yaml --hours 720 --report policies.html"];

    public Command Create()
    {
        var command = new Command("compare", "Simulate the same traffic under each charging policy, side by side.");
        var random = new SimulationOptions(command);
        var source = new TrafficScenario(command);
        command.SetResultAction(run => source.Use(run.Parse, scenario => Compare(run, scenario, random.Read(run.Parse, scenario))));
        return command;
    }

    private static Result Compare(Invocation run, Scenario scenario, SimulationSettings settings)
    {
        PolicyComparison comparison = run.WithProgress("Comparing", bar => PolicyComparison.Run(
            scenario.Network,
            scenario.Traffic,
            settings,
            admission: scenario.Admission,
            progress: bar is null ? null : bar.Report,
            cancellation: run.Cancellation));
        IReadOnlyList<PolicyOutcome> outcomes = comparison.Outcomes;
        string[] unconverged = [.. outcomes.Where(outcome => outcome.Result.UnconvergedSolves > 0)
            .Select(outcome => $"{outcome.Result.UnconvergedSolves:N0} under {outcome.Policy}")];
        return new Result($"Policies on {ScenarioText.Name(scenario)}")
        {
            Inputs =
            [
                ScenarioText.Feeder(scenario.Network.Feeder),
                ScenarioText.Traffic(scenario.Traffic),
                new Fact("Control", $"{Words.Of(scenario.Network.Settings.PowerFlow)} power flow, " +
                    (settings.ControlIntervalSeconds > 0 ? $"every {settings.ControlIntervalSeconds} s" : "at every event")),
                SimulationOptions.Describe(outcomes[0].Result, settings.Seed),
            ],
            Tables = [PolicyTable(outcomes), StationTable(scenario.Network.Feeder, outcomes)],
            Charts = Charts(outcomes),
            Warnings = [.. ScenarioText.Warnings(scenario), .. comparison.Warnings],
            Conclusion = Conclusion(outcomes, scenario.Network.Settings.PowerFlow),
            Failure = unconverged.Length == 0
                ? null
                : $"Some solves did not converge, and gave safe rates instead: {string.Join(", ", unconverged)}.",
            Json = new { settings.Hours, outcomes[0].Result.WarmUpHours, settings.Seed, Policies = outcomes.Select(Json) },
        };
    }

    private static Table<PolicyOutcome> PolicyTable(IReadOnlyList<PolicyOutcome> outcomes) => Table.Of("policies", "Policies", outcomes)
        .Text("policy", "Policy", outcome => outcome.Policy)
        .Number("energy_kwh", "Energy", "kWh", outcome => outcome.Result.Total.ReceivedKwh)
        .Percent("success_probability", "Fully charged", outcome => outcome.Result.Total.SuccessProbability)
        .Percent("success_ci95", "±", outcome => outcome.Result.Total.SuccessCi95).NotInTerminal()
        .Text("worst_station", "Worst bus", outcome => outcome.WorstStation?.Bus).NotInTerminal()
        .Percent("worst_station_success_probability", "At worst station", outcome => outcome.WorstStation?.SuccessProbability)
        .Number("fairness_index", "Fairness", "", outcome => outcome.Result.Total.FairnessIndex, decimals: 3)
        .Number("min_voltage_pu", "Lowest voltage", "pu", outcome => outcome.Result.MinVoltagePu, decimals: 4)
        .Number("hours_below_voltage_limit", "Below limit", "h", outcome => outcome.Result.HoursBelowVoltageLimit, decimals: 1)
        .Number("hours_overloaded", "Over limit", "h", outcome => outcome.Result.HoursOverloaded, decimals: 1) with
    {
        Note = $"Fully charged is good to ± {Words.Percent(outcomes.Max(outcome => outcome.Result.Total.SuccessCi95))} or better " +
            "(95 % confidence). Fairness is Jain's index of the share of its energy that each EV got. Under exact AC, " +
            "a voltage was below its limit, or a line or station over it, for the hours shown.",
    };

    private static Table<(string Policy, SimulatedStation Station)> StationTable(Feeder feeder, IReadOnlyList<PolicyOutcome> outcomes) =>
        Table.Of("stations", "Stations", outcomes.SelectMany(one => one.Result.Stations, (one, station) => (one.Policy, Station: station)))
            .Text("policy", "Policy", row => row.Policy)
            .Bus(feeder, row => row.Station.Bus)
            .Number("energy_kwh", "Energy", "kWh", row => row.Station.ReceivedKwh)
            .Percent("success_probability", "Fully charged", row => row.Station.SuccessProbability)
            .Percent("energy_share", "Energy met", row => row.Station.EnergyShare) with
        { TerminalRows = 0 };

    private static Chart[] Charts(IReadOnlyList<PolicyOutcome> outcomes)
    {
        string[] names = [.. outcomes.Select(outcome => outcome.Policy)];
        Bars Shares(string name, Func<PolicyOutcome, double?> share) =>
            new(name, outcomes.Select(outcome => 100 * share(outcome) ?? double.NaN));
        return
        [
            new BarChart("What the drivers got", "Share (%)", names,
            [
                Shares("Energy met", outcome => outcome.Result.Total.EnergyShare),
                Shares("Fully charged", outcome => outcome.Result.Total.SuccessProbability),
                Shares("Charged at worst station", outcome => outcome.WorstStation?.SuccessProbability),
            ]),
            new BarChart("Time outside the limits, under exact AC", "Share of the time (%)", names,
            [
                Shares("Voltage too low", outcome => outcome.Result.HoursBelowVoltageLimit / outcome.Result.Hours),
                Shares("Line or station overloaded", outcome => outcome.Result.HoursOverloaded / outcome.Result.Hours),
            ]),
        ];
    }

    private static string Conclusion(IReadOnlyList<PolicyOutcome> outcomes, PowerFlowModel model)
    {
        PolicyOutcome[] safe = [.. outcomes.Where(outcome => outcome.Result is { HoursBelowVoltageLimit: 0, HoursOverloaded: 0 })];
        if (safe.Length == 0)
        {
            return "No policy kept every limit under exact AC." +
                (model is PowerFlowModel.Ac or PowerFlowModel.Unbalanced ? ""
                    : $" They planned with {Words.Of(model)}; try --power-flow ac.");
        }

        if (safe.All(outcome => outcome.Result.Total.Departures == 0))
        {
            return "No EV left during the run.";
        }

        PolicyOutcome best = safe.MaxBy(outcome => outcome.Result.Total.SuccessProbability)!;
        PolicyOutcome evenest = safe.MaxBy(outcome => outcome.WorstStation?.SuccessProbability)!;
        return $"Of the policies that kept every limit, {best.Policy} sent the most EVs away fully charged " +
            $"({Words.Percent(best.Result.Total.SuccessProbability)}), and {(evenest == best ? "also" : evenest.Policy)} " +
            $"did best by its worst station ({Words.Percent(evenest.WorstStation?.SuccessProbability)}).";
    }

    private static object Json(PolicyOutcome outcome) => new
    {
        outcome.Policy,
        EnergyKwh = outcome.Result.Total.ReceivedKwh,
        outcome.Result.Total.EnergyShare,
        outcome.Result.Total.SuccessProbability,
        outcome.Result.Total.SuccessCi95,
        WorstStation = outcome.WorstStation?.Bus,
        WorstStationSuccessProbability = outcome.WorstStation?.SuccessProbability,
        outcome.Result.Total.FairnessIndex,
        outcome.Result.MinVoltagePu,
        outcome.Result.HoursBelowVoltageLimit,
        outcome.Result.HoursOverloaded,
        outcome.Result.UnconvergedSolves,
        Stations = outcome.Result.Stations
            .Select(station => new { station.Bus, EnergyKwh = station.ReceivedKwh, station.EnergyShare, station.SuccessProbability }),
    };
}
