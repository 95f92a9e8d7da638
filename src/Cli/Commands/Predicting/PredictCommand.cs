using System.CommandLine;
using EvAgents.Cli.Shell;
using EvAgents.Model;
using EvAgents.Model.Allocation;
using EvAgents.Model.Fluid;
using EvAgents.Reports;
using EvAgents.Scenarios;
using EvAgents.Simulation.Exact;

namespace EvAgents.Cli.Commands.Predicting;

internal sealed class PredictCommand : ICommandDefinition
{
    private const int PointsPerHour = 4;
    private const int FewestIntervals = 96;
    private const int MostIntervals = 2400;

    private readonly Option<double?> _hours = Options.Positive("--hours", "H", "Follow the fluid model over this time instead.");
    private readonly Option<int?> _repeat = Timing.RepeatOption();

    private readonly Option<bool> _exact = new("--exact")
    {
        Description = "Solve the Markov chain or the product form instead, where the case allows.",
        Arity = ArgumentArity.Zero,
    };

    public IReadOnlyList<string> Examples =>
    [
        "evagents predict examples/sce47.yaml",
        "evagents predict examples/street.yaml --hours 48",
        "evagents predict examples/two-bus.yaml --exact",
    ];

    public Command Create()
    {
        var command = new Command("predict", "Predict how many EVs wait and how many leave charged.") { _hours, _exact, _repeat };
        var source = new TrafficScenario(command);
        command.SetResultAction(run => Predict(run, source));
        return command;
    }

    private Result Predict(Invocation run, TrafficScenario source)
    {
        double? hours = run.Parse.GetValue(_hours);
        bool exact = run.Parse.GetValue(_exact);
        int repeats = run.Parse.GetValue(_repeat) ?? 1;
        if (exact && hours is not null)
        {
            throw new InvalidInputException("--exact gives the steady state and --hours a trajectory. Choose one.");
        }

        Preheat.StartSolver();
        if (hours is not null)
        {
            return source.Use(run.Parse, scenario => Follow(scenario, hours.Value, repeats, run.Cancellation));
        }

        AllocationMethod method = source.Method(run.Parse) ?? AllocationMethod.Newton;
        return source.Use(run.Parse, scenario => exact
            ? SolveExactly(scenario, repeats, run.Cancellation)
            : SolveFluid(scenario, method, repeats, run.Cancellation));
    }

    private static Result SolveFluid(Scenario scenario, AllocationMethod method, int repeats, CancellationToken cancellation)
    {
        (Prediction prediction, double seconds) = Timing.Median(
            () => new InvariantPoint(scenario.Admission, method, cancellation).Predict(scenario.Network, scenario.Traffic),
            repeats,
            cancellation);
        return PredictionResult.Describe(scenario, prediction, method, seconds);
    }

    private static Result SolveExactly(Scenario scenario, int repeats, CancellationToken cancellation)
    {
        (ExactSteadyState state, double seconds) =
            Timing.Median(() => ExactModel.Solve(scenario.Network, scenario.Traffic, cancellation), repeats, cancellation);
        return ExactResult.Describe(scenario, state, seconds);
    }

    private static Result Follow(Scenario scenario, double hours, int repeats, CancellationToken cancellation)
    {
        // A short horizon gets more points, in such a way that whole hours stay among them.
        double intervals = hours * PointsPerHour * Math.Ceiling(FewestIntervals / (hours * PointsPerHour));
        var settings = new TrajectorySettings { Intervals = (int)Math.Clamp(intervals, FewestIntervals, MostIntervals) };
        (Trajectory trajectory, double seconds) =
            Timing.Median(() => Trajectory.Solve(scenario.Network, scenario.Traffic, hours, settings, cancellation), repeats, cancellation);
        return TrajectoryResult.Describe(scenario, trajectory, seconds);
    }
}
