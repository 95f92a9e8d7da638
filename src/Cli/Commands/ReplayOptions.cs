using System.CommandLine;
using EvAgents.Cli.Shell;
using EvAgents.Model;

namespace EvAgents.Cli.Commands;

/// <summary><c>--replay</c>, and the options that say how to read its log.</summary>
internal sealed class ReplayOptions
{
    private readonly Option<string?> _replay =
        new("--replay") { Description = "Play a charging log instead of random traffic.", HelpName = "LOG" };

    public ReplayOptions(Command command)
    {
        command.Options.Add(_replay);
        Log = new LogArguments(command);
    }

    public LogArguments Log { get; }

    /// <summary>The log to play; null for random traffic. Options that belong to the other kind of run are refused.</summary>
    public string? LogPath(ParseResult parse, SimulationOptions random)
    {
        if (parse.GetValue(_replay) is not { } path)
        {
            Log.RefuseAny(parse, _replay.Name);
            return null;
        }

        return random.AnyGiven(parse)
            ? throw new InvalidInputException("--hours and --seed are for random traffic. --replay plays the whole log as recorded.")
            : path;
    }
}
