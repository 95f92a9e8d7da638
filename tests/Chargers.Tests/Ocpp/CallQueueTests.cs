using EvAgents.Control.Connectors;
using EvAgents.Control.Grants;

namespace EvAgents.Chargers.Tests.Ocpp;

/// <summary>Limits go first, and no other call holds one up for more than a few seconds.</summary>
public sealed class CallQueueTests : SessionBench
{
    [Theory]
    [InlineData("ocpp1.6", "GetConfiguration")]
    [InlineData("ocpp1.6", "ChangeConfiguration")]
    [InlineData("ocpp1.6", "ClearChargingProfile")]
    [InlineData("ocpp2.0.1", "GetVariables")]
    [InlineData("ocpp2.0.1", "SetVariables")]
    public async Task A_call_that_hangs_is_given_up_within_seconds_and_not_repeated_after_a_boot(string version, string action)
    {
        Speak(version);
        (Settings, Answer) = (Settings with { ClearProfiles = true }, call => call.Action == action ? Silence : null);
        for (int boot = 0; boot < 3; boot++)
        {
            await ChargeAsync();
            Grant grant = await GrantAsync(10);
            await PassAsync(boot == 0 ? 4 : 0);
            Assert.Equal(grant.Id, Last.AppliedGrant);
            await StopAsync();
            await PassAsync(60);
        }

        Assert.Single(Calls, call => call.Action == action);
    }

    [Theory]
    [InlineData("BootNotification", 1)]
    [InlineData("Heartbeat", 2)]
    public async Task A_call_that_is_followed_by_a_crash_is_not_repeated_but_one_lost_with_the_link_is(string first, int times)
    {
        Answer = call => call.Action == "GetConfiguration" ? Silence : null;
        await ConnectAsync();
        await CallAsync("BootNotification", "{}");
        await ConnectAsync();
        await CallAsync(first, "{}");
        Assert.Equal(times, Calls.Count(call => call.Action == "GetConfiguration"));
    }

    [Theory]
    [InlineData(6)]
    [InlineData(14)]
    public async Task A_charger_that_answers_every_call_slowly_is_set_up_and_controlled(int delaySeconds)
    {
        List<(SentCall Call, DateTimeOffset Due)> owed = [];
        Answer = call =>
        {
            owed.Add((call, Now.AddSeconds(delaySeconds)));
            return Silence;
        };
        await ChargeAsync();
        Grant grant = await GrantAsync(10);
        for (int second = 0; second < 120; second++)
        {
            await PassAsync(1);
            while (owed is [var (call, due), ..] && due <= Now)
            {
                owed.RemoveAt(0);
                await ReplyAsync(call, Accepted);
            }
        }

        Assert.Equal((grant.Id, ConnectorFault.None, null), (Last.AppliedGrant, Last.Fault, Session.ReasonToDrop));
        Assert.Contains(Calls, call => call.Action == "ChangeConfiguration" && call.Has("Interval"));
    }

    [Theory]
    [InlineData(2, true)]
    [InlineData(1, true)]
    [InlineData(4, false)]
    public async Task Settings_are_read_in_as_many_messages_as_the_charger_needs(int most, bool saysSo)
    {
        Speak("ocpp2.0.1");
        int refused = 0;
        Answer = call => call.Payload["getVariableData"]?.AsArray().Count > most && ++refused > 0 ? "OccurrenceConstraintViolation"
            : call.Has("ItemsPerMessage") && saysSo ? Stating("", "ItemsPerMessage", $"{most}")(call)
            : call.Has("PeriodsPerSchedule") ? Stating("", "PeriodsPerSchedule", "1")(call)
            : null;
        await ChargeAsync();
        await GrantAsync(10, 6);
        await BootAsync();
        Assert.Equal([10], TxProfiles[0].Limits);
        Assert.Equal(saysSo ? 0 : 1, refused);
    }

    [Theory]
    [InlineData("Current.Import")]
    [InlineData("Power.Active.Import")]
    public async Task The_shortest_list_of_measurands_is_found_and_remembered(string only)
    {
        Answer = call => call.Action == "ChangeConfiguration" && call.Has("SampledData") && !call.Has($"\"{only}\"") ? Rejected : null;
        await BootAsync();
        Calls.Clear();
        await BootAsync();
        Assert.Equal(only, (string?)Assert.Single(Calls, call => call.Has("\"key\":\"MeterValuesSampledData\"")).Payload["value"]);
    }

    [Fact]
    public async Task A_car_that_announces_its_needs_is_sent_its_schedule()
    {
        Speak("ocpp2.0.1");
        await ChargeAt16Async();
        AssertJson(Accepted, await CallAsync("NotifyEVChargingNeeds", "{'evseId':1}"));
        Assert.Equal([16, 16], TxProfiles.Select(profile => profile.Limits[0]));
    }
}
