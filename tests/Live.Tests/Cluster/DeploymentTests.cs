using System.CommandLine;
using System.Net.Http.Json;
using System.Text.Json;
using EvAgents.Cli.Commands.Clustering;
using EvAgents.Cli.Commands.Serving;
using EvAgents.FeederCoordinator.Clustering;
using EvAgents.Scenarios;
using EvAgents.Service;
using EvAgents.Service.Cluster;
using EvAgents.TestSupport;

namespace EvAgents.Live.Tests.Cluster;

/// <summary>The commands of deploy/, with mutual TLS. Real processes get loopback addresses in place of the files' own.</summary>
public sealed class DeploymentTests : IDisposable
{
    private readonly ScratchFolder _folder = new();
    private readonly string[] _addresses =
        [.. Enumerable.Range(0, 3).Select(_ => FreePort.Next()).Order().Select(port => $"127.0.0.1:{port}")];
    private readonly string _ours;

    public DeploymentTests() => _ours = Issue("ours");

    public void Dispose() => _folder.Dispose();

    [Fact]
    public void Each_file_makes_three_seeds_that_agree_and_have_a_series_of_ids_each()
    {
        Assert.All(new[] { DeployFiles.Compose, DeployFiles.Kubernetes, DeployFiles.Systemd }, file =>
        {
            MemberSettings[] members = [.. Enumerable.Range(0, 3).Select(member => Read(file(member)))];

            Assert.All(members, member => Assert.Equal(members.Select(other => other.Name), member.Seeds.Names));
            Assert.All(members, member => Assert.Equal(new MemberAddress("0.0.0.0", member.Address.Port), member.Bind));
            Assert.Equal([1, 2, 3], members.Select(member => member.IdSeries));
        });
        Assert.EndsWith(
            $".{DeployFiles.StatefulSet["serviceName"]}", Read(DeployFiles.Kubernetes(0)).Address.Host, StringComparison.Ordinal);
    }

    [Fact]
    public async Task Members_work_over_mutual_TLS_and_let_in_neither_a_stranger_nor_another_scenario()
    {
        Task<RunningService> starting = StartAsync(Local(DeployFiles.Compose, 0, _ours));
        using RunningService second = await StartAsync(Local(DeployFiles.Kubernetes, 1, _ours)), first = await starting;
        await second.ReadyAsync();
        foreach (string probe in new[] { "startupProbe", "livenessProbe", "readinessProbe" })
        {
            using var anonymous = new HttpClient(new SocketsHttpHandler { UseProxy = false }) { BaseAddress = second.Url };
            await anonymous.GetStringAsync($"{DeployFiles.Container[probe]["httpGet"]["path"]}", TestContext.Current.CancellationToken);
        }

        await TurnAwayStrangersAsync(first);
        string weaker = _folder.Write(
            "weaker.yaml", File.ReadAllText(DeployFiles.Scenario).Replace("0.55", "0.56", StringComparison.Ordinal));
        await AssertRefusedAsync(["node", weaker, .. Local(DeployFiles.Systemd, 2, _ours)[2..]], "they differ in the feeder.");

        using RunningService third = await (await StartAsync(Local(DeployFiles.Systemd, 2, _ours))).ReadyAsync();
        await first.WaitForStateAsync(state => state.GetProperty("members").GetArrayLength() == 3, "three members");
        await Poll.UntilAsync(async () => await PlugInAsync(third) > 0, () => $"a grant. The log:\n{third.Process.Log}");

        // Having dialled a stranger does not keep a member from leaving in order.
        first.Process.Signal("TERM");
        Assert.Equal(0, await first.Process.ExitCodeAsync());
        await second.Process.WaitForLogAsync($"{_addresses[0]} is out of the cluster");
    }

    private static Task<RunningService> StartAsync(string[] arguments) => RunningService.StartAsync(arguments, DeployFiles.Secrets);

    private static async Task AssertRefusedAsync(string[] arguments, string reason)
    {
        using ChildProcess process = RunningService.Launch(arguments, DeployFiles.Secrets);

        Assert.True(await process.ExitCodeAsync() == 2, process.Log);
        Assert.Contains(reason, process.Log, StringComparison.Ordinal);
    }

    private static async Task<double> PlugInAsync(RunningService member)
    {
        using var request = new HttpRequestMessage(HttpMethod.Post, "/api/v1/chargers/CP1/telemetry");
        request.Content = JsonContent.Create(new { plugged = true });
        request.Headers.Authorization = new("Bearer", DeployFiles.Secrets["CP1_SECRET"]);
        using HttpResponseMessage response = await member.Http.SendAsync(request);
        return (await response.EnsureSuccessStatusCode().Content.ReadFromJsonAsync<JsonElement>()).GetProperty("limit_kw").GetDouble();
    }

    private async Task TurnAwayStrangersAsync(RunningService member)
    {
        string theirs = Issue("theirs");
        await AssertRefusedAsync(Local(DeployFiles.Systemd, 2, theirs), "is not from this member's authority");

        // This one trusts the cluster, so it is the members that must hang up: when it calls, and when they call it.
        File.AppendAllText(
            Path.Combine(theirs, CertificateFolder.Authority), File.ReadAllText(Path.Combine(_ours, CertificateFolder.Authority)));
        using RunningService stranger = await StartAsync(Local(DeployFiles.Systemd, 2, theirs));
        await member.Process.WaitForLogAsync($"The certificate of {_addresses[2]}");
        await stranger.Process.WaitForLogAsync($"{_addresses[0]} does not answer. {_addresses[1]} does not answer.");

        Assert.Equal(2, (await member.StateAsync()).GetProperty("members").GetArrayLength());
    }

    private string Issue(string authorityName)
    {
        using var authority = new CertificateAuthority(_folder.PathOf(authorityName), TimeProvider.System);
        string folder = Path.Combine(_folder.PathOf(authorityName), "member");
        authority.Issue("member", folder);
        return folder;
    }

    private string[] Local(Func<int, string[]> file, int member, string tlsFolder) =>
    [
        "node",
        DeployFiles.Scenario,
        .. file(member)[2..]
            .With("--address", _addresses[member]).With("--bind", _addresses[member]).With("--seeds", string.Join(',', _addresses))
            .With("--tls", tlsFolder).With("--urls", "http://127.0.0.1:0").With("--data", _folder.PathOf($"data{member}")),
        "--first-run",
    ];

    /// <summary>Reads a command line as it stands but for its certificates, without starting anything.</summary>
    private MemberSettings Read(string[] arguments)
    {
        var command = new Command("node");
        var options = new NodeOptions(command);
        _ = new ServiceOptions(command);
        ParseResult parse = new RootCommand { command }.Parse(arguments.With("--tls", _ours));
        Scenario scenario = ScenarioFile.Load(DeployFiles.Scenario);
        var setup = new ServiceSetup
        {
            Scenario = scenario,
            Control = scenario.Live.Control,
            Service = scenario.Live.Service,
            Urls = ListenUrl.ParseAll(parse.GetRequiredValue<string>("--urls")),
            DataFolder = _folder.Path,
        };

        Assert.Empty(parse.Errors);
        Assert.Equal(8080, Assert.Single(setup.Urls).Port);
        return options.Read(parse, setup).Member;
    }
}
