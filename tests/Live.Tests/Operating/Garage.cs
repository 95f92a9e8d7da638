using System.Text;
using EvAgents.Live.Tests.Service;
using EvAgents.TestSupport;

namespace EvAgents.Live.Tests.Operating;

/// <summary>OCPP chargers of 16 A behind one lossless line, so that fair shares follow from a division.</summary>
internal sealed class Garage : IDisposable
{
    private readonly Dictionary<string, PlainOcppCharger> _chargers = [];

    public PlainOcppCharger this[string id] => _chargers[id];

    public static string Scenario(int limitA, string chargers, string more = "") => FormattableString.Invariant($$"""
        version: 1
        feeder:
          base_kv: 0.4
          lines:
            - {from: grid, to: house, r_ohm: 0, x_ohm: 0, limit_kva: {{(limitA + 0.1) * 0.69}}}
            - {from: house, to: a, r_ohm: 0, x_ohm: 0}
            - {from: house, to: b, r_ohm: 0, x_ohm: 0}
            - {from: a, to: c, r_ohm: 0, x_ohm: 0}
            - {from: b, to: d, r_ohm: 0, x_ohm: 0}
        control: {settle_s: 0.5}
        chargers: [{{chargers}}]
        {{more}}
        """);

    /// <summary>Sends a request, and checks its status and that the answer is as the OpenAPI document says.</summary>
    public static async Task<string> AskAsync(RunningService service, int status, string request, string route, string? json = null)
    {
        using var message = new HttpRequestMessage(new HttpMethod(request.Split(' ')[0]), request.Split(' ')[1]);
        message.Content = json is null ? null : new StringContent(json, Encoding.UTF8, "application/json");
        using HttpResponseMessage response = await service.Http.SendAsync(message);
        string body = await OpenApi.CheckAsync(response, route);
        Assert.True((int)response.StatusCode == status, $"{response.StatusCode}: {body}");
        return body;
    }

    public static Task<string> ReloadAsync(RunningService service, int status = 200) =>
        AskAsync(service, status, "POST /api/v1/reload", "/api/v1/reload");

    public async Task PlugInAsync(RunningService service, params string[] ids)
    {
        foreach (string id in ids)
        {
            _chargers.GetValueOrDefault(id)?.Dispose();
            await (_chargers[id] = new PlainOcppCharger()).StartChargingAsync(service.Url, id);
        }
    }

    /// <summary>Waits for the limits, in the order in which the chargers first came.</summary>
    public Task ExpectAsync(RunningService service, params double?[] amps) => Poll.UntilAsync(
        () => Task.FromResult(_chargers.Values.Select(charger => charger.LimitA).SequenceEqual(amps)),
        () => $"{string.Join(' ', amps)} A, not {string.Join(' ', _chargers.Values.Select(one => one.LimitA))}:\n{service.Process.Log}");

    public void Dispose() => _chargers.Values.ToList().ForEach(charger => charger.Dispose());
}
