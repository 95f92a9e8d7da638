using System.Net;
using EvAgents.TestSupport;
using Microsoft.Playwright;
using static Microsoft.Playwright.Assertions;

namespace EvAgents.Dashboard.Tests;

public sealed class AccessTests(Chromium chromium) : BrowserTest(chromium)
{
    private const string OperatorToken = "a-token-for-the-test";

    [Fact]
    public async Task With_an_operator_token_nothing_shows_until_it_is_entered()
    {
        RunningService service = await RunAsync($"{Scenarios.QuietYard()}\nservice: {{operator_token: {OperatorToken}}}", "--simulate");
        await Tab.Page.GotoAsync(service.Url.ToString());
        await Tab.ShowsAsync("#sign-in", "needs its operator token");
        await Tab.HidesAsync("#token-refused");

        await EnterAsync("not-the-token");
        await Tab.ShowsAsync("#token-refused", "refused");
        await Tab.HidesAsync("#panels");
        Assert.DoesNotContain("yard", await Tab.Page.ContentAsync());
        Assert.Equal(HttpStatusCode.Unauthorized, (await service.Http.GetAsync("/dashboard/diagram", Token)).StatusCode);
        Assert.Equal(HttpStatusCode.Unauthorized, (await service.Http.PostAsync("/dashboard/traffic", null, Token)).StatusCode);
        Assert.Equal(HttpStatusCode.Unauthorized, (await service.Http.PostAsync("/dashboard/burst?bus=yard", null, Token)).StatusCode);

        await EnterAsync(OperatorToken);
        await BurstAsync(3);
        await Tab.Page.ReloadAsync();
        await Tab.ShowsAsync("#slowed", "3 of 3");
        Assert.All(Tab.Requested.NotEmpty(), url => Assert.DoesNotContain(OperatorToken, url.ToString()));

        await PressAsync("Forget token");
        await Tab.ShowsAsync("#sign-in", "needs its operator token");
        await Tab.HidesAsync("#panels");
    }

    [Fact]
    public async Task Names_that_look_like_markup_stay_text()
    {
        const string Bus = "<script>window.ran=1</script>&b=#";
        const string Charger = "<script>window.ran=2</script><img src=x onerror=window.ran=3>";
        string relay = $"ocpp: {{upstream: 'ws://127.0.0.1:{FreePort.Next()}'}}";
        RunningService service = await RunAsync($"{Scenarios.QuietYard(Bus, Charger)}\n{relay}", "--simulate");
        await Tab.OpenLiveAsync(service.Url);
        await Tab.ShowsAsync("#relay", $"{Charger}idleThe charger is not connected. No backlog.");

        await BurstAsync(5);
        await Tab.ShowsAsync("#traffic-answer", $"Sent 5 cars to bus {Bus}.");
        await Tab.ShowsAsync("#reasons", $"Voltage at bus {Bus}");
        await Tab["#marks button"].ClickAsync();
        await Tab.ShowsAsync("#bus-facts", $"Bus {Bus}:");
        await Tab.ShowsAsync("#narrowed", Bus);
        await Tab.ShowsAsync("#connector-rows", $"{Charger}/1{Bus}");
        await Tab.ShowsAsync("#lowest", Bus);
        await Tab.ShowsAsync("#profile", Bus);

        await Expect(Tab["main script, main img"]).ToHaveCountAsync(0);
        Assert.False(await Tab.Page.EvaluateAsync<bool>("'ran' in window"));
        await Tab.Page.SetViewportSizeAsync(360, 740);
        await Poll.UntilAsync(async () => !await Tab.ScrollsSidewaysAsync(), () => "long names to fit a phone");
        Assert.Empty(Tab.Errors);

        // Should a later change to the page slip, the content security policy still refuses.
        PlaywrightException refusal =
            await Assert.ThrowsAsync<PlaywrightException>(() => Tab.Page.EvaluateAsync("document.body.innerHTML = '<b>text</b>'"));
        Assert.Contains("TrustedHTML", refusal.Message);
    }
}
