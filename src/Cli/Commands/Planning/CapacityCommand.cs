using System.CommandLine;
using EvAgents.Cli.Shell;
using EvAgents.Model;
using EvAgents.Model.Planning;

namespace EvAgents.Cli.Commands.Planning;

/// <summary><c>plan capacity</c>.</summary>
internal sealed class CapacityCommand : ICommandDefinition
{
    private const double DefaultTarget = 0.9;

    public string Parent => "plan";

    public IReadOnlyList<string> Examples =>
    [
        "evagents plan capacity examples/sce47.yaml --target 0.7",
        "evagents plan capacity examples/sce47.yaml --target 0.5 --bus 12 --count-turned-away",
    ];

    public Command Create()
    {
        var command = new Command("capacity", "Find how much traffic the feeder, or one station, can host, and which limit binds.");
        var source = new TrafficScenario(command);
        Option<double?> share =
            Options.Positive("--target", "SHARE", $"The share of EVs that must leave fully charged. Default {DefaultTarget}.");
        var bus = new Option<string?>("--bus") { Description = "Grow and count the traffic of this station alone.", HelpName = "ID" };
        var turnedAway = new Option<bool>("--count-turned-away")
        {
            Description = "Count an EV that finds no space as a failure.",
            Arity = ArgumentArity.Zero,
        };
        command.Options.Add(share);
        command.Options.Add(bus);
        command.Options.Add(turnedAway);
        command.SetResultAction(invocation =>
        {
            ParseResult parse = invocation.Parse;
            var target = new CapacityTarget(parse.GetValue(share) ?? DefaultTarget)
            {
                Bus = parse.GetValue(bus),
                CountsTurnedAway = parse.GetValue(turnedAway),
            };
            if (target.SuccessProbability > 1)
            {
                throw new InvalidInputException(
                    $"--target is a share of at most 1, such as 0.9 for 90 %, but is {target.SuccessProbability}.");
            }

            return source.Use(parse, scenario =>
                CapacityResult.Of(scenario, target, HostingCapacity.Find(scenario.Network, scenario.Traffic, target, scenario.Admission)));
        });
        return command;
    }
}
