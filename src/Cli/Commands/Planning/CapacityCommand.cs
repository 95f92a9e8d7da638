using System.CommandLine;
using EvAgents.Cli.Shell;
using EvAgents.Model;
using EvAgents.Model.Allocation;
using EvAgents.Model.Fluid;
using EvAgents.Model.Planning;
using EvAgents.Reports;
using EvAgents.Scenarios;
using EvAgents.Scenarios.Feeders;
using EvAgents.Simulation.Capacity;

namespace EvAgents.Cli.Commands.Planning;

/// <summary><c>plan capacity</c>.</summary>
internal sealed class CapacityCommand : ICommandDefinition
{
    private const double DefaultTarget = 0.9;

    private readonly Option<double?> _share =
        Options.Positive("--target", "SHARE", $"The share of EVs that must leave fully charged. Default {DefaultTarget}.");

    private readonly Option<string?> _bus = new("--bus")
    {
        Description = "Grow and count the traffic at this bus alone. It need not have a station yet.",
        HelpName = "ID",
    };

    private readonly Option<bool> _turnedAway = Options.Flag("--count-turned-away", "Count an EV that finds no space as a failure.");
    private readonly Option<bool> _fluidOnly =
        Options.Flag("--fluid-only", "Skip the simulation. This is quick, but too hopeful for small sites.");
    private readonly Option<int?> _seed = SimulationOptions.SeedOption();
    private readonly Option<string?> _output = OutputPaths.ScenarioOption("Write the scenario with its traffic at the capacity.");

    public string Parent => "plan";

    public IReadOnlyList<string> Examples =>
    [
        "evagents plan capacity examples/street.yaml --report capacity.html",
        "evagents plan capacity examples/sce47.yaml --target 0.5 --bus 12 --count-turned-away",
    ];

    public Command Create()
    {
        var command = new Command("capacity", "Find how much traffic the feeder, or one station, can host, and which limit binds.");
        var source = new TrafficScenario(command);
        Array.ForEach<Option>([_share, _bus, _turnedAway, _fluidOnly, _seed, _output], command.Options.Add);
        command.SetResultAction(run =>
        {
            double share = run.Parse.GetValue(_share) ?? DefaultTarget;
            string? path = run.Parse.GetScenarioPath(_output);
            return share > 1
                ? throw new InvalidInputException($"--target is a share of at most 1, such as 0.9 for 90 %, but is {share}.")
                : source.Use(run.Parse, scenario => Plan(run, scenario, share, path));
        });
        return command;
    }

    /// <summary>Without a seed, the fluid model's alone.</summary>
    private static CapacityAnswer Answer(Invocation run, Scenario scenario, CapacityTarget target, int? seed, bool inFull = true)
    {
        T Step<T>(string label, Func<Action<double>?, T> work) => run.WithProgress(label, bar => work(bar is null ? null : bar.Report));

        var problem = new CapacityProblem(scenario.Network, scenario.Traffic, target, scenario.Admission);
        var model = new HostingCapacity(problem, run.Cancellation);
        CapacityPlan fluid = Step("Solving the fluid model", model.Find);
        CapacityEstimate? simulated = seed is null ? null : Step("Simulating", progress =>
            CapacitySearch.Correct(problem, fluid, scenario.Interval.TotalSeconds, seed.Value, progress, run.Cancellation));
        var answer = new CapacityAnswer(scenario, problem, fluid, simulated);
        if (!inFull)
        {
            return answer;
        }

        CapacityPoint[] curve = Step("Drawing the curve", progress => model.CurveAround(answer.Outcome, answer.Point.Factor, progress));
        return answer with
        {
            Fluid = fluid with { Curve = curve },
            WithoutMadeUpSpaces = answer.MadeUpSpacesDecide ? WithoutMadeUpSpaces(run, scenario, target, seed) : null,
        };
    }

    /// <summary>Null if the other stations then have no steady state.</summary>
    private static CapacityAnswer? WithoutMadeUpSpaces(Invocation run, Scenario scenario, CapacityTarget target, int? seed)
    {
        HashSet<Station> madeUp = [.. scenario.StationsWithMadeUpSpaces];
        Station[] open = [.. scenario.Network.Stations.Select(each => madeUp.Contains(each) ? each with { Spaces = null } : each)];
        try
        {
            return Answer(run, scenario.With(open), target, seed, inFull: false);
        }
        catch (UnstableFeederException)
        {
            return null;
        }
    }

    private Result Plan(Invocation run, Scenario scenario, double share, string? path)
    {
        int seed = run.Parse.GetValue(_seed) ?? SimulationOptions.DefaultSeed;
        bool fluidOnly = run.Parse.GetValue(_fluidOnly);
        var target = new CapacityTarget(share)
        {
            Bus = run.Parse.GetValue(_bus) is { } bus ? new BusNames(scenario.Network.Feeder).Resolve(bus) : null,
            CountsTurnedAway = run.Parse.GetValue(_turnedAway),
        };
        CapacityAnswer answer = Answer(run, scenario, target, fluidOnly ? null : seed);
        List<string> warnings = fluidOnly ? ["The fluid model ignores chance, so a small site may host much less than this."]
            : answer.Outcome == CapacityOutcome.Found && CapacitySearch.IsTooLarge(answer.Fluid)
                ? [$"This is the fluid model's figure alone: over {CapacitySearch.MostParked:N0} EVs are parked, too many to simulate."]
                : [];
        if (path is not null && answer.Outcome == CapacityOutcome.Found)
        {
            OutputFile.WriteScenario(path, scenario.With(traffic: answer.Problem.TrafficAt(answer.Point.Factor)));
            warnings.AddRange(ScenarioFile.WarningsOfCopy(scenario));
        }
        else if (path is not null)
        {
            warnings.Add($"{path} was not written, since there is no largest traffic that meets the target.");
            path = null;
        }

        Result result = CapacityResult.Of(answer, seed, path);
        return result with { Warnings = [.. result.Warnings, .. warnings] };
    }
}
