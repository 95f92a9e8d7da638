using System.CommandLine;
using EvAgents.Cli.Shell;
using EvAgents.Model;
using EvAgents.Reports;
using EvAgents.Scenarios;
using EvAgents.Scenarios.Logs;
using EvAgents.Simulation;

namespace EvAgents.Cli.Commands.Simulating;

internal sealed class SimulateCommand : ICommandDefinition
{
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
        var command = new Command("simulate", "Let the agents control random traffic, and show the outcome beside the prediction.");
        var random = new SimulationOptions(command);
        command.Options.Add(_runtime);
        var source = new TrafficScenario(command);
        command.Options.Add(_replay);
        var log = new LogArguments(command);
        command.SetResultAction(run =>
        {
            if (run.Parse.GetValue(_replay) is not { } path)
            {
                log.RefuseAny(run.Parse, _replay.Name);
                return source.Use(run.Parse, scenario => Simulate(run, scenario, random.Read(run.Parse, scenario)));
            }

            return random.AnyGiven(run.Parse)
                ? throw new InvalidInputException("--hours and --seed are for random traffic. --replay plays the whole log as recorded.")
                : Replay(run, source.Load(run.Parse), log, path);
        });
        return command;
    }

    private Result Simulate(Invocation run, Scenario scenario, SimulationSettings settings)
    {
        AgentRun agents = Control(run, scenario, (policy, progress) =>
            Simulator.Run(scenario.Network, scenario.Traffic, policy, settings, progress, run.Cancellation));
        return new RandomTrafficResult(scenario, agents).Describe(settings.Seed);
    }

    private Result Replay(Invocation run, Scenario scenario, LogArguments log, string path)
    {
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
