using EvAgents.Scenarios.Live;

namespace EvAgents.Chargers.Tests.Ocpp;

/// <summary>A cable that has not started: what it holds, how it is started, and what the operator is told.</summary>
public sealed class StartTests : SessionBench
{
    private List<SentCall> RemoteStarts => [.. Calls.Where(call => call.Action is "RemoteStartTransaction" or "RequestStartTransaction")];

    [Theory]
    [InlineData("ocpp1.6", false)]
    [InlineData("ocpp2.0.1", false)]
    [InlineData("ocpp2.0.1", true)]
    public async Task A_cable_awaits_its_start_once_it_has_had_its_chance_and_until_a_tag_is_shown(string version, bool inTransaction)
    {
        Speak(version);
        await PlugInAsync(inTransaction);
        await PassAsync(100);
        await GrantAsync(16);
        await PassAsync(29);
        Assert.DoesNotContain(Link.Reports, report => report.AwaitingStart || report.Notice is not null);

        await PassAsync(1);
        await GrantAsync(0);
        Assert.True(Last.AwaitingStart);
        Assert.Contains("remote_start", Last.Notice, StringComparison.Ordinal);
        await AuthorizeAsync("A");
        Assert.Equal((true, false, null), (Last.Plugged, Last.AwaitingStart, Last.Notice));
        Assert.Empty(RemoteStarts);
    }

    [Theory]
    [MemberData(nameof(Versions))]
    public async Task A_tag_gives_a_cable_whose_transaction_is_over_one_more_chance(string version)
    {
        Speak(version);
        await ChargeAt16Async();
        await StopAsync();
        await StatusAsync("Finishing");
        Assert.False(Last.Plugged);
        await AuthorizeAsync("A");
        await GrantAsync(10);
        await PassAsync(2);
        Assert.Equal(10, LimitIn(0));
        await PassAsync(30);
        Assert.Equal((false, 0), (Last.Plugged, LimitIn(0)));
    }

    [Theory]
    [InlineData("ocpp1.6", false)]
    [InlineData("ocpp1.6", true)]
    [InlineData("ocpp2.0.1", true)]
    public async Task A_transaction_that_ends_at_0_A_is_named_and_offered_current_to_start_again(string version, bool afterCharging)
    {
        Speak(version);
        Settings = Settings with { RemoteStart = true };
        await (afterCharging ? ChargeAt16Async() : ChargeAsync());
        await StatusAsync("SuspendedEVSE");
        await GrantAsync(0);
        await StopAsync();
        await StatusAsync("Finishing");
        await PassAsync(100);
        Assert.Contains("start_a", Last.Notice, StringComparison.Ordinal);

        Calls.Clear();
        await GrantAsync(10);
        await PassAsync(5);
        Assert.Equal((10, 1), (LimitIn(0), RemoteStarts.Count));
        await StatusAsync("Available");
        Assert.Equal((false, null), (Last.Plugged, Last.Notice));
    }

    [Theory]
    [InlineData("ocpp1.6", false)]
    [InlineData("ocpp2.0.1", false)]
    [InlineData("ocpp2.0.1", true)]
    public async Task Each_waiting_car_is_started_once_with_a_tag_that_may_charge(string version, bool inTransaction)
    {
        Speak(version);
        Settings = Settings with { RemoteStart = true, IdTags = new HashSet<string>() };
        await PlugInAsync(inTransaction);
        await PassAsync(5);
        SentCall start = Assert.Single(RemoteStarts);
        string tag = (string)(start.Payload["idTag"] ?? start.Payload["idToken"]!["idToken"])!;
        Assert.Equal((1, "Accepted"), ((int)(start.Payload["connectorId"] ?? start.Payload["evseId"])!, await AuthorizeAsync(tag)));

        await (inTransaction ? Task.CompletedTask : StartAsync());
        await GrantAsync(10);
        await DrawForAsync(60, () => 10);
        await StopAsync();
        await StatusAsync("Preparing");
        await PassAsync(60);
        Assert.Single(RemoteStarts);

        await StartAsync();
        await StopAsync();
        await StatusAsync("Available");
        await StatusAsync("Preparing");
        await PassAsync(5);
        Assert.Equal(2, RemoteStarts.Count);
    }

    [Fact]
    public async Task A_remote_start_that_is_refused_is_named_and_tried_again_rarely()
    {
        (Settings, Answer) = (Settings with { RemoteStart = true }, call => call.Action == "RemoteStartTransaction" ? Rejected : null);
        await PlugInAsync(inTransaction: false);
        await PassAsync(700);
        Assert.Equal(3, RemoteStarts.Count);
        Assert.Contains("does not take a remote start", Last.Notice, StringComparison.Ordinal);
    }

    [Fact]
    public async Task A_refused_tag_a_fault_and_an_unlisted_connector_are_named()
    {
        Settings = Settings with { IdTags = new HashSet<string>() };
        await PlugInAsync(inTransaction: false);
        Assert.Equal("Invalid", await AuthorizeAsync(OcppSettings.RemoteStartTag));
        Assert.Contains("id_tags", Last.Notice, StringComparison.Ordinal);
        await CallAsync("StatusNotification", "{'connectorId':1,'status':'Faulted','errorCode':'GroundFailure'}");
        Assert.Contains("GroundFailure", Last.Notice, StringComparison.Ordinal);
        await StatusAsync("Available");
        await PassAsync(120);
        Assert.Null(Last.Notice);
        await StatusAsync("Preparing", connector: 2);
        Assert.Contains("'connectors'", Last.Notice, StringComparison.Ordinal);
    }

    private async Task PlugInAsync(bool inTransaction)
    {
        await BootAsync();
        await StatusAsync("Preparing");
        if (inTransaction)
        {
            Store.Begin(1, "t", Now);
            await CallAsync(
                "TransactionEvent", "{'eventType':'Started','transactionInfo':{'transactionId':'t','chargingState':'EVConnected'}}");
        }
    }

    private async Task<string?> AuthorizeAsync(string tag) => (string?)(Is16
        ? (await CallAsync("Authorize", $"{{'idTag':'{tag}'}}"))["idTagInfo"]
        : (await CallAsync("Authorize", $"{{'idToken':{{'idToken':'{tag}'}}}}"))["idTokenInfo"])!["status"];
}
