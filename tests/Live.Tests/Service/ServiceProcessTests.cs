using System.Net;
using System.Text.Json;
using System.Text.RegularExpressions;
using EvAgents.TestSupport;

namespace EvAgents.Live.Tests.Service;

/// <summary>Each test starts the real program in a set-up of its own.</summary>
public sealed partial class ServiceProcessTests : IDisposable
{
    private readonly ScratchFolder _scratch = new();

    private static CancellationToken Token => TestContext.Current.CancellationToken;

    [Fact]
    public async Task Over_tls_each_credential_opens_only_its_own_door_and_none_reaches_the_log()
    {
        var certificate = new TestCertificate(_scratch);
        _scratch.Write("b.secret", "hush-from-a-file\n");
        string scenario = Scenario("chargers: [{id: A, bus: 1, secret_env: SECRET_OF_A}, {id: B, bus: 1, secret_file: b.secret}]");
        using RunningService service = await RunningService.StartAsync(
            [
                "run", scenario, "--data", _scratch.Path, "--log-format", "json", "--log-level", "debug", "--urls", "https://localhost:0",
                "--https-cert", certificate.CertificatePath, "--https-key", certificate.KeyPath,
            ],
            new Dictionary<string, string> { ["EVAGENTS_OPERATOR_TOKEN"] = "hush-operator", ["SECRET_OF_A"] = "hush-from-a-variable" },
            new SocketsHttpHandler { UseProxy = false, SslOptions = { CertificateChainPolicy = certificate.Trust() } });
        service.Http.DefaultRequestHeaders.Host = "localhost";
        service.Http.DefaultRequestHeaders.Authorization = null;
        await service.ReadyAsync();

        (string Method, string Route, string Id, string Secret)[] doors =
        [
            ("GET", "/api/v1/state", "", "hush-operator"), ("GET", "/metrics", "", "hush-operator"),
            ("PUT", "/api/v1/buses/{id}/load", "2", "hush-operator"),
            ("POST", "/api/v1/chargers/{id}/telemetry", "A", "hush-from-a-variable"),
            ("POST", "/api/v1/chargers/{id}/telemetry", "B", "hush-from-a-file"),
        ];
        foreach (((string method, string route, string id, string secret), string given) in
            doors.SelectMany(_ => doors.Select(door => door.Secret).Append("hush-wrong").Distinct(), (door, given) => (door, given)))
        {
            using var request = new HttpRequestMessage(HttpMethod.Parse(method), $"{route.Replace("{id}", id)}?token={given}");
            request.Content = new StringContent("""{"plugged": false, "p_kw": 0, "power_kw": 0}""");
            request.Headers.Authorization = new("Bearer", given);
            HttpResponseMessage response = await service.Http.SendAsync(request, Token);
            Assert.DoesNotContain("hush", await OpenApi.CheckAsync(response, route));
            Assert.True(given == secret ? response.IsSuccessStatusCode : response.StatusCode == HttpStatusCode.Unauthorized, route);
        }

        service.Process.Signal("TERM");
        Assert.Equal(0, await service.Process.ExitCodeAsync());
        Assert.DoesNotContain("hush", service.Process.Log);
        Assert.All(
            service.Process.Log.Split('\n', StringSplitOptions.RemoveEmptyEntries).NotEmpty(),
            line => Assert.True(JsonElement.Parse(line).TryGetProperty("LogLevel", out _), line));
    }

    [Fact]
    public async Task An_acknowledged_start_and_stop_survive_a_kill_after_which_silent_chargers_count_at_their_rating()
    {
        string scenario = Scenario("chargers: [{id: A, bus: 2}, {id: SILENT, bus: 2}]");
        using (RunningService service = await RunningService.RunAsync(scenario, _scratch.Path))
        {
            await RecordAsync(service, plugged: true, meterKwh: 100);
            Assert.Equal(0, (await service.StateAsync()).GetProperty("connectors")[1].GetProperty("ceiling_kw").GetDouble());
        }

        using (RunningService service = await RunningService.RunAsync(scenario, _scratch.Path))
        {
            Assert.Equal(11.04, (await service.StateAsync()).GetProperty("connectors")[1].GetProperty("ceiling_kw").GetDouble());
            Assert.Contains("--first-run is ignored", service.Process.Log);
            await RecordAsync(service, plugged: true, meterKwh: 105);
            await RecordAsync(service, plugged: false, meterKwh: 112.5);
            await RecordAsync(service, plugged: true, meterKwh: 112.5);
            await RecordAsync(service, plugged: false, meterKwh: 113);
        }

        JsonElement[] transactions = await ExportAsync("--data", _scratch.Path);
        Assert.Equal([12.5, 0.5], transactions.Select(each => each.GetProperty("energy_kwh").GetDouble()));
        Assert.Distinct(transactions.Select(each => each.GetProperty("transaction_id").GetString()));
    }

    [Fact]
    public async Task A_new_data_folder_alone_does_not_make_a_first_run()
    {
        string scenario = Scenario("chargers: [{id: A, bus: 2, max_a: 40}, {id: SILENT, bus: 2, max_a: 40}]");
        using RunningService service = await RunningService.StartAsync(["run", scenario, "--data", _scratch.PathOf("new")]);
        await service.ReadyAsync();

        Assert.Equal(0, (await new HttpCharger(service.Http, "A").ReportAsync()).GetProperty("limit_kw").GetDouble());
        Assert.Matches("for at most 604 s.*--first-run", service.Process.Log);
        await service.WaitForStateAsync(
            state => state.GetProperty("connectors")[0].GetProperty("why").GetString()!.Contains("--first-run", StringComparison.Ordinal),
            "the reason names the flag");
    }

    [Fact]
    public async Task Control_goes_on_while_postgres_is_down_and_the_journal_catches_up()
    {
        await using var postgres = new PostgresServer();
        string scenario = Scenario($$"""
            chargers: [{id: A, bus: 2}]
            service: {postgres: "{{postgres.ConnectionString}}"}
            """);
        using RunningService service = await RunningService.RunAsync(scenario, _scratch.Path);
        var charger = new HttpCharger(service.Http, "A");
        await charger.ChargeAsync();
        Assert.False((await charger.ReportAsync()).GetProperty("recorded").GetBoolean());
        Assert.False((await service.StateAsync()).GetProperty("journal_works").GetBoolean());

        await postgres.StartAsync();
        await RecordAsync(service, plugged: true, meterKwh: 1);
        Assert.Equal("open", Assert.Single(await ExportAsync(scenario, "--data", _scratch.Path)).GetProperty("state").GetString());
        Assert.DoesNotContain(PostgresServer.Password, service.Process.Log);
    }

    [Fact]
    public async Task An_observer_shows_the_limits_of_the_example_and_sends_none()
    {
        string example = Path.Combine(Outside.RepositoryRoot, "examples", "chargers.yaml");
        using RunningService service = await RunningService.RunAsync(example, _scratch.Path, "--observe");
        var charger = new HttpCharger(service.Http, "CP1");
        await charger.ReportAsync();
        await service.WaitForStateAsync(state => state.GetProperty("connectors")[0].GetProperty("limit_kw").GetDouble() > 0, "a limit");

        JsonElement answer = await charger.ReportAsync();
        Assert.Equal(["connector", "observing", "recorded"], answer.EnumerateObject().Select(key => key.Name));
        Assert.True(OpenApi.Fits(answer.GetRawText(), "Grant"));
    }

    [Fact]
    public async Task An_mqtt_charger_is_served_beside_simulated_traffic_and_the_metrics_are_those_that_alerts_and_docs_name()
    {
        using var broker = new MosquittoBroker();
        await broker.StartAsync();
        string scenario = Scenario($$$"""
            ev_types: {car: {max_kw: 11, energy_kwh: 20, parking_hours: 4}}
            stations: [{bus: 2, spaces: 5, arrivals_per_hour: {car: 1}}]
            chargers: [{id: M, bus: 1, protocol: mqtt}]
            service: {mqtt: {broker: "mqtt://127.0.0.1:{{{broker.Port}}}", username: evagents, password: {{{MosquittoBroker.Password}}} }}
            """);
        using RunningService service = await RunningService.RunAsync(scenario, _scratch.Path, "--simulate", "--speed", "3600");
        await service.Process.WaitForLogAsync("Connected to the MQTT broker");
        using MqttPeer peer = await MqttPeer.ConnectAsync(broker);
        await peer.ReportAsync("M", "not JSON");
        await peer.ReportAsync("M", """{"plugged": true}""");
        await Poll.UntilAsync(() => peer.Grants.Any(grant => grant.Json.GetProperty("limit_kw").GetDouble() == 11.04), "the full 16 A");
        Assert.All(peer.Grants, grant => Assert.True(OpenApi.Fits(grant.Json.GetRawText(), "Grant")));

        JsonElement state = await service.WaitForStateAsync(
            now => now.GetProperty("prediction_gap").ValueKind == JsonValueKind.Number &&
                now.GetProperty("buses")[1].GetProperty("ev_kw").GetDouble() > 0,
            "simulated cars charge");
        Assert.True(OpenApi.Fits(state.GetRawText(), "State"), state.GetRawText());
        string metrics = await service.Http.GetStringAsync("/metrics", Token);
        HashSet<string> served = NamesIn(string.Join('\n', metrics.Split('\n').Where(line => !line.StartsWith('#'))));
        Assert.ProperSubset(served, NamesIn(File.ReadAllText(Path.Combine(Outside.RepositoryRoot, "deploy", "alerts.yml"))));

        // The OCPP metrics appear with the first connection, and those of meters and phases where there is a meter. Of the
        // relay's, only the count of links is always there.
        HashSet<string> documented = NamesIn(File.ReadAllText(Path.Combine(Outside.RepositoryRoot, "docs", "reference", "metrics.md")));
        documented.RemoveWhere(name => name.Split('_') is [_, "ocpp" or "meter" or "phase", ..] or [_, "relay", not "links", ..]);
        Assert.Equal(documented.Order(), served.Order());
    }

    public void Dispose() => _scratch.Dispose();

    private static HashSet<string> NamesIn(string text) => [.. MetricName().Matches(text).Select(match => match.Value)];

    /// <summary>Reports until the answer says that the journal has it, as a charger would.</summary>
    private static Task RecordAsync(RunningService service, bool plugged, double meterKwh) => Poll.UntilAsync(
        async () => (await new HttpCharger(service.Http, "A").ReportAsync(plugged, meterKwh)).GetProperty("recorded").GetBoolean(),
        () => $"the journal. The log:\n{service.Process.Log}");

    private static async Task<JsonElement[]> ExportAsync(params string[] arguments)
    {
        using ChildProcess export = RunningService.Launch(["journal", .. arguments, "--json"]);
        Assert.True(await export.ExitCodeAsync() == 0, export.Log);
        return [.. JsonElement.Parse(export.Log).GetProperty("transactions").EnumerateArray()];
    }

    [GeneratedRegex(@"evagents_\w+")]
    private static partial Regex MetricName();

    private string Scenario(string rest) => _scratch.Write("s.yaml", WeakFeeder.Yaml + rest);
}
