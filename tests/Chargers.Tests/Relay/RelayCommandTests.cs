using System.Text.Json.Nodes;
using EvAgents.Chargers.Tests.Ocpp;
using static EvAgents.Chargers.Tests.Relay.Charging;

namespace EvAgents.Chargers.Tests.Relay;

/// <summary>The billing system's commands reach the charger, but cannot take control away.</summary>
public sealed class RelayCommandTests
{
    private const string Ours = "Current.Import,Voltage,Power.Active.Import,Energy.Active.Import.Register";

    public static TheoryData<string> Versions => Charging.Versions;

    [Theory]
    [MemberData(nameof(Versions))]
    public async Task Profiles_addresses_and_certificates_are_refused_without_the_charger_hearing_of_them(string version)
    {
        using RelayRig rig = await BootedAsync(version);
        (string Action, string Payload, string Status)[] attempts =
        [
            ("SetChargingProfile", "{'connectorId':0}", "Rejected"),
            ("setChargingProfile", "{}", "Rejected"),
            ("ClearChargingProfile", "{}", "Unknown"),
            ("ClearChargingProfile", "{'id':1,'chargingProfileId':1}", "Unknown"),
            ("SetNetworkProfile", "{'configurationSlot':1}", "Rejected"),
            ("DeleteCertificate", "{}", "Failed"),
            ("InstallCertificate", "{'certificateType':'CSMSRootCertificate'}", "Rejected"),
            ("DataTransfer", "{'vendorId':'v','messageId':'SetChargingProfile'}", "Rejected"),
            ("DataTransfer", "{'vendorId':'v','data':{'to':'wss://elsewhere.test'}}", "Rejected"),
        ];
        foreach ((string action, string payload, string status) in attempts)
        {
            JsonNode answer = (await rig.CommandAsync(action, payload))[2]!;
            Assert.Equal((status, !rig.Is16), ((string?)answer["status"], answer["statusInfo"] is not null));
        }

        Assert.Equal(4, (int)(await rig.CommandAsync("ChangeConfiguration", "{'key':'A','KEY':'AuthorizationKey','value':'1'}"))[0]!);
        Assert.Empty(rig.ChargerGot);
    }

    [Theory]
    [InlineData("ocpp1.6", "RemoteStartTransaction", "chargingProfile")]
    [InlineData("ocpp2.0.1", "RequestStartTransaction", "ChargingProfile")]
    public async Task A_remote_start_arrives_without_its_profile(string version, string action, string field)
    {
        using RelayRig rig = await BootedAsync(version);
        JsonNode answer = (await rig.CommandAsync(action, $"{{'idTag':'A','{field}':{{'stackLevel':9}}}}"))[2]!;
        AssertJson("{'idTag':'A'}", rig.ChargerGot.Single().Payload);
        Assert.Equal(("Accepted", !rig.Is16), ((string?)answer["status"], answer["statusInfo"] is not null));
    }

    [Fact]
    public async Task While_the_service_only_observes_the_billing_systems_limits_stay_in_force()
    {
        using RelayRig rig = new("ocpp1.6") { ObserveOnly = true };
        await rig.BootAsync();
        AssertJson("{'status':'Accepted'}", (await rig.CommandAsync("ClearChargingProfile", "{'id':9}"))[2]);
        AssertJson("{'id':9}", rig.ChargerGot[^1].Payload);
        AssertJson("{'status':'Rejected'}", (await rig.CommandAsync("ChangeConfiguration", "{'key':'AuthorizationKey','value':'00'}"))[2]);
    }

    [Fact]
    public async Task A_key_is_changed_only_if_control_can_bear_it()
    {
        using RelayRig rig = await BootedAsync("ocpp1.6");
        string[] refused =
        [
            "MeterValueSampleInterval=0", "metervaluesampleinterval=900", "MeterValueSampleInterval=-5", "MeterValueSampleInterval=x",
            "MeterValuesSampledData=", "MeterValuesSampledData=Energy.Active.Import.Register", "HeartbeatInterval=86400",
            "AuthorizationKey=00", "SecurityProfile=3", "BackOfficeURL=a", "ocpp_server=a", "CentralSystemURI=a", "ChargePointId=B",
            "ChargeBoxIdentity=B", "Cst_Target=wss://elsewhere.test", "OcppPort=81", "WebPassword=a", "SmartChargingEnabled=false",
            "MaxCurrent=32", "NtpServer=a", "ConnectorPhaseRotation=1.TRS", "MinimumStatusDuration=3600", "ReconnectInterval=9999",
        ];
        string[] passed =
        [
            "MeterValueSampleInterval=5", "HeartbeatInterval=30", $"MeterValuesSampledData=SoC,{Ours}", "ClockAlignedDataInterval=900",
            "AllowOfflineTxForUnknownId=true", "AuthorizationCacheEnabled=true", "AuthorizeRemoteTxRequests=true", "ConnectionTimeOut=60",
            "LocalAuthorizeOffline=true", "LocalPreAuthorize=true", "LocalAuthListEnabled=true", "MaxEnergyOnInvalidId=1", "CpoName=a",
            "StopTxnSampledData=SoC", "MeterValuesAlignedData=SoC", "StopTransactionOnInvalidId=true", "TransactionMessageAttempts=3",
            "UnlockConnectorOnEVSideDisconnect=true", "WebSocketPingInterval=30", "MinimumStatusDuration=1", "LightIntensity=5",
            "QRCodeURL=https://pay.test",
        ];
        foreach (string change in refused.Concat(passed))
        {
            Assert.Equal((change, passed.Contains(change) ? "Accepted" : "Rejected"), (change, await ChangeAsync(rig, change)));
        }

        Assert.Equal(passed, rig.ChargerGot.Select(call => $"{call.Payload["key"]}={call.Payload["value"]}"));
        Assert.Equal("Accepted", await ChangeAsync(rig, "MeterValuesSampledData=SoC"));
        Assert.Equal($"SoC,{Ours}", (string?)rig.ChargerGot[^1].Payload["value"]);
    }

    [Fact]
    public async Task Each_variable_gets_its_own_verdict()
    {
        using RelayRig rig = await BootedAsync("ocpp2.0.1");
        string[] refused =
        [
            "SampledDataCtrlr.TxUpdatedInterval.0", "SampledDataCtrlr.Enabled.false", "SampledDataCtrlr.TxUpdatedMeasurands.",
            "SmartChargingCtrlr.Enabled.false", "SecurityCtrlr.BasicAuthPassword.secret", "SecurityCtrlr.Identity.B",
            "OCPPCommCtrlr.NetworkConfigurationPriority.2", "ClockCtrlr.TimeSource.GPS", "EVSE.ACCurrent.63", "EVSE.Power.99000",
            "OCPPCommCtrlr.RetryBackOffWaitMinimum.999999",
        ];
        string[] passed = ["AuthCtrlr.LocalPreAuthorize.true", "SecurityCtrlr.OrganizationName.a", "SampledDataCtrlr.SignReadings.true"];
        foreach (string[] changes in (string[][])[refused, [passed[0], .. refused, .. passed[1..]]])
        {
            IEnumerable<string> items = changes.Select(change => change.Split('.'))
                .Select(part => $"{{'component':{{'name':'{part[0]}'}},'variable':{{'name':'{part[1]}'}},'attributeValue':'{part[2]}'}}");
            JsonNode answer = (await rig.CommandAsync("SetVariables", $"{{'setVariableData':[{string.Join(',', items)}]}}"))[2]!;
            Assert.Equal(
                changes.Select(change => $"{change.Split('.')[1]} {(refused.Contains(change) ? "Rejected" : "Accepted")}"),
                answer["setVariableResult"]!.AsArray().Select(one => $"{one!["variable"]!["name"]} {one["attributeStatus"]}"));
        }

        Assert.Equal(passed.Length, rig.ChargerGot.Single().Payload["setVariableData"]!.AsArray().Count);
    }

    [Fact]
    public async Task The_billing_system_keeps_its_measurands_and_is_not_shown_the_chargers_password()
    {
        using RelayRig rig = new("ocpp1.6");
        rig.Answer = call => call.Action != "GetConfiguration"
            ? null
            : "{'configurationKey':[{'key':'MeterValuesSampledData','value':'SoC'},{'key':'AuthorizationKey','value':'0a0b'}]}";
        await rig.BootAsync();
        Assert.Contains(rig.ChargerGot, call => call.Has($"{Ours},SoC"));
        AssertJson(
            "{'configurationKey':[{'key':'MeterValuesSampledData','value':'SoC'},{'key':'AuthorizationKey'}]}",
            (await rig.CommandAsync("GetConfiguration", "{}"))[2]);
    }

    [Fact]
    public async Task A_password_is_left_out_of_variables_and_reports_too()
    {
        const string Password = "'variable':{'name':'BasicAuthPassword'}";
        using RelayRig rig = await BootedAsync("ocpp2.0.1");
        rig.Answer = _ => $"{{'getVariableResult':[{{{Password},'attributeStatus':'Accepted','attributeValue':'hunter2'}}]}}";
        JsonNode answer = await rig.CommandAsync("GetVariables", "{}");
        AssertJson($"{{'getVariableResult':[{{{Password},'attributeStatus':'Rejected'}}]}}", answer[2]);
        await rig.CallAsync("NotifyReport", $"{{'reportData':[{{{Password},'variableAttribute':[{{'value':'hunter2'}}]}}]}}");
        AssertJson($"{{'reportData':[{{{Password},'variableAttribute':[{{}}]}}]}}", rig.Billing.Calls[^1].Payload);
    }

    [Theory]
    [MemberData(nameof(Versions))]
    public async Task A_command_that_hangs_holds_a_limit_up_for_4_s_and_its_late_answer_still_arrives(string version)
    {
        using RelayRig rig = await BootedAsync(version);
        await rig.StartAsync(100);
        rig.Answer = call => call.Action == "UnlockConnector" ? FakeBilling.Silence : null;
        foreach (int amps in (int[])[10, 8])
        {
            string[] ids = [rig.Billing.Command("UnlockConnector", "{}"), rig.Billing.Command("Reset", "{}")];
            await rig.PassAsync(1);
            SentCall hanging = rig.ChargerGot[^1];
            await rig.GrantAsync(amps);
            await rig.PassAsync(4);
            Assert.Equal(amps, rig.Profiles.LimitAt(rig.Now));
            IEnumerable<string> sent = rig.ChargerGot.SkipWhile(call => call != hanging).Select(call => call.Action);
            Assert.Equal(["UnlockConnector", "SetChargingProfile", "Reset"], sent.Where(action => action != "TriggerMessage"));

            await rig.PassAsync(15);
            await rig.SendFrameAsync($"[4,'{hanging.Id}','NotSupported','Stuck.',{{'why':1}}]");
            AssertJson($"[4,'{ids[0]}','NotSupported','Stuck.',{{'why':1}}]", rig.Billing.Replies[ids[0]]);
        }
    }

    [Fact]
    public async Task A_command_gets_an_error_if_the_charger_never_answers_or_goes_away()
    {
        using RelayRig rig = await BootedAsync("ocpp1.6");
        rig.Answer = call => call.Action == "Reset" ? FakeBilling.Silence : null;
        string ignored = rig.Billing.Command("Reset", "{}");
        await rig.PassAsync(31);
        string cutOff = rig.Billing.Command("Reset", "{}");
        await rig.PassAsync(1);
        rig.Disconnect();
        await rig.PassAsync(1);
        Assert.Contains("in time", (string?)rig.Billing.Replies[ignored][3], StringComparison.Ordinal);
        Assert.Contains("disconnected", (string?)rig.Billing.Replies[cutOff][3], StringComparison.Ordinal);
        Assert.Empty(rig.Billing.Connections);
    }

    private static async Task<RelayRig> BootedAsync(string version)
    {
        RelayRig rig = new(version);
        await rig.BootAsync();
        rig.ChargerGot.Clear();
        return rig;
    }

    private static async Task<string?> ChangeAsync(RelayRig rig, string change) => (string?)(await rig.CommandAsync(
        "ChangeConfiguration", $"{{'key':'{change.Split('=')[0]}','value':'{change.Split('=')[1]}'}}"))[2]!["status"];
}
