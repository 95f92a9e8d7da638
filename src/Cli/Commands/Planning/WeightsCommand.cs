using System.CommandLine;
using EvAgents.Cli.Shell;
using EvAgents.Model.Planning;
using EvAgents.Reports;
using EvAgents.Scenarios;

namespace EvAgents.Cli.Commands.Planning;

/// <summary><c>plan weights</c>.</summary>
internal sealed class WeightsCommand : ICommandDefinition
{
    public string Parent => "plan";

    public IReadOnlyList<string> Examples => ["evagents plan weights examples/sce47.yaml --output weighted.yaml"];

    public Command Create()
    {
        var command = new Command("weights", "Find the station weights under which the most EVs leave fully charged.");
        var source = new TrafficScenario(command);
        Option<string?> output = OutputPaths.ScenarioOption("Write the weighted scenario.");
        command.Options.Add(output);
        command.SetResultAction(run =>
        {
            string? path = run.Parse.GetScenarioPath(output);
            return source.Use(run.Parse, scenario => Plan(scenario, path, run.Cancellation));
        });
        return command;
    }

    private static Result Plan(Scenario scenario, string? path, CancellationToken cancellation)
    {
        WeightPlan plan = WeightDesign.Optimize(scenario.Network, scenario.Traffic, scenario.Admission, cancellation);
        if (path is not null)
        {
            OutputFile.WriteScenario(path, scenario.With(plan.Network.Stations, plan.Network.Settings));
        }

        return WeightsResult.Of(scenario, plan, path);
    }
}
