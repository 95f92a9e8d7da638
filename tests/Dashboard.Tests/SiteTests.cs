using System.Net.Http.Json;
using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using EvAgents.TestSupport;
using static Microsoft.Playwright.Assertions;

namespace EvAgents.Dashboard.Tests;

/// <summary>The page as the operator of a building sees it.</summary>
public sealed class SiteTests(Chromium chromium) : BrowserTest(chromium)
{
    private const string Markup = "<img src=x onerror=window.ran=1>/?#";

    [Fact]
    public async Task Gauges_show_each_phase_of_each_fuse_and_empty_panels_are_left_out()
    {
        RunningService service = await RunAsync(Scenarios.Flats());
        await Tab.OpenLiveAsync(service.Url);
        await Tab.ShowsAsync(Fuse("house"), "estimated");
        await Tab.ShowsAsync(Fuse("house"), "Reserve 3 A");
        await Tab.ShowsAsync(Gauge("house", "L1"), "10.0 A of 63 A53.0 A free");
        await Tab.ShowsAsync(Gauge("garage", "L1"), "0.0 A of 40 A");

        // The first terminal of W2 is on L2. Its 16 A are 3.7 kW, although its limit is worth 11 kW to another car.
        await WhileReportingAsync([30, 36, 20], async () =>
        {
            await Tab.ShowsAsync(Fuse("house"), "measured");
            await Tab.ShowsAsync(
                Gauge("house", "L2"), new Regex(@"36\.0 A of 63 A27\.0 A freeBuilding 20\.\d A · chargers (15\.9|16\.0) A"));
            await Tab.ShowsAsync(Gauge("house", "L1"), "Building 30.0 A · chargers 0.0 A");
            await Tab.ShowsAsync(Gauge("garage", "L2"), new Regex(@"(15\.9|16\.0) A of 40 A"));
            await Tab.ShowsAsync("#fullest", "57 %L2 to house");
            await Tab.ShowsAsync("#charging strong", "3.7 kW");
            await Tab.ShowsAsync(Row("W2"), "chargingL216 A16.0 A · 3.7 kW");
            await Tab.ShowsAsync("#current", "L1 30.0 A, L2 36.0 A, L3 20.0 A");
        });
        foreach (string panel in (string[])["feeder", "profile", "lowest", "prediction", "residual", "membership", "traffic", "limits"])
        {
            await Tab.HidesAsync($"#{panel}");
        }

        // A load inside the reserve breaks no limit. One phase over the fuse does, although the mean of the three is far below it.
        await WhileReportingAsync([62, 36, 20], async () =>
        {
            await Tab.ShowsAsync(Gauge("house", "L1"), "1.0 A free");
            Assert.NotEqual("Limit broken", await Tab["#verdict strong"].TextContentAsync());
        });
        await WhileReportingAsync([70, 36, 20], async () =>
        {
            await Tab.ShowsAsync(Gauge("house", "L1"), "7.0 A over");
            await Tab.ShowsAsync("#verdict strong", "Limit broken");
        });
        Assert.Empty(Tab.Errors);

        async Task WhileReportingAsync(double[] amps, Func<Task> check)
        {
            Task checking = check();
            while (!checking.IsCompleted)
            {
                await ReportAsync(service, "W2", new { plugged = true, power_kw = 3.68, phase_amps = (int[])[16, 0, 0] });
                var reading = new { current_a = amps, power_kw = amps.Select(each => 0.23 * each) };
                (await service.Http.PutAsJsonAsync("/api/v1/meters/main/reading", reading, Token)).EnsureSuccessStatusCode();
                await Task.WhenAny(checking, Task.Delay(500, Token));
            }

            await checking;
        }
    }

    [Fact]
    public async Task The_operator_pauses_resumes_and_favours_a_car_and_sees_an_outside_limit()
    {
        const string OperatorToken = "a-token-for-the-test";
        RunningService service = await RunAsync($"{Scenarios.Flats(Markup)}\nservice: {{operator_token: {OperatorToken}}}");
        service.Http.DefaultRequestHeaders.Authorization = new("Bearer", OperatorToken);
        await ReportAsync(service, Markup, new { plugged = true });
        await Tab.Page.GotoAsync(service.Url.ToString());
        await EnterAsync(OperatorToken);

        await PressAsync($"Pause {Markup}/1");
        await service.WaitForStateAsync(state => Orders(state) == (false, true), "a paused car");
        await Tab.ShowsAsync(Row("img"), "paused by the operator");
        await Tab.ShowsAsync("#order-answer", $"The car at {Markup}/1 is paused.");
        await Expect(Tab[$"{Row("W2")} button"]).ToHaveCountAsync(0);
        await PressAsync($"Priority {Markup}/1");
        await Tab.ShowsAsync($"{Row("img")} [aria-pressed=true]", "Priority");
        await PressAsync($"Resume {Markup}/1");
        await service.WaitForStateAsync(state => Orders(state) == (true, false), "a car with priority that is not paused");
        await PressAsync($"Priority {Markup}/1");
        await service.WaitForStateAsync(state => Orders(state) == (false, false), "a car without orders");

        var limit = new { limit_kw = 4.2, valid_for_s = 600 };
        (await service.Http.PutAsJsonAsync("/api/v1/buses/house/limit", limit, Token)).EnsureSuccessStatusCode();
        await Tab.ShowsAsync("#limits", "Outside limit: 4.2 kW for all charging at and below house, until");
        await Tab.Page.SetViewportSizeAsync(360, 740);
        await Poll.UntilAsync(async () => !await Tab.ScrollsSidewaysAsync(), () => "the page to fit a phone");
        (await service.Http.DeleteAsync("/api/v1/buses/house/limit", Token)).EnsureSuccessStatusCode();
        await Tab.HidesAsync("#limits");
        await Expect(Tab["main img"]).ToHaveCountAsync(0);

        service.Process.Kill();
        await PressAsync($"Pause {Markup}/1");
        await Tab.ShowsAsync("#order-answer", "This member does not answer.");

        static (bool Priority, bool Paused) Orders(JsonElement state) =>
            (state.GetProperty("connectors")[0].GetProperty("priority").GetBoolean(),
                state.GetProperty("connectors")[0].GetProperty("paused").GetBoolean());
    }

    [Fact]
    public async Task Energy_shows_once_there_is_some_for_the_chosen_month_or_week()
    {
        RunningService service = await RunAsync(Scenarios.Flats(Markup));
        await Tab.Page.RunAndWaitForResponseAsync(() => Tab.OpenLiveAsync(service.Url), response => response.Url.EndsWith("energy?"));
        await Tab.HidesAsync("#energy");

        await ReportAsync(service, Markup, new { plugged = true, meter_kwh = 10 });
        await ReportAsync(service, Markup, new { plugged = false, meter_kwh = 17.5 });
        using var tagged = new PlainOcppCharger();
        await tagged.StartChargingAsync(service.Url, "W2");
        await tagged.StopChargingAsync(meterWh: 12_000);
        await Poll.UntilAsync(
            async () => (await service.Http.GetStringAsync("/api/v1/energy", Token)).Contains("19.5"),
            () => "both sessions in the journal");
        await Tab.Page.ReloadAsync();

        foreach (string unit in (string[])["Month", "Week"])
        {
            await Tab["#energy-unit"].SelectOptionAsync(unit);
            await Tab.ShowsAsync("#energy-total", "19.5 kWh in 2 sessions.");
            await Expect(Tab["#by-charger li"]).ToHaveTextAsync(["W21 session12.0 kWh", $"{Markup}1 session7.5 kWh"]);
            await Expect(Tab["#by-tag li"]).ToHaveTextAsync(["A1 session12.0 kWh", "no tag1 session7.5 kWh"]);
            await PressAsync("Earlier");
            await Tab.ShowsAsync("#energy-total", "No session counts in this period.");
            await Tab.HidesAsync("#by-charger");
        }

        await PressAsync("Later");
        await Tab.ShowsAsync("#energy-total", "19.5 kWh");
        Assert.Empty(Tab.Errors);
    }

    [Fact]
    public async Task An_open_page_follows_a_reload()
    {
        RunningService service = await RunAsync(Scenarios.Flats());
        await Tab.OpenLiveAsync(service.Url);
        await Tab.ShowsAsync(Gauge("house", "L1"), "of 63 A");

        Save($"{Scenarios.Flats().Replace("limit_a: 63", "limit_a: 50")}\n  - {{id: W3, bus: house, phases: L3}}");
        (await service.Http.PostAsync("/api/v1/reload", null, Token)).EnsureSuccessStatusCode();

        await Tab.ShowsAsync(Gauge("house", "L1"), "of 50 A");
        await Expect(Tab[$"{Row("W3")} .bus"]).ToBeVisibleAsync();
        await Tab.ShowsAsync($"{Row("W3")} .phases", "L3");
    }

    [Fact]
    public async Task A_record_of_more_than_an_hour_is_drawn_by_the_minute()
    {
        RunningService service = await RunAsync(Scenarios.Flats());

        // No test waits for hours, so the member's answer gets a minute from 20 hours ago.
        await Tab.Page.RouteAsync("**/frame?*minute=0*", async route =>
        {
            var frame = JsonNode.Parse(await (await route.FetchAsync()).TextAsync())!;
            long at = (long)frame["feeder"]!["taken_at"]! - (20 * 3_600_000);
            var fuse = new { bus = 1, limit_a = 63, amps = (int[])[41, 42, 43] };
            frame["feeder"]!["minutes"]!.AsArray().Insert(0, JsonSerializer.SerializeToNode(new { at, ev_kw = 5, base_kw = 7, fuse }));
            await route.FulfillAsync(new() { Json = frame });
        });
        await Tab.OpenLiveAsync(service.Url);

        await Tab.ShowsAsync("#current", "at most: L1 10.0 A");
        await Tab["#current .u-over"].HoverAsync(new() { Position = new() { X = 1, Y = 20 } });
        await Tab.ShowsAsync("#current", "at most: L1 41.0 A, L2 42.0 A, L3 43.0 A");
        await Tab["#current-span"].SelectOptionAsync("Last hour");
        await Tab.ShowsAsync("#power", new Regex(@"At \d\d:\d\d:\d\d the chargers drew 0\.0 kW, and 6\.9 kW was kept"));
    }

    private static string Fuse(string bus) => $".fuse:has-text('Fuse to {bus}')";

    private static string Gauge(string bus, string phase) => $"{Fuse(bus)} .gauge:has-text('{phase}')";

    private static string Row(string charger) => $"#connector-rows tr:has-text('{charger}')";

    private static async Task ReportAsync(RunningService service, string charger, object report)
    {
        using var client = new HttpClient(new SocketsHttpHandler { UseProxy = false }) { BaseAddress = service.Url };
        string route = $"/api/v1/chargers/{Uri.EscapeDataString(charger)}/telemetry";
        (await client.PostAsJsonAsync(route, report, Token)).EnsureSuccessStatusCode();
    }
}
