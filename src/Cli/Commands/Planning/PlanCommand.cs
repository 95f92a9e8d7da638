using System.CommandLine;
using EvAgents.Cli.Shell;

namespace EvAgents.Cli.Commands.Planning;

/// <summary>The parent of the planning commands.</summary>
internal sealed class PlanCommand : ICommandDefinition
{
    public IReadOnlyList<string> Examples => ["evagents plan capacity examples/sce47.yaml --target 0.7"];

    public Command Create() => new("plan", "Find a feeder's headroom, hosting capacity or best weights, or compare policies.");
}
