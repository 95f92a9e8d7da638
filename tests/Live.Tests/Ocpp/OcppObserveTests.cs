using System.Text.Json;
using EvAgents.TestSupport;

namespace EvAgents.Live.Tests.Ocpp;

public sealed class OcppObserveTests
{
    [Fact]
    public async Task Observing_shows_the_draw_and_the_limit_and_sends_no_profile()
    {
        using ScratchFolder folder = new();
        string scenario = folder.Write("site.yaml", """
            version: 1
            feeder:
              base_kv: 0.4
              lines:
                - {from: 1, to: 2, r_ohm: 0.01, x_ohm: 0.01, limit_kva: 7}
            chargers:
              - {id: CP1, bus: 2}
            """);
        using RunningService service = await RunningService.RunAsync(scenario, folder.PathOf("data"), "--observe");
        using PlainOcppCharger charger = new();
        await charger.StartChargingAsync(service.Url, "CP1");
        await charger.MeterAsync(16);

        await service.WaitForStateAsync(
            state => Has(state, "power_kw", 16 * 0.69) && Has(state, "limit_kw", 10 * 0.69), "a draw of 16 A and a limit of 10 A");
        await Poll.UntilAsync(() => charger.Received.Contains("ChangeConfiguration"), "the meter is set up, which comes after any profile");
        await charger.MeterAsync(16);
        Assert.DoesNotContain("SetChargingProfile", charger.Received);
    }

    private static bool Has(JsonElement state, string name, double kw) =>
        state.GetProperty("connectors")[0].GetProperty(name) is { ValueKind: JsonValueKind.Number } value
        && Math.Abs(value.GetDouble() - kw) < 0.01;
}
