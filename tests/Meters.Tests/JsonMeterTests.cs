using System.Net;
using System.Text;
using EvAgents.Control.Estimation;
using EvAgents.Scenarios.Meters;
using EvAgents.TestSupport;
using MQTTnet;

namespace EvAgents.Meters.Tests;

public sealed class JsonMeterTests : IDisposable
{
    private const string Shelly = """
        {"emeters": [{"power": 2400, "current": 10.5, "voltage": 230.1, "is_valid": true},
          {"power": -950, "current": 4.25, "voltage": 231.2, "is_valid": true}, {"power": 4500, "current": 20, "voltage": 229.3}]}
        """;

    private const string ShellyPro = """
        {"a_current": 10.5, "a_voltage": 230.1, "a_act_power": 2400, "b_current": 4.25, "b_voltage": 231.2, "b_act_power": -950,
         "c_current": 20, "c_voltage": 229.3, "c_act_power": 4500, "total_act_power": 5950, "errors": ["phase_sequence"]}
        """;

    private const string Monophase = """
        {"em1:0": {"current": 10.5, "voltage": 230.1, "act_power": 2400}, "em1:1": {"current": 4.25, "voltage": 231.2, "act_power": -950},
         "em1:2": {"current": 20, "voltage": 229.3, "act_power": 4500}}
        """;

    private const string HomeWizard = """
        {"active_power_w": 5950, "active_power_l1_w": 2400, "active_power_l2_w": -950, "active_power_l3_w": 4500,
         "active_voltage_l1_v": 230.1, "active_voltage_l2_v": 231.2, "active_voltage_l3_v": 229.3,
         "active_current_l1_a": 10.5, "active_current_l2_a": -4.25, "active_current_l3_a": 20}
        """;

    private readonly string _url = $"http://127.0.0.1:{FreePort.Next()}/";
    private readonly HttpListener _device = new();

    [Theory]
    [InlineData("shelly-3em", "/status", Shelly)]
    [InlineData("shelly-pro-3em", "/rpc/EM.GetStatus?id=0", ShellyPro)]
    [InlineData("shelly-pro-3em-monophase", "/rpc/Shelly.GetStatus", Monophase)]
    [InlineData("homewizard", "/api/v1/data", HomeWizard)]
    public async Task A_model_is_read_at_its_own_path(string model, string path, string json)
    {
        Task<HttpListenerRequest> asked = AnswerAsync(200, json);

        Site.AssertShows(Site.Load, await Site.ReadAsync(OnHttp($"model: {model}")));
        Assert.Equal(path, (await asked).RawUrl);
    }

    [Theory]
    [InlineData("state", """{"state": "5.95"}""")]
    [InlineData("'$.meters[1].kw'", """{"meters": [{"kw": 1}, {"kw": 5.95}]}""")]
    [InlineData("'obis.1-0:1.7.0.value'", """{"obis": {"1-0:1": 3, "1-0:1.7.0": {"value": 5.95}}}""")]
    public async Task Own_paths_and_a_token_are_used(string path, string json)
    {
        Task<HttpListenerRequest> asked = AnswerAsync(200, json);

        GridReading reading = await Site.ReadAsync(OnHttp($"token: abc, values: {{total_power_w: {{path: {path}, scale: 1000}}}}"));

        Site.AssertShows([new(5.95, null, null)], reading);
        Assert.Equal("Bearer abc", (await asked).Headers["Authorization"]);
    }

    [Theory]
    [InlineData(302, "", 0, "Redirects are not followed")]
    [InlineData(401, "", 0, "'password'")]
    [InlineData(200, ShellyPro, 300_000, "larger than 256 kB")]
    [InlineData(200, "<html>", 0, "not JSON")]
    [InlineData(200, """{"total_act_power": 0, "errors": ["power_meter_failure"]}""", 0, "reports a fault")]
    [InlineData(200, """{"total_act_power": "unavailable", "a_act_power": 5}""", 0, "neither power nor current on its L2")]
    public async Task A_useless_answer_is_no_reading(int status, string body, int padding, string cause)
    {
        _ = AnswerAsync(status, body + new string(' ', padding));

        await Site.AssertFailsAsync(OnHttp("model: shelly-pro-3em"), cause);
    }

    [Fact]
    public async Task Published_values_are_gathered_and_retained_ones_ignored()
    {
        using var broker = new MosquittoBroker();
        await broker.StartAsync();
        string keys = $"broker: 'mqtt://127.0.0.1:{broker.Port}', username: {MosquittoBroker.User}, password: {MosquittoBroker.Password}";
        MeterSettings pro = Site.Patient($"mqtt: {{{keys}, topic: pro, model: shelly-pro-3em}}");
        using IMqttClient device = new MqttClientFactory().CreateMqttClient();
        await device.ConnectAsync(Site.BrokerOptions(((MqttSource)pro.Source!).Broker), Site.Stop);
        Task Publish(string topic, object? value, bool retain = false) =>
            device.PublishStringAsync(topic, $"{value}", MQTTnet.Protocol.MqttQualityOfServiceLevel.AtLeastOnce, retain, Site.Stop);
        await Publish("pro/status/em:0", """{"total_act_power": 1}""", retain: true);

        Task<GridReading> fromPro = Site.ReadAsync(pro);
        Task<GridReading> fromOld = Site.ReadAsync(Site.Patient($"mqtt: {{{keys}, topic: shellies/old, model: shelly-3em}}"));
        await Poll.UntilAsync(
            async () =>
            {
                await Publish("pro/status/em:0", ShellyPro);
                foreach ((int index, PhaseReading phase) in Site.Load.Index())
                {
                    await Publish($"shellies/old/emeter/{index}/power", 1000 * phase.ActiveKw);
                }

                return fromPro.IsCompleted && fromOld.IsCompleted;
            },
            () => "both readings");

        Site.AssertShows(Site.Load, await fromPro);
        Site.AssertShows(Site.Load.Select(phase => new PhaseReading(phase.ActiveKw, null, null)), await fromOld);
    }

    public void Dispose() => _device.Close();

    private MeterSettings OnHttp(string keys) => Site.Patient($"http: {{url: '{_url}', {keys}}}");

    private async Task<HttpListenerRequest> AnswerAsync(int status, string body)
    {
        _device.Prefixes.Add(_url);
        _device.Start();
        HttpListenerContext context = await _device.GetContextAsync();
        context.Response.StatusCode = status;
        context.Response.RedirectLocation = $"{_url}elsewhere";
        context.Response.Close(Encoding.UTF8.GetBytes(body), willBlock: false);
        return context.Request;
    }
}
