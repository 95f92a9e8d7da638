using System.CommandLine;
using EvAgents.Cli.Output;
using EvAgents.Cli.Shell;
using EvAgents.Model;
using EvAgents.Model.Planning;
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
        var source = new PlanningScenario(command);
        var output = new Option<string?>("--output", "-o") { Description = "Write the weighted scenario.", HelpName = "FILE.yaml" };
        command.Options.Add(output);
        command.SetResultAction(invocation =>
        {
            string? path = invocation.Parse.GetValue(output);
            (Scenario scenario, WeightPlan plan) = source.Plan(invocation.Parse, given =>
            {
                CheckOutput(path, given.Source);
                return WeightDesign.Optimize(given.Network, given.Traffic, given.Admission, invocation.Cancellation);
            });
            if (path is not null)
            {
                Scenario weighted = scenario.With(plan.Network.Stations, plan.Network.Settings);
                string yaml = ScenarioFile.ToYaml(weighted, Path.GetDirectoryName(Path.GetFullPath(path)) ?? path);
                OutputFile.WriteText(path, file => file.Write(yaml));
            }

            return WeightsResult.Of(scenario, plan, path);
        });
        return command;
    }

    private static void CheckOutput(string? path, string source)
    {
        if (path is not null && (string.IsNullOrWhiteSpace(path) || path.StartsWith('-')))
        {
            throw new InvalidInputException($"--output needs a path, but got '{path}'.");
        }

        if (path is not null && Path.GetFullPath(path) == Path.GetFullPath(source))
        {
            throw new InvalidInputException("--output would overwrite this scenario, and lose its comments. Choose another name.");
        }
    }
}
