using System.CommandLine;
using EvAgents.Reports;
using Spectre.Console;

namespace EvAgents.Cli.Shell;

/// <summary>One run of a command: its arguments, the signal to stop, and a way to show progress.</summary>
internal sealed record Invocation(ParseResult Parse, CancellationToken Cancellation)
{
    /// <summary>
    /// Runs long work, which reports the share that it has done, from 0 to 1. A bar shows on standard error if that is a terminal.
    /// </summary>
    public T WithProgress<T>(string label, Func<IProgress<double>?, T> work) =>
        Parse.InvocationConfiguration.Error == Console.Error && !Console.IsErrorRedirected ? WithBar(label, work) : work(null);

    private static T WithBar<T>(string label, Func<IProgress<double>?, T> work) => AnsiConsole
        .Create(new AnsiConsoleSettings { Out = new AnsiConsoleOutput(Console.Error), Interactive = InteractionSupport.Yes })
        .Progress()
        .AutoClear(true)
        .Columns(new TaskDescriptionColumn(), new ProgressBarColumn(), new PercentageColumn(), new RemainingTimeColumn())
        .Start(bars => work(bars.AddTask(Markup.Escape(TerminalText.Line(label)), maxValue: 1)));
}
