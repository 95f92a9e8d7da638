using System.Net;
using System.Text.Json;
using EvAgents.Live.Tests.Service;
using EvAgents.TestSupport;
using EvAgents.TestSupport.Cluster;

namespace EvAgents.Live.Tests.Operating;

/// <summary>The real program, while the operator gives orders and changes its file.</summary>
public sealed class OperatingTests : IDisposable
{
    private const string Limit = "/api/v1/buses/{id}/limit";
    private const string Car = "/api/v1/chargers/{id}/connectors/{number}";
    private const string Reading = "/api/v1/meters/{id}/reading";
    private const string Two = "{id: A, bus: a}, {id: B, bus: b}";

    private readonly ScratchFolder _folder = new();
    private readonly Garage _garage = new();

    [Fact]
    public async Task A_reload_changes_chargers_limits_and_tags_and_pauses_no_car()
    {
        using RunningService service = await RunningService.RunAsync(Write(Garage.Scenario(24, Two)), _folder.PathOf("data"));
        await _garage.PlugInAsync(service, "A", "B");
        await _garage.ExpectAsync(service, 12, 12);

        Write(Garage.Scenario(24, Two + ", {id: C, bus: c, max_amps: 16}"));
        Assert.Contains("Did you mean 'max_a'", await Garage.ReloadAsync(service, 400), StringComparison.Ordinal);
        Write(Garage.Scenario(99, Two).Replace("settle_s: 0.5", "settle_s: 0.5, grant_s: 60", StringComparison.Ordinal));
        Assert.Contains("cannot change 'grant_s'", await Garage.ReloadAsync(service, 400), StringComparison.Ordinal);
        Assert.Contains("The last reload failed", $"{await service.StateAsync()}", StringComparison.Ordinal);

        Write(Garage.Scenario(30, Two + ", {id: C, bus: c}"));
        Assert.Contains("added charger C", await Garage.ReloadAsync(service), StringComparison.Ordinal);
        await _garage.PlugInAsync(service, "C");
        await _garage.ExpectAsync(service, 10, 10, 10);

        Write(Garage.Scenario(32, "{id: A, bus: a, ocpp: {tag_weights: {a: 2}}}, {id: B, bus: b}, {id: C, bus: c}"));
        service.Process.Signal("HUP");
        await _garage.ExpectAsync(service, 16, 8, 8);

        Write(Garage.Scenario(32, Two));
        await Garage.ReloadAsync(service);
        await Poll.UntilAsync(() => !_garage["C"].IsConnected, "the removed charger is disconnected");
        await _garage.ExpectAsync(service, 12, 12, 8);
        await Assert.ThrowsAnyAsync<Exception>(() => new PlainOcppCharger().StartChargingAsync(service.Url, "C"));

        AssertUndisturbed("A", "B");
        Assert.True(OpenApi.Fits($"{await service.StateAsync()}", "State"));
        Assert.Contains("on SIGHUP: changed the tags of charger A", service.Process.Log, StringComparison.Ordinal);
        Assert.DoesNotContain("Exception", service.Process.Log, StringComparison.Ordinal);
    }

    [Fact]
    public async Task A_reload_changes_a_fuse_and_adds_a_meter_on_a_site_with_phases()
    {
        static string Site(int fuseA, string more = "") => $$"""
            version: 1
            feeder: {base_kv: 0.4, lines: [{from: grid, to: house, limit_a: {{fuseA}}}]}
            control: {settle_s: 0.5}
            chargers: [{id: A, bus: house, phases: L1L2L3}, {id: B, bus: house, phases: L2L3L1}]
            {{more}}
            """;
        using RunningService service = await RunningService.RunAsync(Write(Site(25)), _folder.PathOf("data"));
        await _garage.PlugInAsync(service, "A", "B");
        await Poll.UntilAsync(() => _garage["A"].LimitA + _garage["B"].LimitA >= 24, "both cars charge");

        Write(Site(20, "meters: [{id: main, bus: house}]"));
        Assert.Contains("changed the meters", await Garage.ReloadAsync(service), StringComparison.Ordinal);
        await _garage.ExpectAsync(service, 10, 10);
        await Garage.AskAsync(service, 204, "PUT /api/v1/meters/main/reading", Reading, """{"current_a": [20, 20, 20]}""");

        Write(Site(20).Replace(", {id: B, bus: house, phases: L2L3L1}", "", StringComparison.Ordinal));
        await Garage.ReloadAsync(service);
        await Garage.AskAsync(service, 404, "PUT /api/v1/meters/main/reading", Reading, """{"current_a": [20, 20, 20]}""");
        await service.WaitForStateAsync(state => $"{state}".Contains("not in the scenario", StringComparison.Ordinal), "B is removed");
        AssertUndisturbed("A");
        Assert.DoesNotContain("Exception", service.Process.Log, StringComparison.Ordinal);
    }

    [Fact]
    public async Task A_cluster_takes_a_new_file_one_member_at_a_time_by_reload_or_by_restart()
    {
        using var cluster = new RunningCluster(Garage.Scenario(24, Two), cuttable: false);
        int coordinator = await cluster.MakeWholeAsync();
        (int reloaded, int restarted) = (RunningCluster.Others(coordinator)[0], RunningCluster.Others(coordinator)[1]);
        await _garage.PlugInAsync(cluster[reloaded], "A", "B");
        await _garage.ExpectAsync(cluster[coordinator], 12, 12);

        // So many connectors would have the feeder cut in another way.
        string changed = Garage.Scenario(30, Two + ", {id: C, bus: c}, {id: D, bus: d, connectors: 200}");
        cluster.WriteScenario(reloaded, changed);
        await Garage.ReloadAsync(cluster[reloaded]);
        await _garage.PlugInAsync(cluster[reloaded], "C");
        await cluster[coordinator].WaitForStateAsync(state => $"{state}".Contains("differ from", StringComparison.Ordinal), "a warning");

        cluster.WriteScenario(restarted, changed);
        await StopAsync(cluster[restarted]);
        await cluster.MakeWholeAsync();
        cluster.WriteScenario(coordinator, changed);
        await Garage.ReloadAsync(cluster[coordinator]);
        await _garage.ExpectAsync(cluster[coordinator], 10, 10, 10);
        await cluster[coordinator].WaitForStateAsync(state => !$"{state}".Contains("differ from", StringComparison.Ordinal), "no warning");

        await Garage.AskAsync(cluster[coordinator], 204, "PUT /api/v1/buses/a/limit", Limit, """{"limit_kw": 9.7, "valid_for_s": 600}""");
        await _garage.ExpectAsync(cluster[coordinator], 7, 16, 7);
        await StopAsync(cluster[coordinator]);
        await cluster.AgreeAsync(RunningCluster.Others(coordinator));
        await cluster[restarted].WaitForStateAsync(state => state.GetProperty("limits").GetArrayLength() == 1, "the limit");
        await Garage.AskAsync(cluster[restarted], 204, "DELETE /api/v1/buses/a/limit", Limit);
        await _garage.ExpectAsync(cluster[restarted], 10, 10, 10);
        AssertUndisturbed("A", "B", "C");
    }

    [Fact]
    public async Task Orders_are_checked_logged_and_kept_through_a_kill()
    {
        string[] arguments =
            ["run", Write(Garage.Scenario(32, Two + ", {id: C, bus: c}")), "--data", _folder.PathOf("data"), "--first-run"];
        Dictionary<string, string> token = new() { ["EVAGENTS_OPERATOR_TOKEN"] = "the-token-of-this-test" };
        using RunningService first = await (await RunningService.StartAsync(arguments, token)).ReadyAsync();
        await _garage.PlugInAsync(first, "A", "B");
        await _garage.ExpectAsync(first, 16, 16);
        await first.WaitForStateAsync(state => Connector(state, 1).GetProperty("plugged").GetBoolean(), "both cars");

        await Garage.AskAsync(first, 404, "PUT /api/v1/buses/z/limit", Limit, """{"limit_kw": 1, "valid_for_s": 60}""");
        await Garage.AskAsync(first, 400, "PUT /api/v1/buses/a/limit", Limit, """{"limit_kw": 1}""");
        await Garage.AskAsync(first, 400, "PUT /api/v1/buses/a/limit", Limit, """{"limit_kw": -1, "valid_for_s": 60}""");
        await Garage.AskAsync(first, 404, "PATCH /api/v1/chargers/A/connectors/2", Car, """{"paused": true}""");
        await Garage.AskAsync(first, 409, "PATCH /api/v1/chargers/C/connectors/1", Car, """{"paused": true}""");
        await Garage.AskAsync(first, 400, "PATCH /api/v1/chargers/A/connectors/1", Car, "{}");
        await Garage.AskAsync(first, 204, "PATCH /api/v1/chargers/A/connectors/1", Car, """{"paused": true}""");
        await _garage.ExpectAsync(first, 0, 16);
        await Garage.AskAsync(first, 204, "PUT /api/v1/buses/grid/limit", Limit, """{"limit_kw": 7, "valid_for_s": 600}""");
        await first.Process.WaitForLogAsync("a limit of 7 kW for 600 s");
        first.Process.Kill();
        Assert.Contains("the car at A/1 has no priority and is paused", first.Process.Log, StringComparison.Ordinal);

        using RunningService second = await (await RunningService.StartAsync(arguments, token)).ReadyAsync();
        JsonElement kept = await second.WaitForStateAsync(state => state.GetProperty("limits").GetArrayLength() == 1, "the limit");
        Assert.Equal(7, kept.GetProperty("limits")[0].GetProperty("limit_kw").GetDouble());
        Assert.True(Connector(kept, 0).GetProperty("paused").GetBoolean());
        Assert.True(OpenApi.Fits($"{kept}", "State"));

        second.Http.DefaultRequestHeaders.Authorization = null;
        await Garage.ReloadAsync(second, 401);
        await Garage.AskAsync(second, 401, "PUT /api/v1/buses/a/limit", Limit, "{}");
        await Garage.AskAsync(second, 401, "DELETE /api/v1/buses/grid/limit", Limit);
        await Garage.AskAsync(second, 401, "PATCH /api/v1/chargers/A/connectors/1", Car, "{}");
    }

    [Fact]
    public async Task A_limit_comes_over_mqtt_and_no_other_site_s_page_can_lift_it()
    {
        using var broker = new MosquittoBroker();
        await broker.StartAsync();
        string mqtt = $"service: {{mqtt: {{broker: 'mqtt://127.0.0.1:{broker.Port}', username: {MosquittoBroker.User}, "
            + $"password: {MosquittoBroker.Password}, take_limits: true}}}}";
        using RunningService service = await RunningService.RunAsync(Write(Garage.Scenario(32, Two, mqtt)), _folder.PathOf("data"));
        using MqttPeer peer = await MqttPeer.ConnectAsync(broker);
        await service.Process.WaitForLogAsync("Connected to the MQTT broker");
        await _garage.PlugInAsync(service, "A", "B");

        await peer.LimitAsync("nowhere", """{"limit_kw": 1, "valid_for_s": 600}""");
        await peer.LimitAsync("house", """{"limit_kw": 11.1, "valid_for_s": 600}""");
        await _garage.ExpectAsync(service, 8, 8);
        await Garage.ReloadAsync(service);
        service.Http.DefaultRequestHeaders.Add("Origin", "https://example.org");
        await Garage.AskAsync(service, (int)HttpStatusCode.Forbidden, "DELETE /api/v1/buses/house/limit", Limit);
        await Garage.ReloadAsync(service, (int)HttpStatusCode.Forbidden);

        await peer.LimitAsync("house", "");
        await _garage.ExpectAsync(service, 16, 16);
        Assert.Contains("nowhere", service.Process.Log, StringComparison.Ordinal);
    }

    public void Dispose()
    {
        _garage.Dispose();
        _folder.Dispose();
    }

    private static JsonElement Connector(JsonElement state, int index) => state.GetProperty("connectors")[index];

    private static async Task StopAsync(RunningService member)
    {
        member.Process.Signal("TERM");
        Assert.Equal(0, await member.Process.ExitCodeAsync());
    }

    private string Write(string scenario) => _folder.Write("site.yaml", scenario);

    private void AssertUndisturbed(params string[] ids) =>
        Assert.Equal(ids, ids.Where(id => _garage[id] is { IsConnected: true, LowestA: >= 6 }));
}
