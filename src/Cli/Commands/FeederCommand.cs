using System.CommandLine;
using EvAgents.Cli.Shell;
using EvAgents.Scenarios;

namespace EvAgents.Cli.Commands;

internal sealed class FeederCommand : ICommandDefinition
{
    public IReadOnlyList<string> Examples =>
        ["evagents feeder sce47", "evagents feeder case33bw.m --report feeder.html", "evagents feeder lines.csv --base-kv 11 --loads loads.csv"];

    public Command Create()
    {
        var file = new Argument<string>("FILE")
        {
            Description = "A scenario, a MATPOWER case, a pandapower network, a CSV table of lines, or sce47 or sce56.",
        };
        Option<double?> baseKv = Options.Positive("--base-kv", "KV", "The line-to-line voltage, which a table of lines needs.");
        var root = new Option<string?>("--root") { Description = "The bus that supplies the feeder. Picks one island.", HelpName = "BUS" };
        var loads = new Option<string?>("--loads") { Description = "A table of loads.", HelpName = "CSV" };
        var command = new Command("feeder", "Check a feeder, and solve it under its base load.") { file, baseKv, root, loads };
        var control = new ControlOptions(command);
        command.SetResultAction(run =>
        {
            ParseResult parse = run.Parse;
            var options = new FeederOptions { BaseKv = parse.GetValue(baseKv), Root = parse.GetValue(root), Loads = parse.GetValue(loads) };
            return new FeederResult(control.Apply(parse, FeederFile.Load(parse.GetRequiredValue(file), options))).Describe();
        });
        return command;
    }
}
