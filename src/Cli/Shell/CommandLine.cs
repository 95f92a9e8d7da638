using System.CommandLine;
using System.CommandLine.Help;
using System.CommandLine.Invocation;
using EvAgents.Model;
using EvAgents.Reports;

namespace EvAgents.Cli.Shell;

/// <summary>Runs the command asked for, and turns whatever goes wrong into a message and an exit code.</summary>
internal static class CommandLine
{
    private const string TraceVariable = "EVAGENTS_TRACE";

    public static async Task<int> RunAsync(IReadOnlyList<string> arguments, TextWriter output, TextWriter error, CancellationToken stop)
    {
        ParseResult parse = Parse(arguments.Count > 0 ? arguments : ["--help"]);
        if (parse.Action is ParseErrorAction)
        {
            return Refuse(parse, error);
        }

        var configuration = new InvocationConfiguration
        {
            Output = output,
            Error = error,
            EnableDefaultExceptionHandler = false,
            ProcessTerminationTimeout = null,
        };
        try
        {
            return await parse.InvokeAsync(configuration, stop);
        }
        catch (OperationCanceledException) when (stop.IsCancellationRequested)
        {
            error.WriteLine("Interrupted.");
            return ExitCode.Failure;
        }
        catch (Exception failure)
        {
            return Explain(failure, error);
        }
    }

    // Without response files, a path may start with @.
    public static ParseResult Parse(IReadOnlyList<string> arguments) =>
        CreateRoot().Parse(arguments, new ParserConfiguration { ResponseFileTokenReplacer = null });

    private static RootCommand CreateRoot()
    {
        var root = new RootCommand("Shares a radial feeder fairly among charging EVs, and predicts how well they will be served.")
        {
            HelpName = "evagents",
        };
        Dictionary<Command, IReadOnlyList<string>> examples = new()
        {
            [root] = ["evagents examples", "evagents simulate examples/sce47.yaml"],
        };
        foreach (ICommandDefinition definition in AllCommands.Define())
        {
            Command command = definition.Create();
            Command parent = definition.Parent is null ? root : root.Subcommands.Single(top => top.Name == definition.Parent);
            parent.Subcommands.Add(command);
            examples[command] = definition.Examples;
        }

        HelpOption help = root.Options.OfType<HelpOption>().Single();
        help.Action = new HelpWithExamples(examples);
        return root;
    }

    private static int Refuse(ParseResult parse, TextWriter error)
    {
        foreach (string message in parse.Errors.Select(mistake => mistake.Message).Distinct())
        {
            error.WriteLine($"error: {TerminalText.Lines(message)}");
        }

        IEnumerable<string> path = parse.Tokens.Where(token => token.Type == System.CommandLine.Parsing.TokenType.Command)
            .Select(token => token.Value);
        error.WriteLine($"See '{string.Join(' ', ["evagents", .. path, "--help"])}'.");
        return ExitCode.BadInput;
    }

    private static int Explain(Exception failure, TextWriter error)
    {
        Exception cause = failure;
        while (cause is AggregateException { InnerException: { } inner })
        {
            cause = inner;
        }

        error.WriteLine($"error: {TerminalText.Lines(cause.Message)}");
        if (Environment.GetEnvironmentVariable(TraceVariable) == "1")
        {
            error.WriteLine(failure);
        }
        else if (cause is not (InvalidInputException or IOException or UnauthorizedAccessException or TimeoutException))
        {
            error.WriteLine($"Set {TraceVariable}=1 to see where this happened.");
        }

        return cause is InvalidInputException ? ExitCode.BadInput : ExitCode.Failure;
    }
}
