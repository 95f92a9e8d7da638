using System.Net;
using System.Text.Json;
using EvAgents.TestSupport;

namespace EvAgents.Live.Tests.Service;

public sealed class GridMeterTests : IDisposable
{
    private const string Reading = """{"power_kw": [2, 3, 4], "current_a": [9, 13, 18]}""";

    private readonly ScratchFolder _folder = new();

    private static CancellationToken Stop => TestContext.Current.CancellationToken;

    [Fact]
    public async Task Polled_and_pushed_readings_reach_the_controller_and_a_missing_meter_is_named()
    {
        int port = FreePort.Next();
        string site = _folder.Write("site.yaml", $$$"""
            feeder:
              base_kv: 0.4
              lines: [{from: grid, to: house, limit_a: 63}, {from: grid, to: shop, limit_a: 63}]
              loads: [{bus: house, p_kw: 1}, {bus: shop, p_kw: 1}]
            meters:
              - {id: main, bus: house, modbus: {host: 127.0.0.1, port: {{{port}}}, model: sdm630}}
              - {id: pushed, bus: shop}
            """);
        using RunningService service = await RunningService.RunAsync(site, _folder.PathOf("data"));

        await service.WaitForStateAsync(state => $"{state.GetProperty("warnings")}".Contains("cannot be read"), "a warning");
        await service.Process.WaitForLogAsync("Meter 'main' at 127.0.0.1");
        using ModbusMeters server = await ModbusMeters.StartAsync(port);
        await service.WaitForStateAsync(state => BaseKw(state, "house") > 5.9, "the polled load");
        await Poll.UntilAsync(
            async () => await PushAsync("pushed", Reading) == HttpStatusCode.NoContent && BaseKw(await service.StateAsync(), "shop") > 8.9,
            () => "the pushed load");

        string metrics = await service.Http.GetStringAsync("/metrics", Stop);
        Assert.Contains("evagents_meter_readings_total{meter=\"main\"}", metrics);
        Assert.Contains("evagents_phase_current_amperes{", metrics);
        Assert.Equal(HttpStatusCode.NoContent, await PushAsync("pushed", """{"total_power_kw": 9}"""));
        Assert.Equal(HttpStatusCode.BadRequest, await PushAsync("pushed", """{"power_kw": [2, 3]}"""));
        Assert.Equal(HttpStatusCode.BadRequest, await PushAsync("pushed", "{}"));
        Assert.Equal(HttpStatusCode.Conflict, await PushAsync("main", Reading));
        Assert.Equal(HttpStatusCode.NotFound, await PushAsync("other", Reading));
        Assert.Equal(HttpStatusCode.Forbidden, await PushAsync("pushed", Reading, origin: "http://elsewhere.test"));
        await service.Process.WaitForLogAsync("no meter with this id");
        Assert.Equal(1, service.Process.Log.AsSpan().Count("Taking pushed readings"));

        async Task<HttpStatusCode> PushAsync(string id, string json, string? origin = null)
        {
            using var request = new HttpRequestMessage(HttpMethod.Put, $"/api/v1/meters/{id}/reading");
            request.Content = new StringContent(json);
            request.Headers.Add("Origin", origin ?? service.Url.GetLeftPart(UriPartial.Authority));
            using HttpResponseMessage answer = await service.Http.SendAsync(request, Stop);
            return answer.StatusCode;
        }
    }

    [Fact]
    public async Task The_energy_of_a_session_is_served_to_the_operator_alone()
    {
        const string Token = "an-operator-token-for-tests";
        string site = _folder.Write("site.yaml", $$$"""
            feeder: {base_kv: 0.4, lines: [{from: grid, to: house, limit_a: 63}]}
            chargers: [{id: W1, bus: house}]
            service: {operator_token: {{{Token}}}}
            """);
        using RunningService service = await RunningService.RunAsync(site, _folder.PathOf("data"));
        foreach (string report in (string[])["""{"plugged": true, "meter_kwh": 10}""", """{"plugged": false, "meter_kwh": 17.5}"""])
        {
            (await service.Http.PostAsync("/api/v1/chargers/W1/telemetry", new StringContent(report), Stop)).EnsureSuccessStatusCode();
        }

        Assert.Equal(HttpStatusCode.Unauthorized, (await service.Http.GetAsync("/api/v1/energy", Stop)).StatusCode);
        Assert.Equal(HttpStatusCode.Unauthorized, (await service.Http.PutAsync("/api/v1/meters/main/reading", null, Stop)).StatusCode);
        service.Http.DefaultRequestHeaders.Authorization = new("Bearer", Token);
        const string Total = """{"id":"W1","sessions":1,"unmetered":0,"energy_kwh":7.5}""";
        await Poll.UntilAsync(async () => (await EnergyAsync("from=2025-01-01")).Contains(Total), () => Total);
        Assert.Contains("\"by_charger\":[]", await EnergyAsync("month=2021-02&time_zone=Europe/Oslo"));
        Assert.Contains("Did you mean", await EnergyAsync("mnoth=2021-02"));

        async Task<string> EnergyAsync(string query) =>
            await OpenApi.CheckAsync(await service.Http.GetAsync($"/api/v1/energy?{query}", Stop), "/api/v1/energy");
    }

    public void Dispose() => _folder.Dispose();

    private static double BaseKw(JsonElement state, string bus) => state.GetProperty("buses").EnumerateArray()
        .Single(each => each.GetProperty("id").GetString() == bus).GetProperty("base_kw").GetDouble();
}
