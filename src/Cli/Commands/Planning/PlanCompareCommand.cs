using System.CommandLine;
using EvAgents.Cli.Shell;
using EvAgents.Model.Demand;
using EvAgents.Model.Grid;
using EvAgents.Reports;
using EvAgents.Reports.Charts;
using EvAgents.Scenarios;
using EvAgents.Scenarios.Logs;
using EvAgents.Simulation;
using EvAgents.Simulation.Policies;

namespace EvAgents.Cli.Commands.Planning;

/// <summary>Simulates the same traffic under each policy.</summary>
internal sealed class PlanCompareCommand : ICommandDefinition
{
    public string Parent => "plan";

    public IReadOnlyList<string> Examples =>
    [
        "evagents plan compare examples/sce47.yaml",
        "evagents plan compare examples/street.yaml --hours 720 --report policies.html",
        "evagents plan compare examples/street.yaml --replay examples/street-log.csv",
    ];

    public Command Create()
    {
        var command = new Command("compare", "Simulate the same traffic under each charging policy, side by side.");
        var random = new SimulationOptions(command);
        var source = new TrafficScenario(command);
        var replay = new ReplayOptions(command);
        command.SetResultAction(run => replay.LogPath(run.Parse, random) is { } path
            ? Replay(run, source.Load(run.Parse), replay.Log, path)
            : source.Use(run.Parse, scenario => Compare(run, scenario, random.Read(run.Parse, scenario))));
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
        Fact[] traffic = [ScenarioText.Traffic(scenario.Traffic), SimulationOptions.Describe(comparison.Outcomes[0].Result, settings.Seed)];
        return Describe(scenario, comparison, traffic, settings.Seed);
    }

    private static Result Replay(Invocation run, Scenario scenario, LogArguments log, string path)
    {
        LogFit fit = log.Fit(run.Parse, path, scenario);
        PlacedLog placed = log.Place(run.Parse, fit, scenario);
        PolicyComparison comparison = run.WithProgress("Comparing", bar => PolicyComparison.Replay(
            scenario.Network,
            placed.Arrivals,
            new Traffic(placed.Traffic.Arrivals, baseLoadProfile: scenario.Traffic.BaseLoadProfile),
            scenario.Interval.TotalSeconds,
            scenario.Admission,
            bar is null ? null : bar.Report,
            run.Cancellation));
        Result result = Describe(scenario, comparison, LogArguments.Describe(fit.Log), seed: null);
        return result with
        {
            Title = $"Policies on {ScenarioText.Name(scenario)}, replaying {Path.GetFileName(path)}",
            Warnings = [.. result.Warnings, .. LogArguments.Warnings(fit.Log), .. placed.Warnings],
        };
    }

    /// <summary>The outcomes of random traffic, or without a seed of a replay.</summary>
    private static Result Describe(Scenario scenario, PolicyComparison comparison, IEnumerable<Fact> traffic, int? seed)
    {
        ChargingStatistics total = comparison.Outcomes[0].Result.Total;
        IReadOnlyList<PolicyOutcome> outcomes = comparison.Outcomes;
        string[] unconverged = [.. outcomes.Where(outcome => outcome.Result.UnconvergedSolves > 0)
            .Select(outcome => $"{outcome.Result.UnconvergedSolves:N0} under {outcome.Policy}")];
        return new Result($"Policies on {ScenarioText.Name(scenario)}")
        {
            Inputs =
            [
                ScenarioText.Feeder(scenario.Network.Feeder),
                new Fact("Control", $"{Words.Of(scenario.Network.Settings.PowerFlow)} power flow, " +
                    (scenario.Interval > TimeSpan.Zero ? $"every {scenario.Interval.TotalSeconds} s" : "at every event")),
                .. traffic,
            ],
            Tables = [PolicyTable(outcomes, isRandom: seed is not null), StationTable(scenario.Network.Feeder, outcomes)],
            Findings = seed is null ? [new Fact("Sessions", $"{total.Arrivals:N0}, of which {total.Blocked:N0} found no space")] : [],
            Charts = Charts(outcomes),
            Warnings = [.. ScenarioText.Warnings(scenario), .. comparison.Warnings],
            Conclusion = Conclusion(outcomes, scenario.Network.Settings.PowerFlow),
            Failure = unconverged.Length == 0
                ? null
                : $"Some solves did not converge, and gave safe rates instead: {string.Join(", ", unconverged)}.",
            Json = new { outcomes[0].Result.Hours, outcomes[0].Result.WarmUpHours, Seed = seed, Policies = outcomes.Select(Json) },
        };
    }

    private static Table<PolicyOutcome> PolicyTable(IReadOnlyList<PolicyOutcome> outcomes, bool isRandom) => Table
        .Of("policies", "Policies", outcomes)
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
        Note = (isRandom && Words.Percent(outcomes.Max(outcome => outcome.Result.Total.SuccessCi95)) is var margin
                ? $"Fully charged is good to ± {margin} or better (95 % confidence). "
                : "") +
            "Fairness is Jain's index of the share of its energy that each EV got. Under exact AC, " +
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
        outcome.Result.Total.Arrivals,
        outcome.Result.Total.Blocked,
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
