using System.Net.Http.Json;
using EvAgents.TestSupport;

namespace EvAgents.Dashboard.Tests;

public sealed class SourceNameTests(Chromium chromium) : BrowserTest(chromium)
{
    [Fact]
    public async Task Names_stand_beside_ids_as_text_and_can_be_searched()
    {
        using var folder = new ScratchFolder();
        string lines = folder.Write("lines.csv", "name,from,to,to_name,r_ohm,x_ohm,limit_kva\ncable 7,1,2,<b>Mill</b>,0.01,0,8");
        RunningService service = await RunAsync(
            $"feeder: {{source: '{lines}', base_kv: 0.4}}\nchargers: [{{id: A, bus: 2, max_a: 32}}]");
        using var client = new HttpClient { BaseAddress = service.Url };
        await Tab.OpenLiveAsync(service.Url);
        (await client.PostAsJsonAsync("api/v1/chargers/A/telemetry", new { plugged = true }, Token)).EnsureSuccessStatusCode();

        await Tab.ShowsAsync("#marks", "line 'cable 7' to 2 ('<b>Mill</b>')");
        await Tab.ShowsAsync("#connector-rows .bus", "2 ('<b>Mill</b>')");
        await Tab.ShowsAsync("#reasons", "the line 'cable 7' to bus 2 ('<b>Mill</b>')");
        await Tab.FindBusAsync("cable 7");
        await Tab.ShowsAsync("#bus-facts", "Bus 2 ('<b>Mill</b>')");
    }
}
