using System.CommandLine;
using System.Net;
using System.Net.Sockets;
using EvAgents.Cli.Shell;
using EvAgents.Control.Gateways;
using EvAgents.Model;
using EvAgents.Model.Allocation;
using EvAgents.Reports;
using EvAgents.Scenarios;

namespace EvAgents.Cli.Commands.Clustering;

internal sealed class ClusterCommand : ICommandDefinition
{
    private const int DefaultNodes = 3;
    private const int DefaultPort = 8081;

    private readonly Argument<string> _scenario = Options.Scenario();
    private readonly Option<int?> _nodes = Options.Whole("--nodes", "N", "How many members. Default: 3.", 1, NodeOptions.MostSeeds);
    private readonly Option<double?> _speed = Options.Positive("--speed", "TIMES", "Speed of the traffic against real time. Default: 60.");

    private readonly Option<int?> _port =
        Options.Whole("--port", "PORT", $"The members take the free ports from this one up. Default: {DefaultPort}.", 1, 65_000);

    public IReadOnlyList<string> Examples => ["evagents cluster examples/sce47.yaml --nodes 3"];

    public Command Create()
    {
        var command = new Command("cluster", "Start a cluster on this machine with simulated traffic, and watch it until Ctrl-C.")
        {
            _scenario, _nodes, _speed, _port,
        };
        var control = new ControlOptions(command);
        command.SetAction((parse, stop) => RunAsync(parse, control, stop));
        return command;
    }

    private static int[] FreePorts(int first, int count)
    {
        int[] ports = [.. Enumerable.Range(first, IPEndPoint.MaxPort - first).Where(IsFree).Take(count)];
        return ports.Length == count ? ports : throw new InvalidInputException($"There are no {count} free ports from {first} up.");
    }

    private static bool IsFree(int port)
    {
        using var probe = new Socket(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp);
        try
        {
            probe.Bind(new IPEndPoint(IPAddress.Loopback, port));
            return true;
        }
        catch (SocketException)
        {
            return false;
        }
    }

    /// <summary>Ends when asked to, or when a member refuses to start. Either way, every member has ended by then.</summary>
    private static async Task SuperviseAsync(LocalMember[] members, string? token, TextWriter output, CancellationToken stop)
    {
        using var http = new HttpClient(new SocketsHttpHandler { UseProxy = false }) { Timeout = TimeSpan.FromSeconds(3) };
        http.DefaultRequestHeaders.Authorization = token is null ? null : new("Bearer", token);
        using var ending = CancellationTokenSource.CreateLinkedTokenSource(stop);
        Task[] running = Array.ConvertAll(members, member => member.SuperviseAsync(ending.Token));
        var watch = new ClusterWatch([.. members.Select(member => member.Url)], http, output, TimeProvider.System);
        Task watching = watch.RunAsync(ending.Token);
        await Task.WhenAny([.. running, watching]);
        output.WriteLine("Stopping the members.");
        await ending.CancelAsync();
        await Task.WhenAll(watching.IsFaulted ? [.. running, watching] : running);
    }

    private async Task<int> RunAsync(ParseResult parse, ControlOptions control, CancellationToken stop)
    {
        Scenario scenario = ScenarioFile.Load(parse.GetRequiredValue(_scenario));
        string[] shared = SharedArguments(parse, scenario, control.Apply(parse, scenario.Network.Settings));
        string? token = scenario.Live.Service.WithEnvironment().OperatorToken?.Reveal();
        int count = parse.GetValue(_nodes) ?? DefaultNodes;
        int[] ports = FreePorts(parse.GetValue(_port) ?? DefaultPort, 2 * count);
        string[] addresses = Array.ConvertAll(ports, port => $"127.0.0.1:{port}");
        TextWriter output = parse.InvocationConfiguration.Output;
        TextWriter log = parse.InvocationConfiguration.Error;
        DirectoryInfo data = Directory.CreateTempSubdirectory("evagents-cluster-");
        try
        {
            await SuperviseAsync([.. Enumerable.Range(0, count).Select(Member)], token, output, stop);
            return ExitCode.Success;
        }
        finally
        {
            data.Delete(recursive: true);
        }

        LocalMember Member(int index)
        {
            string address = addresses[count + index];
            string url = $"http://{addresses[index]}";
            string folder = Path.Combine(data.FullName, $"{index}");
            string[] own = ["--address", address, "--seeds", string.Join(',', addresses[count..]), "--urls", url, "--data", folder];
            return new LocalMember(address, new Uri(url), [.. own, .. shared], output, log);
        }
    }

    private string[] SharedArguments(ParseResult parse, Scenario scenario, AllocationSettings settings)
    {
        if (scenario.Traffic.Arrivals.Count == 0)
        {
            throw new InvalidInputException(
                $"{scenario.Source}: simulated traffic needs a station with 'arrivals_per_hour', and there is none.");
        }

        string[] speed = parse.GetValue(_speed) is { } times
            ? ["--speed", $"{Require.Between(times, 0, ISimulatedTraffic.HighestSpeed, "--speed")}"]
            : [];
        return
        [
            "--first-run", "--simulate", .. speed, "--method", Words.Of(settings.Method), "--power-flow", Words.Of(settings.PowerFlow),
            "--log-level", "warning", "--", parse.GetRequiredValue(_scenario),
        ];
    }
}
