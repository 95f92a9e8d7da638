using System.CommandLine;
using System.Security.Cryptography;
using System.Text;
using EvAgents.Chargers.Journal;
using EvAgents.FeederCoordinator.Clustering;
using EvAgents.Model;
using EvAgents.Scenarios.Input;
using EvAgents.Service;
using EvAgents.Service.Cluster;

namespace EvAgents.Cli.Commands.Clustering;

/// <summary>The options that make a service a member of a cluster.</summary>
internal sealed class NodeOptions
{
    public const int MostSeeds = 9;

    private readonly Option<string> _address = new("--address")
    {
        HelpName = "HOST:PORT",
        Description = "Where the other members reach this one.",
        Required = true,
    };

    private readonly Option<string> _seeds = new("--seeds")
    {
        HelpName = "A,B,C",
        Description = "Addresses of the founding members, the same on all. Control needs a majority of them.",
        Required = true,
    };

    private readonly Option<string?> _bind = new("--bind")
    {
        HelpName = "HOST:PORT",
        Description = "Where to listen for members, if not at --address; in a container, 0.0.0.0:PORT.",
    };

    private readonly Option<string?> _tls = new("--tls")
    {
        HelpName = "DIR",
        Description = "Folder with ca.crt, tls.crt and tls.key for mutual TLS between members. Needed beyond loopback.",
    };

    public NodeOptions(Command command) => Array.ForEach<Option>([_address, _seeds, _bind, _tls], command.Options.Add);

    /// <exception cref="InvalidInputException">A member cannot, or must not, start with these.</exception>
    public (ServiceSetup Service, MemberSettings Member) Read(ParseResult parse, ServiceSetup setup)
    {
        MemberAddress address = Reachable(_address, parse.GetRequiredValue(_address));
        MemberAddress[] seeds = ReadSeeds(parse.GetRequiredValue(_seeds));
        MemberAddress? bind = parse.GetValue(_bind) is { } text ? Parse(_bind, text) : null;
        string? tlsFolder = parse.GetValue(_tls);
        if (tlsFolder is null && seeds.Prepend(bind ?? address).Prepend(address).FirstOrDefault(one => !one.IsLoopback) is { } exposed)
        {
            throw new InvalidInputException(
                $"{exposed} is not a loopback address, so the members need mutual TLS. " +
                "Make certificates with 'evagents certificates', and name this member's folder with --tls.");
        }

        var member = new MemberSettings(address, new Seeds(seeds), setup.DataFolder)
        {
            Bind = bind,
            Tls = tlsFolder is null ? null : CertificateFolder.Load(tlsFolder),
            Digests = ScenarioDigests.Of(setup),
            FirstRun = setup.FirstRun,
        };
        int series = setup.IdSeries ?? UsualSeries(member);
        string[] warnings = seeds.Length < 3 ? ["With fewer than three seeds, control stops when the first of them does."] : [];
        return (
            setup with { IsClusterMember = true, IdSeries = series, Warnings = [.. setup.Warnings, .. warnings] },
            member with { IdSeries = setup.Service.Postgres is null ? series : null });
    }

    // `run` has series 0, and the seeds the next ones. Two other members may draw the same, and then the later one is refused.
    private static int UsualSeries(MemberSettings member) => 1 + (member.IsSeed
        ? member.Seeds.Names.ToList().IndexOf(member.Name)
        : MostSeeds + (SHA256.HashData(Encoding.UTF8.GetBytes(member.Name))[0] % (TransactionIds.SeriesCount - MostSeeds - 1)));

    private static MemberAddress Parse(Option option, string text) => MemberAddress.TryParse(text)
        ?? throw new InvalidInputException($"{option.Name} needs HOST:PORT, such as 127.0.0.1:2551, but got {Names.Quote(text)}.");

    private static MemberAddress Reachable(Option option, string text) => Parse(option, text) is { IsWildcard: false } address
        ? address
        : throw new InvalidInputException($"{option.Name} needs an address that others can dial. To listen on {text}, use --bind.");

    private MemberAddress[] ReadSeeds(string list)
    {
        string[] texts = list.Split(',', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries);
        MemberAddress[] seeds = texts.Length is > 0 and <= MostSeeds
            ? Array.ConvertAll(texts, text => Reachable(_seeds, text))
            : throw new InvalidInputException($"--seeds needs 1 to {MostSeeds} addresses, separated by commas, but got {texts.Length}.");
        return seeds.CountBy(seed => seed).FirstOrDefault(seed => seed.Value > 1).Key is { } repeated
            ? throw new InvalidInputException($"--seeds names {repeated} twice.")
            : seeds;
    }
}
