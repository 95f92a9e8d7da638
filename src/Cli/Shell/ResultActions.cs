using System.CommandLine;
using EvAgents.Reports;

namespace EvAgents.Cli.Shell;

/// <summary>Connects a command that computes a <see cref="Result"/> to the forms in which users can ask for it.</summary>
internal static class ResultActions
{
    private static readonly TimeSpan TimeToStop = TimeSpan.FromSeconds(1);

    /// <summary>Adds <c>--json</c>, <c>--csv</c> and <c>--report</c>, and shows what <paramref name="run"/> returns.</summary>
    public static void SetResultAction(this Command command, Func<Invocation, Result> run)
    {
        var json = new Option<bool>("--json") { Description = "Print one JSON document instead of tables.", Arity = ArgumentArity.Zero };
        var csv = new Option<string?>("--csv")
        {
            Description = "Print the main table as CSV, or write it to FILE.csv, or write every table into a FOLDER.",
            HelpName = "FILE.csv|FOLDER",
            Arity = ArgumentArity.ZeroOrOne,
        };
        var report = new Option<string?>("--report") { Description = "Also write one page with charts.", HelpName = "FILE.html" };
        command.Options.Add(json);
        command.Options.Add(csv);
        command.Options.Add(report);
        command.SetAction(async (parse, stop) =>
        {
            var forms = new OutputForms(
                parse.GetValue(json), parse.GetResult(csv) is not null, parse.GetOutputPath(csv), parse.GetOutputPath(report));
            StandardOutput.Reserve(parse.InvocationConfiguration.Output);
            Result result = await UntilStopped(() => run(new Invocation(parse, stop)), stop);
            forms.Write(result, parse.InvocationConfiguration.Output, parse.InvocationConfiguration.Error);
            return result.Failure is null ? ExitCode.Success : ExitCode.Failure;
        });
    }

    // Work that watches the token gets a moment to tidy up. Work that does not is left behind, and ends with the process.
    private static async Task<Result> UntilStopped(Func<Result> run, CancellationToken stop)
    {
        Task<Result> work = Task.Factory.StartNew(run, stop, TaskCreationOptions.LongRunning, TaskScheduler.Default);
        try
        {
            return await work.WaitAsync(stop);
        }
        catch (OperationCanceledException)
        {
            await Task.WhenAny(work, Task.Delay(TimeToStop, CancellationToken.None));
            throw;
        }
    }
}
