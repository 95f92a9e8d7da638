using System.CommandLine;
using EvAgents.Cli.Output;
using EvAgents.Cli.Shell;
using EvAgents.Model;
using EvAgents.Scenarios;
using EvAgents.Scenarios.Logs;
using EvAgents.Simulation;

namespace EvAgents.Cli.Commands;

internal sealed class SimulateCommand : ICommandDefinition
{
    private const double DefaultHours = 168;
    private const int DefaultSeed = 1;

    private readonly Argument<string> _file = Options.Scenario();
    private readonly Option<double?> _hours =
        Options.Positive("--hours", "H", $"The time to measure, after a warm-up. Default: {DefaultHours}.");
    private readonly Option<int?> _seed =
        Options.Whole("--seed", "S", $"Fixes the random traffic. Default: {DefaultSeed}.", least: int.MinValue);
    private readonly Option<Runtime?> _runtime = Runtimes.Option();
    private readonly Option<string?> _replay =
        new("--replay") { Description = "Play a charging log instead of random traffic.", HelpName = "LOG" };

    public IReadOnlyList<string> Examples =>
    [
        "evagents simulate examples/sce47.yaml",
        "evagents simulate examples/two-bus.yaml --hours 5000 --runtime direct",
        "evagents simulate examples/street.yaml --replay examples/street-log.csv",
    ];

    public Command Create()
    {
        var command = new Command("simulate", "Let the agents control random traffic, and show the outcome beside the prediction.")
        {
            _file, _hours, _seed, _runtime,
        };
        var control = new ControlOptions(command);
        command.Options.Add(_replay);
        var log = new LogArguments(command);
        command.SetResultAction(run =>
        {
            Scenario scenario = control.Apply(run.Parse, ScenarioFile.Load(run.Parse.GetRequiredValue(_file)));
            return run.Parse.GetValue(_replay) is { } path ? Replay(run, scenario, log, path) : Simulate(run, scenario, log);
        });
        return command;
    }

    private Result Simulate(Invocation run, Scenario scenario, LogArguments log)
    {
        log.RefuseAny(run.Parse, _replay.Name);
        ScenarioText.RequireTraffic(scenario);
        var settings = new SimulationSettings
        {
            Hours = run.Parse.GetValue(_hours) ?? DefaultHours,
            Seed = run.Parse.GetValue(_seed) ?? DefaultSeed,
            ControlIntervalSeconds = scenario.Interval.TotalSeconds,
        };
        AgentRun agents = Control(run, scenario, (policy, progress) =>
            Simulator.Run(scenario.Network, scenario.Traffic, policy, settings, progress, run.Cancellation));
        return new RandomTrafficResult(scenario, agents).Describe(settings.Seed);
    }

    private Result Replay(Invocation run, Scenario scenario, LogArguments log, string path)
    {
        if (run.Parse.GetValue(_hours) is not null || run.Parse.GetValue(_seed) is not null)
        {
            throw new InvalidInputException("--hours and --seed are for random traffic. --replay plays the whole log as it was recorded.");
        }

        LogFit fit = log.Fit(run.Parse, path);
        PlacedLog placed = log.Place(run.Parse, fit, scenario.Network);
        AgentRun agents = Control(run, scenario, (policy, progress) => Simulator.Replay(
            scenario.Network,
            placed.Arrivals,
            policy,
            scenario.Interval.TotalSeconds,
            scenario.Traffic.BaseLoadProfile,
            progress,
            run.Cancellation));
        return ReplayResult.Describe(scenario, agents, fit.Log, placed);
    }

    private AgentRun Control(Invocation run, Scenario scenario, Func<IChargingPolicy, Action<double>?, SimulationResult> simulate) =>
        run.WithProgress("Simulating", progress => AgentRun.Measure(
            scenario,
            run.Parse.GetValue(_runtime) ?? Runtime.Actors,
            policy => simulate(policy, progress is null ? null : progress.Report)));
}
