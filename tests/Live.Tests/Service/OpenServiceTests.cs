using System.Net;
using System.Net.Http.Json;
using System.Text.Json;
using EvAgents.TestSupport;

namespace EvAgents.Live.Tests.Service;

/// <summary>One real process on loopback, without credentials.</summary>
public sealed class OpenServiceTests(OpenServiceTests.Program program) : IClassFixture<OpenServiceTests.Program>
{
    private const string Telemetry = "/api/v1/chargers/{id}/telemetry";
    private const string Load = "/api/v1/buses/{id}/load";
    private const string Unplugged = """{"plugged": false}""";

    private RunningService Service => program.Service;

    [Fact]
    public async Task Chargers_share_the_line_are_lowered_first_and_yield_to_measured_load()
    {
        HttpCharger first = new(Service.Http, "A"), second = new(Service.Http, "B");
        await second.ReportAsync(plugged: false);
        await SettleAsync([first], WeakFeeder.CapacityKw);
        JsonElement state = default;
        await Poll.UntilAsync(
            async () =>
            {
                await SettleAsync([first, second], WeakFeeder.CapacityKw / 2);
                state = await Service.StateAsync();
                JsonElement shown = state.GetProperty("connectors")[1];
                return Math.Abs(state.GetProperty("buses")[1].GetProperty("voltage_pu").GetDouble() - 0.9) < 0.003 &&
                    shown.GetProperty("limit_kw").GetDouble() == second.PowerKw && $"{shown.GetProperty("why")}" == "voltage at bus 2";
            },
            () => $"the voltage at its limit in {state}");
        Assert.True(Assert.Single(state.GetProperty("members").EnumerateArray()).GetProperty("coordinator").GetBoolean());
        Assert.True(OpenApi.Fits(state.GetRawText(), "State"), state.GetRawText());

        (await Service.Http.PutAsJsonAsync("/api/v1/buses/2/load", new { p_kw = 10, q_kvar = 0 }, Token)).EnsureSuccessStatusCode();
        await SettleAsync([first, second], (WeakFeeder.CapacityKw - 10) / 2);
    }

    [Theory]
    [InlineData("GET", "/healthz", "", null, 200, "ok")]
    [InlineData("GET", "/readyz", "", null, 200, "ready")]
    [InlineData("GET", "/metrics", "", null, 200, "evagents_ready")]
    [InlineData("GET", "/api/v1/openapi.json", "", null, 200, "\"openapi\"")]
    [InlineData("GET", "/api/v1/state", "", null, 200, "\"members\"")]
    [InlineData("POST", Telemetry, "<b>é/1 %", Unplugged, 200, "\"limit_kw\":0")]
    [InlineData("POST", Telemetry, "nobody", Unplugged, 404, "no charger")]
    [InlineData("POST", Telemetry, "WS", Unplugged, 403, "another protocol")]
    [InlineData("POST", Telemetry, "C", "plugged=true", 400, "valid JSON")]
    [InlineData("POST", Telemetry, "C", """{"plugged": true, "timestamp": "2020-01-01T00:00:00Z"}""", 400, "replay")]
    [InlineData("PUT", Load, "1", """{"p_kw": -3}""", 204, "")]
    [InlineData("PUT", Load, "1", """{"q_kvar": 3}""", 400, "is missing")]
    [InlineData("PUT", Load, "9", """{"p_kw": 3}""", 404, "no bus")]
    public async Task Each_answer_is_as_documented(string method, string route, string id, string? body, int status, string text)
    {
        HttpResponseMessage response = await SendAsync(method, route.Replace("{id}", Uri.EscapeDataString(id)), body);
        Assert.Contains(text, await OpenApi.CheckAsync(response, route));
        Assert.Equal(status, (int)response.StatusCode);
    }

    [Theory]
    [InlineData("/api/v2/state", 404, "No such route")]
    [InlineData("/api/v1/chargers/C/telemetry", 405, "Use POST")]
    public async Task A_wrong_route_or_method_is_explained(string path, int status, string text)
    {
        HttpResponseMessage response = await SendAsync("GET", path);
        Assert.Equal(status, (int)response.StatusCode);
        Assert.Contains(text, await response.Content.ReadAsStringAsync(Token));
    }

    [Theory]
    [InlineData(16_384, 200)]
    [InlineData(16_385, 413)]
    public async Task A_body_has_a_stated_limit(int bytes, int status)
    {
        HttpResponseMessage response = await SendAsync("POST", "/api/v1/chargers/C/telemetry", Unplugged.PadRight(bytes));
        await OpenApi.CheckAsync(response, Telemetry);
        Assert.Equal(status, (int)response.StatusCode);
    }

    [Theory]
    [InlineData("Host", "rebound.example")]
    [InlineData("Origin", "https://other.example")]
    public async Task Another_sites_page_gets_nothing(string header, string value)
    {
        IEnumerable<(string, string)> operations =
            OpenApi.Document["paths"]!.AsObject().SelectMany(path => path.Value!.AsObject().Select(method => (path.Key, method.Key)));
        foreach ((string route, string method) in operations)
        {
            using var request = new HttpRequestMessage(HttpMethod.Parse(method), route.Replace("{id}", "C"));
            request.Headers.Add(header, value);
            HttpResponseMessage response = await Service.Http.SendAsync(request, Token);
            Assert.Equal(HttpStatusCode.Forbidden, response.StatusCode);
            await OpenApi.CheckAsync(response, route);
        }
    }

    [Fact]
    public async Task A_flood_is_refused_and_logged_while_others_are_served()
    {
        HttpResponseMessage? refused = null;
        await Poll.UntilAsync(
            async () =>
            {
                HttpResponseMessage[] answers = await Task.WhenAll(
                    Enumerable.Range(0, 50).Select(_ => SendAsync("POST", "/api/v1/chargers/FLOOD/telemetry", Unplugged)));
                return (refused = answers.FirstOrDefault(answer => !answer.IsSuccessStatusCode)) is not null;
            },
            () => "a refusal");
        Assert.Equal((HttpStatusCode.TooManyRequests, TimeSpan.FromSeconds(1)), (refused!.StatusCode, refused.Headers.RetryAfter?.Delta));
        await OpenApi.CheckAsync(refused, Telemetry);
        await new HttpCharger(Service.Http, "C").ChargeAsync();
        await Service.Process.WaitForLogAsync("FLOOD/telemetry");
    }

    [Fact]
    public async Task A_second_service_on_the_port_says_that_it_is_taken()
    {
        using ChildProcess second = RunningService.Launch(
            ["run", program.Scratch.PathOf("s.yaml"), "--data", program.Scratch.PathOf("second"), "--urls", $"{Service.Url}"]);
        Assert.Equal(2, await second.ExitCodeAsync());
        Assert.Contains($"Cannot listen on http://127.0.0.1:{Service.Url.Port}: Address already in use", second.Log);
        Assert.DoesNotContain("   at ", second.Log);
    }

    private static CancellationToken Token => TestContext.Current.CancellationToken;

    /// <summary>Polls until each draws its share to 3 %. Together they may never draw more than the line can carry.</summary>
    private static Task SettleAsync(HttpCharger[] chargers, double shareKw) => Poll.UntilAsync(
        async () =>
        {
            foreach (HttpCharger charger in chargers)
            {
                await charger.ReportAsync();
                Assert.InRange(chargers.Sum(each => each.PowerKw), 0, WeakFeeder.CapacityKw + 1e-6);
            }

            return chargers.All(charger => Math.Abs(charger.PowerKw - shareKw) < 0.03 * shareKw);
        },
        () => $"{shareKw} kW each, not {string.Join(" and ", chargers.Select(charger => charger.PowerKw))}");

    private Task<HttpResponseMessage> SendAsync(string method, string path, string? body = null) => Service.Http.SendAsync(
        new HttpRequestMessage(HttpMethod.Parse(method), path) { Content = body is null ? null : new StringContent(body) }, Token);

    public sealed class Program : IAsyncLifetime
    {
        public ScratchFolder Scratch { get; } = new();

        public RunningService Service { get; private set; } = null!;

        public async ValueTask InitializeAsync() => Service = await RunningService.RunAsync(
            Scratch.Write("s.yaml", WeakFeeder.Yaml + """
                chargers:
                  - {id: A, bus: 2, max_a: 40, min_a: 0}
                  - {id: B, bus: 2, max_a: 40, min_a: 0}
                  - {id: C, bus: 1}
                  - {id: FLOOD, bus: 1}
                  - {id: WS, bus: 1, protocol: ocpp}
                  - {id: "<b>é/1 %", bus: 1}
                """),
            Scratch.Path);

        public ValueTask DisposeAsync()
        {
            Service.Dispose();
            Scratch.Dispose();
            return ValueTask.CompletedTask;
        }
    }
}
