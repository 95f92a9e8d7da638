using System.CommandLine;
using EvAgents.Cli.Shell;
using EvAgents.FeederCoordinator;
using EvAgents.Model.Allocation;

namespace EvAgents.Cli.Commands;

/// <summary>What runs the agents. Both give the same rates.</summary>
internal enum Runtime
{
    Actors,
    Direct,
}

internal static class Runtimes
{
    public static Option<Runtime?> Option() =>
        Options.Choice<Runtime>("--runtime", "An actor for each bus and EV (default), or a faster loop that gives the same rates.");

    public static IAllocator Start(this Runtime runtime, ChargingNetwork network) =>
        runtime == Runtime.Actors ? StartActors(network) : new DirectAllocator(network);

    public static string Describe(this Runtime runtime) =>
        runtime == Runtime.Actors ? "an actor for each bus and each EV" : "direct, without actors";

    // Apart, so that Akka is loaded only when it is asked for.
    private static ActorAllocator StartActors(ChargingNetwork network) => new(network);
}
