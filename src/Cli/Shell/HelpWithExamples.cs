using System.CommandLine;
using System.CommandLine.Help;
using System.CommandLine.Invocation;
using EvAgents.Reports;

namespace EvAgents.Cli.Shell;

/// <summary>The standard help, followed by the command's examples.</summary>
internal sealed class HelpWithExamples(IReadOnlyDictionary<Command, IReadOnlyList<string>> examples) : SynchronousCommandLineAction
{
    public override bool ClearsParseErrors => true;

    public override int Invoke(ParseResult parseResult)
    {
        TextWriter output = parseResult.InvocationConfiguration.Output;
        new HelpAction { MaxWidth = StandardOutput.WidthOf(output) }.Invoke(parseResult);
        IReadOnlyList<string> lines = examples.GetValueOrDefault(parseResult.CommandResult.Command, []);
        if (lines.Count > 0)
        {
            output.WriteLine(lines.Count == 1 ? "Example:" : "Examples:");
        }

        foreach (string line in lines)
        {
            output.WriteLine($"  {line}");
        }

        return ExitCode.Success;
    }
}
