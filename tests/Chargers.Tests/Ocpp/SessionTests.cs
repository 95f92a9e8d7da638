using EvAgents.Control.Connectors;
using EvAgents.Control.Grants;
using EvAgents.Control.Snapshots;

namespace EvAgents.Chargers.Tests.Ocpp;

public sealed class SessionTests : SessionBench
{
    private const string AllFour = "Current.Import,Voltage,Power.Active.Import,Energy.Active.Import.Register";

    [Theory]
    [InlineData("[2,'x','Dance',{}]", "NotImplemented", "NotImplemented")]
    [InlineData("[2,'x','heartbeat',{}]", "NotImplemented", "NotImplemented")]
    [InlineData("[2,'x','Heartbeat',[]]", "FormationViolation", "FormatViolation")]
    [InlineData("[2,'x','Heartbeat',{'a':'\\ud800'}]", "FormationViolation", "FormatViolation")]
    [InlineData("[2,'x','Heartbeat']", "FormationViolation", "RpcFrameworkError")]
    [InlineData("[2,'x','MeterValues',{}]", "ProtocolError", "ProtocolError")]
    [InlineData("[2,'x','MeterValues',{'connectorId':[],'evseId':{}}]", "TypeConstraintViolation", "TypeConstraintViolation")]
    [InlineData("[2,'x','MeterValues',{'connectorId':1.5,'evseId':'one'}]", "PropertyConstraintViolation", "PropertyConstraintViolation")]
    [InlineData("[7,'x']", null, "MessageTypeNotSupported")]
    [InlineData("hello", null, "RpcFrameworkError")]
    [InlineData("[3,'x',{}]", null, null)]
    [InlineData("[4,'x']", null, null)]
    public async Task Each_version_has_its_own_error_codes(string frame, string? code16, string? code201)
    {
        foreach ((string version, string? code) in new[] { ("ocpp1.6", code16), ("ocpp2.0.1", code201) })
        {
            Speak(version);
            await BootAsync();
            Frames.Clear();
            await SendAsync(frame);
            Assert.Equal(
                code is null ? [] : [(4, frame == "hello" ? "-1" : "x", code, 5)],
                Frames.Select(sent => ((int)sent[0]!, (string)sent[1]!, (string)sent[2]!, sent.AsArray().Count)));
        }
    }

    [Theory]
    [InlineData("ocpp1.6", "DataTransfer", "{'status':'UnknownVendorId'}")]
    [InlineData("ocpp1.6", "FirmwareStatusNotification", "{}")]
    [InlineData("ocpp2.0.1", "NotifyEvent", "{}")]
    [InlineData("ocpp2.0.1", "SecurityEventNotification", "{}")]
    public async Task Notifications_are_acknowledged(string version, string action, string reply)
    {
        Speak(version);
        await BootAsync();
        AssertJson(reply, await CallAsync(action, "{'unknown':1}"));
    }

    [Theory]
    [MemberData(nameof(Versions))]
    public async Task Quirk_41_a_charger_that_reconnects_without_a_boot_is_asked_for_status_and_gets_its_limits(string version)
    {
        Speak(version);
        await ChargeAsync();
        await ConnectAsync();
        Calls.Clear();
        await CallAsync("Heartbeat", "{}");
        await PassAsync(3);
        Grant grant = await GrantAsync(10);
        Assert.Equal((grant.Id, 10), (Last.AppliedGrant, LimitIn(0)));
        Assert.Contains(Calls, call => call.Has("StatusNotification"));
        Assert.DoesNotContain(Calls, call => call.Has("BootNotification"));
    }

    [Fact]
    public async Task Quirk_42_the_charger_speaks_first_and_a_boot_starts_the_set_up_again()
    {
        Answer = _ => Silence;
        await ConnectAsync();
        await PassAsync(4);
        Assert.Empty(Calls);
        await PassAsync(1);
        Assert.Single(Calls);

        Answer = _ => null;
        Assert.Equal("Accepted", (string?)(await CallAsync("BootNotification", "{}"))["status"]);
        Assert.Equal(["GetConfiguration", "GetConfiguration", "SetChargingProfile"], Calls.Take(3).Select(call => call.Action));
    }

    [Fact]
    public async Task A_boot_in_mid_session_has_both_profiles_written_again()
    {
        await ChargeAsync();
        await GrantAsync(10);
        await CallAsync("BootNotification", "{}");
        Assert.Equal([true, false, false, true], Profiles.Select(profile => profile.IsDefault));
    }

    [Fact]
    public async Task Quirk_45_any_frame_proves_life_and_a_silent_charger_is_asked_before_it_is_dropped()
    {
        await BootAsync();
        await PassAsync(1000, silent: true);
        Assert.Null(Session.ReasonToDrop);

        await CallAsync("DataTransfer", "{}");
        Answer = _ => Silence;
        await PassAsync(180, silent: true);
        Assert.Null(Session.ReasonToDrop);
        await PassAsync(1, silent: true);
        Assert.Equal("it has fallen silent", Session.ReasonToDrop);
    }

    [Fact]
    public async Task Quirk_46_a_charger_that_keeps_its_heartbeat_but_ignores_profiles_is_dropped()
    {
        await ChargeAsync();
        Answer = _ => Silence;
        await GrantAsync(10);
        await PassAsync(87);
        Assert.Null(Session.ReasonToDrop);
        await PassAsync(1);
        Assert.Equal("it leaves its profiles unanswered", Session.ReasonToDrop);
    }

    [Fact]
    public async Task A_charger_that_answers_only_profiles_is_controlled_all_the_same()
    {
        Answer = call => call.Profile is null ? Silence : null;
        await ChargeAsync();
        await PassAsync(120);
        Grant grant = await GrantAsync(10);
        Assert.Equal((grant.Id, null), (Last.AppliedGrant, Session.ReasonToDrop));
        Assert.Single(Calls, call => call.Action == "ChangeConfiguration");
    }

    [Theory]
    [MemberData(nameof(Versions))]
    public async Task Quirk_48_the_meter_is_read_first_and_asked_for_four_measurands_or_fewer(string version)
    {
        Speak(version);
        Answer = call => call.Has("Voltage") ? Rejected : null;
        await BootAsync();
        Assert.StartsWith("Get", Calls[0].Action, StringComparison.Ordinal);
        Assert.Equal([AllFour, "10", "Current.Import,Power.Active.Import,Energy.Active.Import.Register"], SettingsWritten);
        Assert.Single(Calls, call => call.Action == Calls[0].Action && (call.Has("SampledData\"") || call.Has("Measurands")));
    }

    [Theory]
    [InlineData(Rejected, 7, "taken on trust")]
    [InlineData("{'status':'RebootRequired'}", 2, "after a reboot")]
    public async Task Quirk_48_a_refusal_is_not_fatal(string answer, int writes, string warning)
    {
        Answer = call => call.Action == "ChangeConfiguration" ? answer : null;
        await ChargeAsync();
        await GrantAsync(10);
        Assert.Equal((writes, true, 10), (SettingsWritten.Count(), Log.Has(warning), LimitIn(0)));
    }

    [Theory]
    [InlineData(true, "10")]
    [InlineData(false, null)]
    public async Task A_meter_is_left_alone_where_it_is_right_or_the_operator_says_so(bool configure, string? written)
    {
        (Settings, Answer) = (Settings with { ConfigureMeter = configure }, Stating("MeterValuesSampledData", "", "SoC," + AllFour));
        await BootAsync();
        Assert.Equal(written, SettingsWritten.SingleOrDefault());
    }

    [Fact]
    public async Task Quirk_49_a_trigger_is_tried_with_and_without_a_connector()
    {
        Answer = call => call.Action == "TriggerMessage" ? Rejected : null;
        await ConnectAsync();
        await CallAsync("Heartbeat", "{}");
        await PassAsync(4);
        await StatusAsync("Charging");
        await PassAsync(60);
        Assert.Equal(
            ["MeterValues", "MeterValues1", "StatusNotification", "StatusNotification1"],
            Calls.Where(call => call.Action == "TriggerMessage")
                .Select(call => $"{call.Payload["requestedMessage"]}{call.Payload["connectorId"]}").Distinct().Order());
        Assert.InRange(Calls.Count(call => call.Action == "TriggerMessage"), 4, 12);
    }

    [Theory]
    [InlineData("BootNotification", 11, 1)]
    [InlineData("Heartbeat", 11, 0)]
    [InlineData("Heartbeat", 0, 1)]
    public async Task A_connector_without_a_status_is_taken_for_free_only_after_a_boot_or_if_it_holds_no_grant(
        string first, double ceilingKw, int reports)
    {
        await ConnectAsync();
        await CallAsync(first, "{}");
        for (int second = 0; second < 10; second++)
        {
            ConnectorSnapshot known = new(new ConnectorId("CP1", 1), "2") { CeilingKw = ceilingKw };
            Link.Snapshot = new FeederSnapshot { TakenAt = Now, Connectors = [known] };
            await PassAsync(1);
        }

        Assert.Equal(reports, Link.Reports.Count(report => !report.Plugged));
    }

    [Fact]
    public async Task A_new_coordinator_hears_of_every_connector_only_after_the_charger_has_spoken()
    {
        Charger = Charger with { Connectors = 2 };
        await ChargeAsync();
        Grant grant = await GrantAsync(10);
        Link.Reports.Clear();
        Answer = _ => Silence;
        Session.Refresh();
        await PassAsync(5);
        Assert.Empty(Link.Reports);

        await ReplyAsync(Calls[^1], "NotImplemented");
        Assert.Equal(
            [(true, grant.Id, ConnectorFault.None), (false, null, ConnectorFault.None)],
            Link.Reports.Select(report => (report.Plugged, report.AppliedGrant, report.Fault)));
    }

    [Fact]
    public async Task A_charger_cannot_flood_the_log_or_forge_a_line_in_it()
    {
        await BootAsync();
        for (int code = 0; code < 500; code++)
        {
            string end = code % 2 == 0 ? "\\n" : "";
            await CallAsync("StatusNotification", $"{{'connectorId':1,'status':'Faulted','errorCode':'E{code}{end}'}}");
        }

        Assert.InRange(Log.Lines.Count, 2, 100);
        Assert.False(Log.Has("\n"));
    }

    private IEnumerable<string> SettingsWritten => Calls
        .Select(call => (string?)(call.Payload["value"] ?? call.Payload["setVariableData"]?[0]!["attributeValue"])).OfType<string>();
}
