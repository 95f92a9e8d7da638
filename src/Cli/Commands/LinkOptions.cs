using System.CommandLine;
using EvAgents.Cli.Shell;
using EvAgents.Model;
using EvAgents.Model.Communication;
using EvAgents.Reports;
using EvAgents.Scenarios;

namespace EvAgents.Cli.Commands;

/// <summary>The options for the links between agents. They override the scenario's values for all links, not those for one.</summary>
internal sealed class LinkOptions
{
    private readonly Option<double?> _latency = Options.Between(
        "--latency-ms", "MS", $"What each hop takes. Default: {LinkQuality.DefaultLatencyMs}.", 0, LinkQuality.MostDelayMs);

    private readonly Option<double?> _jitter =
        Options.Between("--jitter-ms", "MS", "Each hop takes up to this much longer, at random.", 0, LinkQuality.MostDelayMs);

    private readonly Option<double?> _loss = Options.Between("--loss", "SHARE", "The share of messages that each link loses.", 0, 1);

    private readonly Option<double?> _duplicates =
        Options.Between("--duplicates", "SHARE", "The share of messages that each link delivers twice.", 0, 1);

    private readonly Option<double?> _outage = Options.Between(
        "--outage-s", "S", "Each link is down for this long, at a random time in every --outage-every-s.", 0, LinkQuality.MostSeconds);

    private readonly Option<double?> _outageEvery =
        Options.Between("--outage-every-s", "S", "See --outage-s. Default: 3600.", 1, LinkQuality.MostSeconds);

    private readonly Option<double?> _giveUp = Options.Between(
        "--give-up-s",
        "S",
        $"A solve fails when a link has been down for this long. Default: {new LinkSettings().GiveUpSeconds}.",
        LinkSettings.LeastGiveUpSeconds,
        LinkSettings.MostGiveUpSeconds);

    public LinkOptions(Command command) => Array.ForEach(All, command.Options.Add);

    private Option<double?>[] All => [_latency, _jitter, _loss, _duplicates, _outage, _outageEvery, _giveUp];

    public static Fact Describe(LinkSettings links)
    {
        LinkQuality all = links.All.Complete;
        int exceptions = links.ToBus.Count + links.ToEvsAt.Count;
        string?[] parts =
        [
            all.JitterMs > 0 ? $"{all.LatencyMs:G6} to {all.LatencyMs + all.JitterMs:G6} ms a hop" : $"{all.LatencyMs:G6} ms a hop",
            all.Loss > 0 ? $"{100 * all.Loss:G6} % lost" : "no loss",
            all.Duplicates > 0 ? $"{100 * all.Duplicates:G6} % twice" : null,
            all.OutageSeconds > 0 ? $"down for {all.OutageSeconds} s in every {all.OutageEverySeconds} s" : null,
            all.Down!.Count > 0 ? Words.Count(all.Down.Count, "fixed outage") : null,
            exceptions > 0 ? Words.Count(exceptions, "exception") : null,
            $"seed {links.Seed}",
        ];
        return new Fact("Links", string.Join(", ", parts.OfType<string>()));
    }

    /// <summary>The name of one of these options that the user gave.</summary>
    public string? AnyGiven(ParseResult parse) => All.FirstOrDefault(option => parse.GetValue(option) is not null)?.Name;

    public LinkSettings Read(ParseResult parse, Scenario scenario, int seed)
    {
        LinkSettings links = scenario.Links ?? new LinkSettings();
        var given = new LinkQuality
        {
            LatencyMs = parse.GetValue(_latency),
            JitterMs = parse.GetValue(_jitter),
            Loss = parse.GetValue(_loss),
            Duplicates = parse.GetValue(_duplicates),
            OutageSeconds = parse.GetValue(_outage),
            OutageEverySeconds = parse.GetValue(_outageEvery),
        };
        if (given is { OutageEverySeconds: not null, OutageSeconds: null }
            && links.ToBus.Values.Concat(links.ToEvsAt.Values).Append(links.All).All(link => link.OutageSeconds is null))
        {
            throw new InvalidInputException($"{_outageEvery.Name} needs {_outage.Name}, the length of each outage.");
        }

        return links with { All = given.Or(links.All), GiveUpSeconds = parse.GetValue(_giveUp) ?? links.GiveUpSeconds, Seed = seed };
    }
}
