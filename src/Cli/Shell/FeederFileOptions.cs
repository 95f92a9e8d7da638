using System.CommandLine;
using EvAgents.Scenarios;

namespace EvAgents.Cli.Shell;

/// <summary>The options for what a bare feeder file does not say itself.</summary>
internal sealed class FeederFileOptions
{
    private readonly Option<double?> _baseKv = Options.Positive("--base-kv", "KV", "Line-to-line voltage, which a table of lines needs.");

    private readonly Option<double?> _baseMva = Options.Positive("--base-mva", "MVA", "What a table's values in per unit refer to.");

    private readonly Option<string?> _root =
        new("--root") { Description = "The bus that supplies the feeder. Picks one island of several.", HelpName = "BUS" };

    private readonly Option<string?> _loads =
        new("--loads") { Description = "Table of loads, as CSV or .xlsx: bus, p_kw, q_kvar.", HelpName = "FILE" };

    private readonly Option<string[]> _columns = new("--column")
    {
        Description = "Gives a table's column a unit (R=ohm/km) or a known name (A=from), or drops it (Tap=ignore). May be repeated.",
        HelpName = "NAME=MEANING",
    };

    /// <summary>Adds the options to a command.</summary>
    public FeederFileOptions(Command command) => Array.ForEach<Option>([_baseKv, _baseMva, _root, _loads, _columns], command.Options.Add);

    public FeederOptions Read(ParseResult parse) => new()
    {
        BaseKv = parse.GetValue(_baseKv),
        BaseMva = parse.GetValue(_baseMva),
        Root = parse.GetValue(_root),
        Loads = parse.GetValue(_loads),
        Columns = Options.Pairs(parse, _columns) is { Count: > 0 } columns ? columns : null,
    };
}
