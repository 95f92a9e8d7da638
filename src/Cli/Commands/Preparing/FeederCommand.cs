using System.CommandLine;
using EvAgents.Cli.Shell;
using EvAgents.Scenarios;

namespace EvAgents.Cli.Commands.Preparing;

internal sealed class FeederCommand : ICommandDefinition
{
    public IReadOnlyList<string> Examples =>
    [
        "evagents feeder sce47",
        "evagents feeder case33bw.m --report feeder.html",
        "evagents feeder Master.dss --json",
        "evagents feeder lines.csv --base-kv 11 --loads loads.csv",
        "evagents feeder grid.xlsx --base-kv 0.4 --column R=ohm/km --column X=ohm/km",
    ];

    public Command Create()
    {
        var file = new Argument<string>("FILE")
        {
            Description = "A scenario, an OpenDSS file, a MATPOWER case, a pandapower network, a table of lines, or sce47 or sce56.",
        };
        var command = new Command("feeder", "Check a feeder, and solve it under its base load.") { file };
        var options = new FeederFileOptions(command);
        var control = new ControlOptions(command);
        command.SetResultAction(run =>
        {
            Scenario scenario = FeederFile.Load(run.Parse.GetRequiredValue(file), options.Read(run.Parse));
            return new FeederResult(control.Apply(run.Parse, scenario)).Describe();
        });
        return command;
    }
}
