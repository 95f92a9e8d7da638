using System.CommandLine;
using EvAgents.Scenarios;

namespace EvAgents.Cli.Shell;

/// <summary><c>--base-kv</c>, <c>--root</c> and <c>--loads</c>: what a bare feeder file does not say itself.</summary>
internal sealed class FeederFileOptions
{
    private readonly Option<double?> _baseKv = Options.Positive("--base-kv", "KV", "Line-to-line voltage, which a table of lines needs.");

    private readonly Option<string?> _root =
        new("--root") { Description = "The bus that supplies the feeder. Picks one island of several.", HelpName = "BUS" };

    private readonly Option<string?> _loads = new("--loads") { Description = "Table of loads: bus, p_kw, q_kvar.", HelpName = "FILE.csv" };

    /// <summary>Adds the options to a command.</summary>
    public FeederFileOptions(Command command)
    {
        command.Options.Add(_baseKv);
        command.Options.Add(_root);
        command.Options.Add(_loads);
    }

    public FeederOptions Read(ParseResult parse) =>
        new() { BaseKv = parse.GetValue(_baseKv), Root = parse.GetValue(_root), Loads = parse.GetValue(_loads) };
}
