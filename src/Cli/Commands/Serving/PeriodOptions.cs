using System.CommandLine;
using EvAgents.Chargers.Journal;

namespace EvAgents.Cli.Commands.Serving;

/// <summary>The options that name a <see cref="Period"/>.</summary>
internal sealed class PeriodOptions(Command command)
{
    private readonly Option<string?> _from = Add(command, "--from", "DAY|TIME", "The period's start: 2026-03-01 or 2026-03-01T18:00.");
    private readonly Option<string?> _to = Add(command, "--to", "DAY|TIME", "Its last day, or the time at which it ends.");
    private readonly Option<string?> _week = Add(command, "--week", "WEEK", "Monday to Sunday: 2026-W09, a day in it, this or last.");
    private readonly Option<string?> _month = Add(command, "--month", "MONTH", "2026-03, this or last.");
    private readonly Option<string?> _zone = Add(command, "--time-zone", "ZONE", "Such as Europe/Oslo. Default: this machine's.");

    public Period Read(ParseResult parse) => Period.Parse(
        parse.GetValue(_from), parse.GetValue(_to), parse.GetValue(_week), parse.GetValue(_month),
        parse.GetValue(_zone), DateTimeOffset.UtcNow);

    private static Option<string?> Add(Command command, string name, string valueName, string description)
    {
        var option = new Option<string?>(name) { HelpName = valueName, Description = description };
        command.Options.Add(option);
        return option;
    }
}
