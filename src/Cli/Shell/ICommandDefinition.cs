using System.CommandLine;

namespace EvAgents.Cli.Shell;

/// <summary>
/// One command of the program. Each is listed in <see cref="AllCommands"/> and created at every start, so
/// <see cref="Create"/> only declares options: Akka, ASP.NET and ScottPlot belong in the action, where they load when needed.
/// </summary>
/// <remarks>
/// A command that computes an answer calls <see cref="ResultActions.SetResultAction"/>. One that keeps running calls
/// <c>SetAction</c>, writes to <c>parse.InvocationConfiguration.Output</c> and <c>.Error</c>, and stops when its token is cancelled.
/// Either may throw: <see cref="CommandLine"/> prints the message and picks the exit code.
/// </remarks>
internal interface ICommandDefinition
{
    /// <summary>The name of the command that this one sits under, such as <c>plan</c>; null at the top.</summary>
    string? Parent => null;

    /// <summary>Whole command lines for <c>--help</c>, each starting with <c>evagents</c>.</summary>
    IReadOnlyList<string> Examples { get; }

    Command Create();
}
