using System.Net.Http.Json;
using System.Text.Json;
using System.Text.RegularExpressions;
using EvAgents.TestSupport;
using static Microsoft.Playwright.Assertions;

namespace EvAgents.Dashboard.Tests;

public sealed class LiveDataTests(Chromium chromium) : BrowserTest(chromium)
{
    private const string Blue = "#0072b2";

    [Fact]
    public async Task The_example_fills_every_panel_from_the_program_alone()
    {
        RunningService service = await RunAsync(Scenarios.Example, "--simulate");
        await Tab.OpenLiveAsync(service.Url);

        await Tab.ShowsAsync("#verdict strong", "Safe");
        await Tab.ShowsAsync("#lowest", new Regex(@"0\.95\d\d pu"));
        await Tab.ShowsAsync("#reasons", "Voltage at bus");
        await Tab.ShowsAsync("#members", new Regex("coordinator.*47 buses"));
        await Tab.ShowsAsync("#page-place", "1–15 of 500");
        await Tab.ShowsAsync("#prediction", new Regex(@"[1-9]\d+ now, mean .* predicted [1-9]"));
        await Tab.ShowsAsync("#residual", "Converged after");
        await Tab.PaintsAsync("#tree", Vermilion);
        foreach (string chart in (string[])["profile", "power", "prediction", "residual"])
        {
            await Tab.PaintsAsync($"#{chart} canvas", Blue);
        }

        await Expect(Tab["#power .note"]).Not.ToHaveTextAsync(await Tab["#power .note"].InnerTextAsync());
        foreach ((string by, string key) in new[] { ("Price", "per kW"), ("Loading", "kVA"), ("Member", "local"), ("Voltage", "(pu)") })
        {
            await Tab["#colour-by"].SelectOptionAsync(by);
            await Tab.ShowsAsync("#scale", key);
        }

        await Tab.Page.SetViewportSizeAsync(360, 740);
        await Poll.UntilAsync(async () => !await Tab.ScrollsSidewaysAsync(), () => "the page to fit a phone");
        Assert.Empty(Tab.Errors);
        Assert.All(Tab.Requested.NotEmpty(), url => Assert.Equal(service.Url.Authority, url.Authority));
    }

    [Fact]
    public async Task A_burst_slows_the_cars_and_the_page_says_why()
    {
        RunningService service = await RunAsync(Scenarios.QuietYard(), "--simulate");
        await Tab.OpenLiveAsync(service.Url);
        await Tab.ShowsAsync("#slowed", "0 of 0");
        await Tab.ShowsAsync("#lowest", "1.0000 pu");
        await Tab.ShowsAsync("#power", "drew 0.0 of 0.0 kW");
        await Tab.PaintsAsync("#tree", Vermilion, present: false);

        await BurstAsync(12);

        await Tab.ShowsAsync("#slowed", "12 of 12");
        await Tab.ShowsAsync("#charging", "14.4 kW");
        await Tab.ShowsAsync("#lowest", new Regex(@"0\.900\d pu"));
        await Tab.ShowsAsync("#verdict strong", "Safe");
        await Tab.ShowsAsync("#reasons", "12Voltage at bus yard");
        await Tab.ShowsAsync("#slowest", "bus yard12 cars1.2 kW");
        await Tab.PaintsAsync("#tree", Vermilion);
        await Tab["#reasons button:has-text('Voltage')"].ClickAsync();
        await Tab.ShowsAsync("#page-place", "1–12 of 12");
        await Expect(Tab["#connector-rows tr:first-child td:visible"])
            .ToHaveTextAsync(["CP/1", "yard", "charging", "1.2 kW", "1.2 kW", "voltage at bus yard", "PriorityPause"]);

        await BurstAsync(30);
        await Tab.ShowsAsync("#traffic-answer", "28 free connectors, so 2 drove on");

        await PressAsync("Pause");
        await Tab["#speed"].SelectOptionAsync("300");
        await Tab.ShowsAsync("#pause", "Resume");
        await service.WaitForStateAsync(state => Traffic(state) == (true, 300), "paused traffic at the new speed");
        await PressAsync("Resume");
        await service.WaitForStateAsync(state => Traffic(state) == (false, 300), "traffic that runs");

        // A page that opens now still shows the time before the burst.
        await Tab.Page.ReloadAsync();
        await Tab.ShowsAsync("#power", "drew 14.4");
        await Tab["#power-span"].SelectOptionAsync("Last hour");
        await Tab["#power .u-over"].HoverAsync(new() { Position = new() { X = 1, Y = 20 } });
        await Tab.ShowsAsync("#power", "drew 0.0 of 0.0 kW");
        Assert.Empty(Tab.Errors);
    }

    [Fact]
    public async Task A_broken_limit_and_a_lost_connection_are_plain_and_the_page_recovers()
    {
        string[] samePort = ["--urls", $"http://127.0.0.1:{FreePort.Next()}"];
        RunningService service = await RunAsync(Scenarios.QuietYard(), samePort);
        await Tab.OpenLiveAsync(service.Url);
        await Tab.HidesAsync("#traffic");
        await Tab.HidesAsync("#fuses");

        (await service.Http.PutAsJsonAsync("/api/v1/buses/yard/load", new { p_kw = 20 }, Token)).EnsureSuccessStatusCode();
        await Tab.ShowsAsync("#verdict strong", "Limit broken");
        await Tab.ShowsAsync("#link", "limit broken");
        await Tab.ShowsAsync("#marks", "voltage at yard, broken");
        await Tab.ShowsAsync("#warnings", "below the minimum");

        service.Process.Kill();
        await Tab.ShowsAsync("#outage", new Regex(@"Connection lost.* \d+ s old"));
        await Tab.ShowsAsync("#verdict strong", "Unknown");

        await RunAsync(Scenarios.QuietYard("depot"), [.. samePort, "--observe"]);
        await Tab.ShowsAsync("#verdict strong", "Only observing");
        await Tab.HidesAsync("#outage");
        await Tab.FindBusAsync("depot");
        await Tab.ShowsAsync("#bus-facts", "Bus depot");
    }

    private static (bool Paused, double Speed) Traffic(JsonElement state) =>
        (state.GetProperty("traffic").GetProperty("paused").GetBoolean(), state.GetProperty("traffic").GetProperty("speed").GetDouble());
}
