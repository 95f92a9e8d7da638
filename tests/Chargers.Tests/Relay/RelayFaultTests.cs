using System.Globalization;
using EvAgents.Chargers.Journal;
using EvAgents.Chargers.Journal.Relayed;
using EvAgents.Chargers.Ocpp.Dialects;
using EvAgents.Chargers.Ocpp.Relay;
using EvAgents.Scenarios.Live;
using EvAgents.TestSupport;
using static EvAgents.Chargers.Tests.Relay.Charging;

namespace EvAgents.Chargers.Tests.Relay;

/// <summary>Sessions reach the billing system through whatever fails on the way.</summary>
public sealed class RelayFaultTests
{
    private static readonly int Schedules =
        int.Parse(Environment.GetEnvironmentVariable("EVAGENTS_RELAY_SCHEDULES") ?? "4", CultureInfo.InvariantCulture);

    public static TheoryData<string> Versions => Charging.Versions;

    [Theory]
    [MemberData(nameof(Versions))]
    public async Task Under_seeded_faults_every_message_arrives_in_order_and_is_repeated_only_if_its_answer_was_lost(string version)
    {
        (int crashes, int grants, int repeats) = (0, 0, 0);
        for (int seed = 0; seed < Schedules; seed++)
        {
            using RelayRig rig = new(version, seed: seed);
            RelaySchedule schedule = new(rig, seed);
            Exception? failure = await Record.ExceptionAsync(schedule.RunAsync);
            Assert.True(failure is null, $"Seed {seed}: {failure}");
            (crashes, grants) = (crashes + rig.Crashes, grants + schedule.GrantsChecked);
            repeats += rig.Billed.Length - rig.Billed.Distinct().Count();
        }

        Assert.True(crashes > Schedules && grants > Schedules && repeats > 0, $"{crashes} crashes, {grants} grants, {repeats} repeats");
    }

    [Fact]
    public async Task An_id_of_our_own_is_translated_both_ways_and_no_other_byte_changes()
    {
        using RelayRig rig = new("ocpp1.6");
        await rig.BootAsync();
        await rig.AuthorizeAsync("GOOD");
        rig.Billing.IsDown = true;
        string id = await rig.StartAsync(100);
        string signed = """
            {"connectorId":1, "meterValue":[{"transactionId":5,"sampledValue":[{"format":"SignedData",
             "value":"OCMF|{\"RV\":1.10}|+/=\u00e9é"}]}],
             "transactionId" : ID, "x":1.50e0}
            """;
        await rig.CallAsync("MeterValues", signed.Replace("ID", id, StringComparison.Ordinal));
        rig.Kill("A");
        rig.Billing.IsDown = false;
        await rig.ConnectAsync();

        Assert.EndsWith(
            $",{signed.Replace("ID", "701", StringComparison.Ordinal)}]", rig.Billing.SessionCalls[^1].Frame, StringComparison.Ordinal);
        await rig.StatusAsync(plugged: true);
        await rig.CommandAsync("RemoteStopTransaction", "{'transactionId':701}");
        Assert.Equal(id, rig.ChargerGot[^1].Payload["transactionId"]!.ToString());
        Assert.NotEqual("701", id);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(-1)]
    [InlineData(7)]
    public async Task A_billing_system_that_gives_every_start_one_id_still_leaves_the_journal_a_record_of_each(int given)
    {
        using RelayRig rig = new("ocpp1.6");
        rig.Billing.Answer = call =>
            call.Action == "StartTransaction" ? $"{{'transactionId':{given},'idTagInfo':{{'status':'Accepted'}}}}" : null;
        await rig.BootAsync();
        foreach (int wh in (int[])[100, 500])
        {
            string id = await rig.StartAsync(wh);
            await rig.StopAsync(id, wh + 250);
            Assert.Equal(0.25, (await rig.Journal.FindAsync("CP1", id))!.EnergyKwh);
        }

        Assert.Equal(Enumerable.Repeat($"{given}", 4), rig.Billing.SessionCalls.Select(TransactionIn));
    }

    [Fact]
    public async Task A_stop_without_an_id_is_billed_to_its_start_and_one_from_before_the_relay_keeps_its_own()
    {
        using RelayRig rig = new("ocpp1.6");
        await rig.BootAsync();
        await rig.StopAsync("33", 50);
        await rig.StartAsync(100);
        await rig.PassAsync(2);
        await rig.StopAsync("-1", 200);
        Assert.Equal(["33", "701", "701"], rig.Billing.SessionCalls.Select(TransactionIn));
    }

    [Theory]
    [MemberData(nameof(Versions))]
    public async Task Beyond_the_bound_readings_are_dropped_and_then_the_rest_is_left_with_the_charger(string version)
    {
        using RelayRig rig = new(version);
        rig.Settings = rig.Settings with { Upstream = rig.Settings.Upstream with { Backlog = 3 } };
        rig.Billing.IsDown = true;
        await rig.BootAsync();
        string id = await rig.StartAsync(100);
        foreach (int wh in (int[])[200, 300, 400, 500])
        {
            AssertJson("{}", await rig.ReadAsync(id, wh));
        }

        await rig.StopAsync(id, 600);
        Assert.Equal((4, 2), (rig.Report.Link.Backlog, rig.Report.Link.Dropped));
        Assert.Contains(
            RelayWarnings.Of([rig.Report]), warning => warning.Text.Contains("meter values are dropped", StringComparison.Ordinal));

        await rig.Journal.UseAsync(tables =>
        {
            tables.Save(tables.Link("CP1") with { Backlog = 3 + RelayRules.Reserve });
            return "";
        });
        Assert.Equal("InternalError", (string?)await rig.SayAsync(rig.Start(700, rig.Stamp)));
        Assert.True(rig.Control.Reports.Last().Plugged);

        rig.Billing.IsDown = false;
        await rig.PassAsync(15);
        Assert.Equal([100, 200, 300, 600], rig.Billed);
        Assert.Equal(0, rig.Report.Link.Backlog);
    }

    [Theory]
    [InlineData("FormationViolation", 10)]
    [InlineData("InternalError", 100)]
    public async Task A_start_that_is_always_refused_is_set_aside_with_its_session_and_goes_when_it_is_taken(string code, int seconds)
    {
        using RelayRig rig = new("ocpp1.6");
        await rig.BootAsync();
        rig.Billing.Answer = call => call.IsOfSession && RegisterIn(call) == 100 ? code : null;
        await rig.StopAsync(await rig.StartAsync(100), 200);
        await rig.StopAsync(await rig.StartAsync(300), 400);
        await rig.PassAsync(seconds);
        Assert.Equal([300, 400], rig.Billed);
        Assert.Equal((2, 1), (rig.Report.Link.Backlog, rig.Report.Link.SetAside));
        Assert.True(rig.Log.Has($"set aside: {code} No"));

        rig.Billing.Answer = _ => null;
        await rig.PassAsync(100);
        Assert.Equal([300, 400, 100, 200], rig.Billed);
        Assert.Equal(["701", "701", "702", "702"], rig.Billing.SessionCalls.Where(call => call.Result is not null).Select(TransactionIn));
        Assert.Empty(RelayWarnings.Of([rig.Report]));
    }

    [Fact]
    public async Task A_retry_whose_answer_a_crash_loses_is_repeated_under_the_id_of_the_retry()
    {
        using RelayRig rig = new("ocpp2.0.1");
        await rig.BootAsync();
        rig.Billing.Answer = _ => rig.Billing.SessionCalls.Count == 1 ? "InternalError" : FakeBilling.Silence;
        await rig.StartAsync(100);
        await rig.PassAsync(2);
        rig.Kill("A");
        await rig.ConnectAsync();
        string[] ids = [.. rig.Billing.SessionCalls.Select(call => call.Id)];
        Assert.Equal([ids[0], ids[1], ids[1]], ids);
        Assert.NotEqual(ids[0], ids[1]);
    }

    [Fact]
    public async Task While_the_billing_system_fails_on_everything_nothing_is_set_aside()
    {
        using RelayRig rig = new("ocpp2.0.1");
        await rig.BootAsync();
        rig.Billing.Answer = _ => "InternalError";
        string id = await rig.StartAsync(100);
        await rig.ReadAsync(id, 200);
        await rig.PassAsync(300);
        Assert.Equal((LinkStatus.Stalled, 0), (rig.Report.Link.Status, rig.Report.Link.SetAside));
        Assert.Distinct(rig.Billing.Calls.Select(call => call.Id));
        Assert.InRange(rig.Billing.SessionCalls.Count, 10, 20);
        rig.Billing.Answer = _ => null;
        await rig.PassAsync(31);
        Assert.Equal([100, 200], rig.Billed);
    }

    [Fact]
    public async Task A_billing_system_that_needs_40_s_for_each_answer_gets_one_repeat_and_then_its_time()
    {
        using RelayRig rig = new("ocpp1.6");
        await rig.BootAsync();
        rig.Billing.DelaySeconds = () => 40;
        await rig.StopAsync(await rig.StartAsync(100), 200);
        rig.Disconnect();
        await rig.PassAsync(120);
        Assert.Equal([100, 100, 200], rig.Billed);
        Assert.Equal(rig.Billing.SessionCalls[0].Frame, rig.Billing.SessionCalls[1].Frame);
        Assert.Equal((LinkStatus.Idle, 0), (rig.Report.Link.Status, rig.Report.Link.Backlog));
        Assert.Empty(rig.Billing.Connections);
    }

    [Theory]
    [MemberData(nameof(Versions))]
    public async Task What_a_dead_member_leaves_is_delivered_by_another_without_the_charger(string version)
    {
        using RelayRig rig = new(version);
        rig.Member("B");
        rig.Billing.IsDown = true;
        await rig.BootAsync();
        await rig.StopAsync(await rig.StartAsync(100), 200);
        await rig.PassAsync(4);
        RelayLink seen = rig.Member("B").Fleet.Reports().Single().Link;
        Assert.Equal(("A", LinkStatus.Down, 2), (seen.Holder, seen.Status, seen.Backlog));

        rig.Kill("A");
        rig.Billing.IsDown = false;
        await rig.PassAsync(20);
        Assert.Equal("BootNotification", rig.Billing.Calls[0].Action);
        Assert.Equal([100, 200], rig.Billed);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_charger_that_moves_while_an_answer_is_under_way_has_nothing_repeated_unless_that_member_dies(bool dies)
    {
        using RelayRig rig = new("ocpp1.6");
        await rig.BootAsync();
        await rig.PassAsync(2);
        rig.Billing.DelaySeconds = () => 20;
        string id = await rig.StartAsync(100);
        rig.Billing.DelaySeconds = () => 0;
        await rig.ConnectAsync("B", closeOld: false);
        await rig.StopAsync(id, 200);
        if (dies)
        {
            rig.Kill("A");
            rig.Member("A");
        }

        await rig.PassAsync(20);
        Assert.Equal(Enumerable.Repeat("701", dies ? 3 : 2), rig.Billing.SessionCalls.Select(TransactionIn));
        Assert.Single(rig.Billing.Connections);
    }

    [Theory]
    [MemberData(nameof(Versions))]
    public async Task With_the_database_away_too_sessions_wait_in_its_backlog_through_a_restart(string version)
    {
        using RelayRig rig = new(version);
        await rig.BootAsync();
        await rig.AuthorizeAsync("GOOD");
        (rig.JournalIsDown, rig.Billing.IsDown) = (true, true);
        Assert.Equal("Accepted", await rig.AuthorizeAsync("GOOD"));
        string id = await rig.StartAsync(100);
        await rig.ReadAsync(id, 200);
        await rig.ReadAsync(id, 200);
        await rig.StopAsync(id, 300);

        rig.Restart(meanwhile: () => (rig.JournalIsDown, rig.Billing.IsDown) = (false, false));
        await Poll.UntilAsync(() => rig.Journal.Health.Backlog == 0, "the journal");
        rig.Member("A");
        await rig.PassAsync(4);
        Assert.Equal([100, 200, 300], rig.Billed);
        Assert.Single(rig.Billing.SessionCalls.DistinctBy(TransactionIn));
        Assert.Equal(0.2, (await rig.Journal.FindAsync("CP1", id))!.EnergyKwh);
    }

    [Fact]
    public async Task The_journal_goes_back_to_its_database_although_a_message_comes_during_every_commit()
    {
        using ScratchFolder folder = new();
        QuickLocation location = new(folder.Path) { IsDown = true };
        using RelayRig rig = new("ocpp1.6", location);
        List<Task> writes = [];
        location.OnTransaction = () =>
        {
            if (!rig.Journal.IsWorking)
            {
                writes.Add(rig.Journal.StopAsync(new TransactionStop("CP1", "ocpp1.6", $"{writes.Count + 1}", rig.Now)));
            }

            return null;
        };
        location.IsDown = false;
        await Poll.UntilAsync(() => rig.Journal.IsWorking, "the journal");
        await Task.WhenAll(writes);
        Assert.NotNull(await rig.Journal.FindAsync("CP1", "1"));
        Assert.NotNull(await rig.Journal.FindAsync("CP1", $"{writes.Count}"));
    }

    [Fact]
    public async Task A_backlog_from_before_a_firmware_update_goes_in_its_own_version()
    {
        using RelayRig rig = new("ocpp1.6");
        rig.Billing.IsDown = true;
        await rig.BootAsync();
        await rig.StopAsync(await rig.StartAsync(100), 200);
        rig.Dialect = Dialect.Ocpp201;
        await rig.BootAsync();
        List<string> protocols = [];
        rig.Billing.Answer = call =>
        {
            protocols.Add($"{call.Action} {rig.Billing.Connections.Single()}");
            return null;
        };
        rig.Billing.IsDown = false;
        await rig.PassAsync(12);
        Assert.Equal(
            ["StartTransaction ocpp1.6", "StopTransaction ocpp1.6", "BootNotification ocpp2.0.1", "StatusNotification ocpp2.0.1"],
            protocols);
    }

    [Fact]
    public async Task A_backlog_stays_and_is_warned_of_when_the_relay_is_taken_out()
    {
        using RelayRig rig = new("ocpp2.0.1");
        rig.Billing.IsDown = true;
        await rig.BootAsync();
        await rig.StartAsync(100);
        await rig.StopAsync("t100", 200);
        (OcppSettings relayed, rig.Settings, rig.Billing.IsDown) = (rig.Settings, new(), false);
        rig.Kill("A");
        rig.Member("A");
        await rig.PassAsync(4);
        Assert.Contains("no 'upstream'", Assert.Single(RelayWarnings.Of([rig.Report])).Text, StringComparison.Ordinal);

        rig.Member("A").Fleet.Reload(new Dictionary<string, OcppSettings> { ["CP1"] = relayed });
        await rig.PassAsync(4);
        Assert.Equal([100, 200], rig.Billed);
    }
}
