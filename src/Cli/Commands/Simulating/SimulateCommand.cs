using System.CommandLine;
using EvAgents.Cli.Shell;
using EvAgents.Model;
using EvAgents.Model.Communication;
using EvAgents.Model.Demand;
using EvAgents.Reports;
using EvAgents.Scenarios;
using EvAgents.Scenarios.Live;
using EvAgents.Scenarios.Logs;
using EvAgents.Simulation;
using EvAgents.Simulation.Live;

namespace EvAgents.Cli.Commands.Simulating;

internal sealed class SimulateCommand : ICommandDefinition
{
    private const double LiveHours = 24;

    private readonly Option<bool> _live = new("--live")
    {
        Description = "Run the live controller and its grants, with cars that ramp, taper and need 6 A, and meters that report late. " +
            $"The default for --hours is then {LiveHours}.",
        Arity = ArgumentArity.Zero,
    };

    private readonly Option<double?> _loadMeter =
        Options.Positive("--load-meter-s", "S", "With --live, meters report each bus's base load this often. Default: no meters.");

    private readonly Option<Runtime?> _runtime = Runtimes.Option();

    public IReadOnlyList<string> Examples =>
    [
        "evagents simulate examples/sce47.yaml",
        "evagents simulate examples/two-bus.yaml --hours 5000 --runtime direct",
        "evagents simulate examples/street.yaml --replay examples/street-log.csv",
        "evagents simulate examples/street.yaml --latency-ms 500 --loss 0.1",
        "evagents simulate examples/street.yaml --live --load-meter-s 10",
    ];

    public Command Create()
    {
        var command = new Command("simulate", "Let the agents control random traffic, and show the outcome beside the prediction.");
        var random = new SimulationOptions(command);
        command.Options.Add(_runtime);
        var source = new TrafficScenario(command);
        command.Options.Add(_live);
        command.Options.Add(_loadMeter);
        var links = new LinkOptions(command);
        var replay = new ReplayOptions(command);
        command.SetResultAction(run =>
        {
            RefuseMisfits(run.Parse, links);
            LinkSettings? LinksOf(Scenario scenario) =>
                TakesLinks(run.Parse) && (scenario.Links is not null || links.AnyGiven(run.Parse) is not null)
                    ? links.Read(run.Parse, scenario, random.Seed(run.Parse))
                    : null;

            return replay.LogPath(run.Parse, random) is { } path
                ? Replay(run, source.Load(run.Parse), replay.Log, path, LinksOf)
                : source.Use(run.Parse, scenario => Simulate(run, scenario, random, LinksOf(scenario)));
        });
        return command;
    }

    private bool TakesLinks(ParseResult parse) => !parse.GetValue(_live) && parse.GetValue(_runtime) != Runtime.Actors;

    private void RefuseMisfits(ParseResult parse, LinkOptions links)
    {
        string? misfit = (parse.GetValue(_live), parse.GetValue(_loadMeter), parse.GetValue(_runtime)) switch
        {
            (false, not null, _) => "--load-meter-s needs --live.",
            (true, < LiveSimulator.StepSeconds, _) => $"--load-meter-s must be at least {LiveSimulator.StepSeconds}.",
            (true, _, Runtime.Actors) => "--live runs in virtual time, without actors. Leave --runtime out.",
            _ when links.AnyGiven(parse) is { } option && !TakesLinks(parse) =>
                $"{option} sets virtual links, which go neither with --live nor with --runtime actors.",
            _ => null,
        };
        if (misfit is not null)
        {
            throw new InvalidInputException(misfit);
        }
    }

    private Result Simulate(Invocation run, Scenario scenario, SimulationOptions random, LinkSettings? links)
    {
        SimulationSettings settings =
            run.Parse.GetValue(_live) ? random.Read(run.Parse, scenario, LiveHours) : random.Read(run.Parse, scenario);
        AgentRun agents = Control(
            run,
            scenario,
            links,
            (policy, progress) => Simulator.Run(scenario.Network, scenario.Traffic, policy, settings, progress, run.Cancellation),
            (live, progress) => LiveSimulator.Run(scenario.Network, scenario.Traffic, live, settings, progress, run.Cancellation));
        return new RandomTrafficResult(scenario, agents).Describe(settings.Seed);
    }

    private Result Replay(Invocation run, Scenario scenario, LogArguments log, string path, Func<Scenario, LinkSettings?> linksOf)
    {
        LogFit fit = log.Fit(run.Parse, path, scenario);
        PlacedLog placed = log.Place(run.Parse, fit, scenario);
        DailyProfile? baseLoad = scenario.Traffic.BaseLoadProfile;
        AgentRun agents = Control(
            run,
            scenario,
            linksOf(scenario),
            (policy, progress) => Simulator.Replay(
                scenario.Network, placed.Arrivals, policy, scenario.Interval.TotalSeconds, baseLoad, progress, run.Cancellation),
            (live, progress) => LiveSimulator.Replay(scenario.Network, placed.Arrivals, baseLoad, live, progress, run.Cancellation));
        return ReplayResult.Describe(scenario, agents, fit.Log, placed);
    }

    private AgentRun Control(
        Invocation run,
        Scenario scenario,
        LinkSettings? links,
        Func<IChargingPolicy, Action<double>?, SimulationResult> ideal,
        Func<LiveSettings, Action<double>?, (SimulationResult, LiveOutcome)> live) => run.WithProgress("Simulating", bar =>
    {
        Action<double>? progress = bar is null ? null : bar.Report;
        Runtime runtime = run.Parse.GetValue(_runtime) ?? (links is null ? Runtime.Actors : Runtime.Direct);
        AgentRun agents = run.Parse.GetValue(_live) && ReadLiveSettings(run.Parse, scenario) is var settings
            ? AgentRun.MeasureLive(scenario, settings, () => live(settings, progress))
            : AgentRun.Measure(scenario, runtime, links, (policy, shown) => ideal(policy, shown ? progress : null));
        if (scenario.Links is not null && links is null)
        {
            agents.Warnings = [.. agents.Warnings, "The scenario's links are ignored with --live and with --runtime actors."];
        }

        return agents;
    });

    private LiveSettings ReadLiveSettings(ParseResult parse, Scenario scenario) => new(scenario.Live.Chargers, scenario.Live.Control)
    {
        Polling = scenario.Live.Access.Where(charger => charger.Protocol == ChargerProtocol.Http).Select(charger => charger.Id).ToHashSet(),
        Meters = scenario.Live.Meters,
        LoadMeterSeconds = parse.GetValue(_loadMeter),
    };
}
