using System.Text.Json.Nodes;
using EvAgents.Chargers.Journal.Relayed;
using EvAgents.Scenarios.Live;
using static EvAgents.Chargers.Tests.Relay.Charging;

namespace EvAgents.Chargers.Tests.Relay;

/// <summary>Who answers a charger's calls, and with what.</summary>
public sealed class RelayCallTests
{
    public static TheoryData<string> Versions => Charging.Versions;

    [Theory]
    [MemberData(nameof(Versions))]
    public async Task The_billing_system_hears_a_session_in_order_and_decides_on_its_tags_but_not_on_the_clock(string version)
    {
        using RelayRig rig = new(version);
        rig.Settings = rig.Settings with { IdTags = new HashSet<string> { "BAD" } };
        AssertJson("{'status':'Accepted','currentTime':'2026-01-01T10:00:00Z','interval':60}", await rig.BootAsync());
        AssertJson("{'currentTime':'2026-01-01T10:00:00Z'}", await rig.CallAsync("Heartbeat", "{}"));
        Assert.Equal(("Blocked", "Accepted"), (await rig.AuthorizeAsync("BAD"), await rig.AuthorizeAsync("GOOD")));
        string id = await rig.StartAsync(100);
        await rig.StatusAsync(plugged: true);
        await rig.ReadAsync(id, 200);
        rig.Billing.Answer = _ => "{'totalCost':1.50}";
        AssertJson(rig.Is16 ? "{}" : "{'totalCost':1.50}", await rig.StopAsync(id, 300));

        Assert.Equal(rig.Is16 ? "701" : "t100", id);
        Assert.Equal("BoStHeAuAu*St**", string.Concat(rig.Billing.Calls.Select(call => call.IsOfSession ? "*" : call.Action[..2])));
        Assert.Distinct(rig.Billing.Calls.Select(call => call.Id));
        Assert.Equal(0.2, (await rig.Journal.FindAsync("CP1", id))!.EnergyKwh);
        Assert.Equal((LinkStatus.Up, 0), (rig.Report.Link.Status, rig.Report.Link.Backlog));
    }

    [Theory]
    [InlineData("DataTransfer", "{'status':'Accepted','data':'x'}", "{'status':'Accepted','data':'x'}", "{'status':'Rejected'}")]
    [InlineData("SignCertificate", "{'status':'Accepted'}", "{'status':'Accepted'}", "{'status':'Rejected'}")]
    [InlineData("VendorThing", "{'answer':42}", "{'answer':42}", "'InternalError'")]
    [InlineData("VendorThing", "NotImplemented", "'NotImplemented'", "'InternalError'")]
    public async Task What_we_do_not_know_is_the_billing_systems_to_answer(string action, string answer, string heard, string whileDown)
    {
        using RelayRig rig = new("ocpp1.6");
        await rig.BootAsync();
        rig.Billing.Answer = _ => answer;
        AssertJson(heard, await rig.CallAsync(action, "{'vendorId':'v'}"));
        rig.Billing.IsDown = true;
        AssertJson(whileDown, await rig.CallAsync(action, "{'vendorId':'v'}"));
        rig.Billing.IsDown = false;
        await rig.PassAsync(5);
        AssertJson("{'vendorId':'v'}", rig.Billing.Calls.Single(call => call.Action == action).Payload);
    }

    [Theory]
    [InlineData("Pending", true)]
    [InlineData("Rejected", false)]
    public async Task A_boot_that_is_not_accepted_is_passed_on_and_a_rejected_charger_is_left_alone(string status, bool isCalled)
    {
        using RelayRig rig = new("ocpp1.6");
        rig.Billing.Answer = _ => $"{{'status':'{status}','interval':300,'currentTime':'2001-01-01T00:00:00Z'}}";
        await rig.ConnectAsync();
        AssertJson($"{{'status':'{status}','currentTime':'{rig.Stamp}','interval':300}}", await rig.CallAsync("BootNotification", "{}"));
        await rig.PassAsync(10);
        Assert.Equal((isCalled, LinkStatus.Stalled), (rig.ChargerGot.Count > 0, rig.Report.Link.Status));

        rig.Billing.Answer = _ => null;
        await rig.CallAsync("BootNotification", "{}");
        await rig.StatusAsync(plugged: false);
        Assert.Equal((0, LinkStatus.Up), (rig.Profiles.LimitAt(rig.Now), rig.Report.Link.Status));
    }

    [Fact]
    public async Task A_boot_that_we_accepted_is_sent_first_and_until_it_is_accepted_and_only_the_last_status_follows()
    {
        using RelayRig rig = new("ocpp1.6");
        rig.Billing.IsDown = true;
        Assert.Equal("Accepted", (string?)(await rig.BootAsync())["status"]);
        await rig.StartAsync(100);
        await rig.StatusAsync(plugged: true);
        rig.Billing.Answer = _ => rig.Billing.Calls.Count == 1 ? "{'status':'Pending','interval':10}" : null;
        rig.Billing.IsDown = false;
        await rig.PassAsync(25);
        Assert.Equal(
            ["BootNotification", "StatusNotification", "BootNotification", "StartTransaction"],
            rig.Billing.Calls.Select(call => call.Action));
        Assert.Equal("Charging", (string?)rig.Billing.Calls[1].Payload["status"]);
    }

    [Theory]
    [InlineData(OfflineTags.Known, "Accepted Invalid Invalid Invalid Accepted")]
    [InlineData(OfflineTags.All, "Accepted Invalid Accepted Accepted Accepted")]
    [InlineData(OfflineTags.None, "Invalid Invalid Invalid Invalid Invalid")]
    internal async Task While_it_is_down_tags_go_by_the_policy_on_any_member(OfflineTags policy, string verdicts)
    {
        using RelayRig rig = new("ocpp1.6");
        rig.Settings = rig.Settings with
        {
            IdTags = new HashSet<string> { "LISTED", "REVOKED" },
            Upstream = rig.Settings.Upstream with { OfflineTags = policy },
        };
        await rig.BootAsync();
        (string Tag, string Info)[] history =
        [
            ("good", "'Accepted','parentIdTag':'FLEET'"), ("good", "'ConcurrentTx'"), ("REVOKED", "'Accepted'"), ("REVOKED", "'Blocked'"),
            ("EXPIRED", "'Accepted','expiryDate':'2026-01-01T10:00:03Z'"),
        ];
        foreach ((string tag, string info) in history)
        {
            rig.Billing.Answer = _ => $"{{'idTagInfo':{{'status':{info}}}}}";
            await rig.AuthorizeAsync(tag);
        }

        rig.Kill("A");
        rig.Billing.IsDown = true;
        await rig.PassAsync(3);
        await rig.ConnectAsync("B");
        List<JsonNode> replies = [];
        foreach (string tag in (string[])["GOOD", "REVOKED", "EXPIRED", "NEW", "LISTED"])
        {
            replies.Add(await rig.CallAsync("Authorize", $"{{'idTag':'{tag}'}}"));
        }

        Assert.Equal(verdicts, string.Join(' ', replies.Select(VerdictIn)));
        Assert.Equal(policy == OfflineTags.None ? null : "FLEET", (string?)replies[0]["idTagInfo"]!["parentIdTag"]);
    }

    [Theory]
    [MemberData(nameof(Versions))]
    public async Task A_remote_start_holds_if_the_billing_system_goes_down_before_the_car_starts(string version)
    {
        using RelayRig rig = new(version);
        rig.Settings = rig.Settings with { Upstream = rig.Settings.Upstream with { OfflineTags = OfflineTags.None } };
        await rig.BootAsync();
        await (rig.Is16
            ? rig.CommandAsync("RemoteStartTransaction", "{'idTag':'APP'}")
            : rig.CommandAsync("RequestStartTransaction", "{'idToken':{'idToken':'APP'}}"));
        rig.Billing.IsDown = true;
        Assert.Equal("Accepted", VerdictIn(await rig.SayAsync(rig.Start(100, rig.Stamp, "APP"))));
        Assert.Equal("Invalid", VerdictIn(await rig.SayAsync(rig.Start(200, rig.Stamp, "OTHER"))));
    }

    [Theory]
    [MemberData(nameof(Versions))]
    public async Task A_malformed_answer_neither_reaches_the_charger_nor_cancels_a_known_tag(string version)
    {
        using RelayRig rig = new(version);
        string info = rig.Dialect.TagInfoName;
        await rig.BootAsync();
        await rig.AuthorizeAsync("GOOD");
        rig.Billing.Answer = _ => $"{{'{info}':{{'status':'Maybe'}}}}";
        Assert.Equal(("Accepted", "Invalid"), (await rig.AuthorizeAsync("GOOD"), await rig.AuthorizeAsync("NEW")));

        rig.Billing.Answer = _ =>
            $"{{'transactionId':5,'totalCost':'x','extra':1,'{info}':{{'status':'Blocked','expiryDate':'soon','parentIdTag':null}}}}";
        AssertJson(
            $"{{{(rig.Is16 ? "'transactionId':5," : "")}'{info}':{{'status':'Blocked'}}}}", await rig.SayAsync(rig.Start(100, rig.Stamp)));
    }

    [Fact]
    public async Task A_local_list_counts_as_the_billing_systems_word()
    {
        using RelayRig rig = new("ocpp1.6");
        await rig.BootAsync();
        await rig.AuthorizeAsync("GONE");
        await rig.CommandAsync(
            "SendLocalList", "{'localAuthorizationList':[{'idTag':'NEW','idTagInfo':{'status':'Accepted'}},{'idTag':'GONE'}]}");
        rig.Billing.IsDown = true;
        Assert.Equal(("Accepted", "Invalid"), (await rig.AuthorizeAsync("NEW"), await rig.AuthorizeAsync("GONE")));
    }

    [Fact]
    public async Task A_verdict_that_must_not_be_cached_still_covers_the_start_that_follows_it()
    {
        using RelayRig rig = new("ocpp2.0.1");
        await rig.BootAsync();
        rig.Billing.Answer = _ => $"{{'idTokenInfo':{{'status':'Accepted','cacheExpiryDateTime':'{rig.Stamp}'}}}}";
        await rig.AuthorizeAsync("PREPAID");
        rig.Billing.IsDown = true;
        Assert.Equal("Accepted", VerdictIn(await rig.SayAsync(rig.Start(100, rig.Stamp, "PREPAID"))));
        Assert.Equal("Invalid", await rig.AuthorizeAsync("PREPAID"));
        rig.Time.Advance(TimeSpan.FromMinutes(5));
        Assert.Equal("Invalid", VerdictIn(await rig.SayAsync(rig.Start(200, rig.Stamp, "PREPAID"))));
    }

    [Fact]
    public async Task A_charger_that_names_its_tag_in_every_event_is_not_stopped_by_the_policy()
    {
        using RelayRig rig = new("ocpp2.0.1");
        rig.Settings = rig.Settings with { Upstream = rig.Settings.Upstream with { OfflineTags = OfflineTags.None } };
        await rig.BootAsync();
        (string action, string payload) = rig.Reading(await rig.StartAsync(100), 200, rig.Stamp);
        rig.Billing.IsDown = true;
        rig.Time.Advance(TimeSpan.FromHours(1));
        AssertJson("{}", await rig.CallAsync(action, payload[..^1] + ",'idToken':{'idToken':'GOOD'}}"));
    }

    [Theory]
    [MemberData(nameof(Versions))]
    public async Task A_slow_answer_holds_up_no_limit_and_no_reading_and_counts_for_the_drivers_next_try(string version)
    {
        using RelayRig rig = new(version);
        await rig.BootAsync();
        string id = await rig.StartAsync(100);
        rig.Billing.DelaySeconds = () => 12;
        string asked = await rig.SendAsync("Authorize", "{'idTag':'NEW','idToken':{'idToken':'NEW'}}");
        DateTimeOffset began = rig.Now;
        await rig.GrantAsync(10);
        await rig.ReadAsync(id, 200);
        Assert.Equal((10, began), (rig.Profiles.LimitAt(rig.Now), rig.Now));

        await rig.PassAsync(7);
        Assert.DoesNotContain(asked, rig.Replies);
        await rig.PassAsync(1);
        Assert.Equal(("Invalid", LinkStatus.Stalled), (VerdictIn(rig.Replies[asked]), rig.Report.Link.Status));
        await rig.PassAsync(4);
        Assert.Equal("Accepted", await rig.AuthorizeAsync("NEW"));
    }

    [Theory]
    [MemberData(nameof(Versions))]
    public async Task A_chargers_repeat_gets_the_same_answer_and_goes_no_further(string version)
    {
        using RelayRig rig = new(version);
        await rig.BootAsync();
        (string action, string payload) = rig.Start(100, rig.Stamp, "BAD");
        JsonNode first = await rig.CallAsync(action, payload);
        rig.Kill("A");
        await rig.ConnectAsync();
        AssertJson(first.ToJsonString(), await rig.CallAsync(action, rig.Is16 ? payload : payload[..^1] + ",'offline':true}"));
        Assert.Equal("Blocked", VerdictIn(first));
        Assert.Single(rig.Billing.SessionCalls);
    }
}
