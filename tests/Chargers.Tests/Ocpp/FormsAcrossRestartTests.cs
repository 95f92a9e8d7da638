using EvAgents.Chargers.Ocpp.Hosting;
using EvAgents.TestSupport;
using Microsoft.Extensions.Logging.Abstractions;

namespace EvAgents.Chargers.Tests.Ocpp;

/// <summary>A charger accepts some form of profile and ignores it, and the service restarts while its car charges.</summary>
public sealed class FormsAcrossRestartTests : SessionBench, IDisposable
{
    private const string TransactionProfiles = "transaction profiles";

    private static readonly Dictionary<string, Func<SentProfile, bool>> Ignored = new()
    {
        [TransactionProfiles] = profile => !profile.IsDefault,
        ["amps"] = profile => profile.Unit == "A" && profile.Periods.Count > 1,
        ["absolute schedules"] = profile => profile.Kind == "Absolute",
        ["two periods"] = profile => profile.Periods.Count > 1,
        ["nothing"] = _ => false,
    };

    private readonly ScratchFolder _data = new();
    private FormsFile? _file;
    private string _ignored = "nothing";
    private bool _metered = true;
    private string? _state;
    private double _lowestA = double.PositiveInfinity;

    public FormsAcrossRestartTests() => Answer = call =>
    {
        _lowestA = Math.Min(_lowestA, Amps);
        return call.Profile is { } profile && Ignored[_ignored](profile) ? "{'status':'Accepted','ignored':true}" : null;
    };

    public static TheoryData<string, string, bool> Cases => new(
        from version in (string[])["ocpp1.6", "ocpp2.0.1"]
        from ignored in Ignored.Keys
        from metered in (bool[])[true, false]
        select (version, ignored, metered));

    private double Amps => Math.Min(16, LimitIn(0) is > 100 and var watts ? watts / 690 : LimitIn(0));

    [Theory]
    [MemberData(nameof(Cases))]
    public async Task The_car_charges_on_and_follows_its_next_grant_and_the_next_car_starts_at_the_start_level(
        string version, string ignored, bool metered)
    {
        await FindFormAsync(version, ignored, metered);

        await RestartAsync();
        await GrantAsync(10, 6);
        await FollowAsync(30);
        Assert.Equal(10, _lowestA);
        long grant = (await GrantAsync(8, 6)).Id;
        Assert.Equal((grant, 8), (Last.AppliedGrant, Amps));

        await StopAsync();
        Assert.Equal((false, 0), (Last.Plugged, Amps));
    }

    [Theory]
    [InlineData("ocpp1.6", false, "")]
    [InlineData("ocpp1.6", true, "null")]
    [InlineData("ocpp2.0.1", false, """{"CP1": null}""")]
    [InlineData("ocpp2.0.1", true, """{"CP1": {"grant": {"unit": 7""")]
    public async Task Without_a_usable_hint_a_car_that_stops_with_the_default_profile_gets_it_back_at_once(
        string version, bool metered, string content)
    {
        await FindFormAsync(version, TransactionProfiles, metered);
        _file!.Dispose();
        _data.Write(FormsFile.FileName, content);

        await RestartAsync();
        await GrantAsync(10, 6);
        await FollowAsync(2);
        Assert.Equal(10, Amps);
    }

    [Fact]
    public async Task Without_a_hint_a_charger_that_follows_its_transaction_profile_gets_no_grant_as_a_default()
    {
        await FindFormAsync("ocpp1.6", "nothing", metered: false);
        Memory = new();

        await ReconnectAsync();
        foreach (int amps in (int[])[10, 0, 12])
        {
            await GrantAsync(amps);
            await FollowAsync(2);
        }

        Assert.Equal(12, Amps);
        Assert.All(Profiles.Where(profile => profile.IsDefault).NotEmpty(), profile => Assert.Equal([0], profile.Limits));
    }

    [Fact]
    public async Task A_hint_that_no_longer_holds_gives_way()
    {
        await FindFormAsync("ocpp1.6", "nothing", metered: true);
        await StopAsync();
        OpenFile();
        _ignored = TransactionProfiles;

        await ChargeAsync();
        await GrantAsync(12, 6);
        await FollowAsync(30);
        Assert.Equal(12, Amps);
    }

    [Fact]
    public async Task A_hint_is_not_used_for_a_charger_that_is_now_listed_otherwise()
    {
        await FindFormAsync("ocpp1.6", TransactionProfiles, metered: true);
        Charger = Charger with { Connectors = 2 };
        OpenFile();
        Assert.Equal((null, null), (Memory.StartLevelForm, Memory.GrantForm));
    }

    void IDisposable.Dispose()
    {
        _file?.Dispose();
        _data.Dispose();
        Dispose();
    }

    private void OpenFile()
    {
        _file?.Dispose();
        _file = new FormsFile(_data.Path, NullLogger.Instance);
        Memory = _file.Recall(Charger, Dialect);
    }

    private async Task FindFormAsync(string version, string ignored, bool metered)
    {
        Speak(version);
        (_ignored, _metered) = (ignored, metered);
        OpenFile();
        await ChargeAsync();
        await GrantAsync(10, 6);
        await FollowAsync(100);
        Assert.Equal(10, Amps);
    }

    private Task RestartAsync()
    {
        OpenFile();
        return ReconnectAsync();
    }

    private async Task ReconnectAsync()
    {
        (_state, _lowestA) = (null, Amps);
        await ConnectAsync();
        await StatusAsync("Charging");
        await FollowAsync(2);
    }

    /// <summary>The car takes what it is offered, and the charger says when that changes its state.</summary>
    private async Task FollowAsync(int seconds)
    {
        for (int second = 0; second < seconds; second++)
        {
            await PassAsync(1);
            _lowestA = Math.Min(_lowestA, Amps);
            string state = Amps > 0 ? "Charging" : "SuspendedEVSE";
            if (state != _state)
            {
                _state = state;
                await (Is16 ? StatusAsync(state) : CallAsync(
                    "TransactionEvent",
                    $"{{'eventType':'Updated','timestamp':'{Stamp}','evse':{{'id':1}}," +
                    $"'transactionInfo':{{'transactionId':'{Store.TransactionAt(1)}','chargingState':'{state}'}}}}"));
            }

            await (_metered ? DrawAsync(Amps) : CallAsync("Heartbeat", "{}"));
        }
    }
}
