using System.Text.RegularExpressions;
using Microsoft.Playwright;

namespace EvAgents.Dashboard.Tests;

public sealed class LargeFeederTests(Chromium chromium) : BrowserTest(chromium)
{
    [Fact]
    public async Task One_bus_among_2000_and_one_connector_among_10000_can_be_found()
    {
        await Tab.OpenLiveAsync((await RunAsync(Scenarios.Large())).Url);
        await Tab.ShowsAsync("#page-place", "1–15 of 10,000");
        await PressAsync("Next");
        await Tab.ShowsAsync("#page-place", "16–30 of 10,000");

        await Tab["#search"].FillAsync("C1987/42");
        await Tab.ShowsAsync("#page-place", "1–1 of 1");
        await Tab.ShowsAsync("#connector-rows", new Regex("c1987/42b1987offline.*0.0 kW–not responding"));
        await Tab["#search"].ClearAsync();
        await Tab["#concern"].SelectOptionAsync("Slowed");
        await Tab.ShowsAsync("#page-place", "No connector matches");
        await Tab["#concern"].SelectOptionAsync("Fault");

        await Tab.FindBusAsync("b1990");
        await Tab.ShowsAsync("#bus-facts", "Bus b1990");
        await Tab.ShowsAsync("#page-place", "1–15 of 100");

        // Finding a bus of the last column puts it at half height. Dragging down by one row brings its sibling there.
        await Tab.FindBusAsync("b1949");
        await Tab["#tree.zoomed"].ScrollIntoViewIfNeededAsync();
        LocatorBoundingBoxResult box = (await Tab["#tree"].BoundingBoxAsync())!;
        (float x, float y) = (box.X + box.Width - 100, box.Y + (box.Height / 2));
        await Tab.Page.Mouse.MoveAsync(x, y);
        await Tab.Page.Mouse.DownAsync();
        await Tab.Page.Mouse.MoveAsync(x, y + 52);
        await Tab.Page.Mouse.UpAsync();
        await Tab.Page.Mouse.ClickAsync(x, y);
        await Tab.ShowsAsync("#narrowed", "at bus b1950");
        Assert.Empty(Tab.Errors);
    }
}
