using System.Text.RegularExpressions;
using EvAgents.TestSupport.Cluster;

namespace EvAgents.Dashboard.Tests;

public sealed class ClusterTests(Chromium chromium) : BrowserTest(chromium)
{
    [Fact]
    public async Task A_killed_member_shows_on_the_page_of_another()
    {
        using var cluster = new RunningCluster(Scenarios.Example, cuttable: false, "--simulate");
        int coordinator = await cluster.MakeWholeAsync();
        string name = (await cluster[coordinator].StateAsync()).GetProperty("members").EnumerateArray()
            .Single(member => member.GetProperty("self").GetBoolean()).GetProperty("name").GetString()!;
        string row = $"#members li:has-text('{name}')";
        await Tab.OpenLiveAsync(cluster.Urls[RunningCluster.Others(coordinator)[0]]);
        await Tab.ShowsAsync(row, new Regex(@"coordinatorup\d+ buses, starting at"));

        cluster[coordinator].Process.Kill();

        await Tab.ShowsAsync("#outage", "Stale data");
        await Tab.ShowsAsync(row, "gone");
        await Tab.ShowsAsync("#link", "Live");

        // The cluster has forgotten the member by now, but a page that opens later still tells of it.
        await Tab.Page.ReloadAsync();
        await Tab.ShowsAsync("#warnings", $"Member {name} has been out of reach");
        await Tab.ShowsAsync(row, "goneout of reach");
        await Tab.ShowsAsync("#members li:has-text('coordinator')", "coordinatorup");
        Assert.Empty(Tab.Errors);
    }
}
