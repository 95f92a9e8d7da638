using System.Net;
using System.Net.Sockets;
using EvAgents.Cli.Commands.Clustering;
using EvAgents.Scenarios;
using EvAgents.Service;
using EvAgents.TestSupport;

namespace EvAgents.Cli.Tests.Commands.Clustering;

public sealed class NodeCommandTests : IDisposable
{
    private const string Yaml = """
        version: 1
        feeder: {base_kv: 0.4, lines: [{from: 1, to: 2, r_ohm: 0.5, x_ohm: 0.1}], loads: [{bus: 2, p_kw: 3, q_kvar: 1}]}
        control: {grant_s: 60}
        ev_types: {car: {max_kw: 11, energy_kwh: 20, parking_hours: 4}}
        stations: [{bus: 2, spaces: 5, arrivals_per_hour: {car: 1}}]
        chargers: [{id: CP1, bus: 2, max_a: 16}]
        """;

    private readonly ScratchFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData("--address 127.0.0.1 --seeds 127.0.0.1:1", "--address needs HOST:PORT")]
    [InlineData("--address 127.0.0.1:70000 --seeds 127.0.0.1:1", "--address needs HOST:PORT")]
    [InlineData("--address 127.0.0.1:1 --seeds akka.tcp://x@127.0.0.1:1", "--seeds needs HOST:PORT")]
    [InlineData("--address 127.0.0.1:1 --seeds ,", "--seeds needs 1 to 9")]
    [InlineData("--address 127.0.0.1:1 --seeds 127.0.0.1:1,localhost:1", "names 127.0.0.1:1 twice")]
    [InlineData("--address 0.0.0.0:1 --seeds 127.0.0.1:1", "use --bind")]
    [InlineData("--address member.invalid:1 --seeds 127.0.0.1:1", "member.invalid:1 is not a loopback address")]
    [InlineData("--address 127.0.0.1:1 --seeds 127.0.0.1:1,seed.invalid:1", "need mutual TLS")]
    [InlineData("--address 127.0.0.1:1 --seeds 127.0.0.1:1 --bind 0.0.0.0:1", "need mutual TLS")]
    [InlineData("--address 127.0.0.1:1 --seeds 127.0.0.1:1 --tls missing", "ca.crt cannot be used")]
    public void Options_with_which_a_member_must_not_start_are_refused(string arguments, string reason)
    {
        var command = new System.CommandLine.Command("node");
        var options = new NodeOptions(command);
        Scenario scenario = ScenarioFile.Parse(Yaml);
        var setup = new ServiceSetup { Scenario = scenario, Control = new(), Service = new(), Urls = [], DataFolder = _folder.Path };

        Exception refusal = Assert.Throws<Model.InvalidInputException>(() => options.Read(command.Parse(arguments), setup));

        Assert.Contains(reason, refusal.Message, StringComparison.Ordinal);
    }

    [Fact]
    public async Task A_port_that_is_taken_is_named()
    {
        using var taken = new TcpListener(IPAddress.Loopback, 0);
        taken.Start();
        string address = $"{taken.LocalEndpoint}";

        CommandRun run = await CommandRun.RunAsync(
            "node", _folder.Write("s.yaml", Yaml), "--address", address, "--seeds", address,
            "--urls", "http://127.0.0.1:0", "--data", _folder.Path);

        run.WasRefused($"Cannot listen for members on {address}: Address already in use");
    }

    [Fact]
    public async Task A_relay_needs_the_shared_journal()
    {
        string scenario = _folder.Write("s.yaml", $"{Yaml}\nocpp: {{upstream: 'ws://127.0.0.1:{FreePort.Next()}'}}");
        string address = $"127.0.0.1:{FreePort.Next()}";

        CommandRun run = await CommandRun.RunAsync("node", scenario, "--address", address, "--seeds", address, "--data", _folder.Path);

        run.WasRefused("needs the shared PostgreSQL journal", "moves to another member");
    }

    [Fact]
    public async Task A_cluster_needs_traffic_to_simulate() =>
        (await CommandRun.RunAsync("cluster", CommandRun.Example("chargers.yaml"))).WasRefused("chargers.yaml", "arrivals_per_hour");
}
