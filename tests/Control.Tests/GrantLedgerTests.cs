using EvAgents.Control.Connectors;
using EvAgents.Control.Grants;
using EvAgents.Control.Limits;
using EvAgents.Control.Takeover;
using EvAgents.Control.Tests.Virtual;
using EvAgents.Model;

namespace EvAgents.Control.Tests;

/// <summary>Two chargers of 16 A behind a line of 20 A, with the shipped times. Levels are in amps and times in seconds.</summary>
public class GrantLedgerTests
{
    private static readonly LiveSite Site = Sites.BehindLine(20, 2);

    private static readonly ConnectorReport Plugged = new(Site.Connectors.IdOf(0), Plugged: true);

    private readonly LimitCheck _check = new(Site.Gauge(Site.Network.Feeder, []), [0, 0]);
    private GrantLedger _ledger = new(Site.Connectors, Site.FallbacksKw, Site.Settings, takeOverAt: null);

    [Fact]
    public void Requests_beyond_the_limit_are_refused_whatever_the_solver_says()
    {
        Assert.Equal([16, 0], Request(at: 0, 16, 16));
    }

    [Fact]
    public void An_unanswered_reduction_frees_nothing_until_the_higher_grant_has_run_out()
    {
        Request(at: 0, 16, 0);

        Assert.Equal([10, 0], Request(at: 100, 10, 10));
        Assert.Equal([10, 0], Request(at: 316.9, 10, 10));
        Assert.Equal([10, 10], Request(at: 317, 10, 10));
    }

    [Fact]
    public void Without_a_meter_an_acknowledged_reduction_counts_after_the_settling_time()
    {
        Request(at: 0, 16, 0);
        Request(at: 100, 10, 10);
        Hear(at: 101, confirm: true);

        Assert.Equal([10, 0], Request(at: 115.9, 10, 10));
        Assert.Equal([10, 10], Request(at: 116, 10, 10));
    }

    [Fact]
    public void A_low_reading_confirms_a_reduction_only_together_with_its_acknowledgement()
    {
        Request(at: 0, 16, 0);
        Hear(at: 1, confirm: true);
        Request(at: 100, 10, 10);

        Hear(at: 101, amps: 3);
        Assert.Equal([10, 0], Request(at: 101, 10, 10));
        Hear(at: 102, confirm: true, amps: 10);
        Assert.Equal([10, 10], Request(at: 102, 10, 10));
    }

    [Fact]
    public void A_late_meter_that_still_shows_the_way_up_confirms_no_reduction()
    {
        Request(at: 0, 16, 0);
        Hear(at: 1, confirm: true);
        Request(at: 4, 10, 10);

        Hear(at: 5, confirm: true, amps: 4);
        Assert.Equal([10, 0], Request(at: 5, 10, 10));
        Hear(at: 7, confirm: true, amps: 16);
        Hear(at: 9, confirm: true, amps: 10);
        Assert.Equal([10, 10], Request(at: 9, 10, 10));
    }

    [Theory]
    [InlineData(16)]
    [InlineData(10.8)]
    public void A_meter_that_last_showed_more_than_the_limit_outranks_the_settling_time(double amps)
    {
        Request(at: 0, 16, 0);
        Request(at: 100, 10, 10);
        Hear(at: 101, confirm: true, amps);

        Assert.Equal([10, 0], Request(at: 150, 10, 10));
        Hear(at: 151, confirm: true, amps: 9.5);
        Assert.Equal([10, 10], Request(at: 151, 10, 10));
    }

    [Fact]
    public void An_id_that_was_never_issued_confirms_nothing()
    {
        Request(at: 0, 16, 0);
        Request(at: 100, 10, 10);
        Record(Plugged with { AppliedGrant = _ledger[0].Latest!.Id + 1, PowerKw = 0 }, at: 101);

        Assert.Equal([10, 0], Request(at: 200, 10, 10));
    }

    [Fact]
    public void After_a_loss_of_state_nothing_rises_until_every_earlier_grant_has_run_out()
    {
        Request(at: 0, 6, 0);
        long oldId = _ledger[0].Latest!.Id;
        _ledger = new GrantLedger(Site.Connectors, Site.FallbacksKw, Site.Settings, takeOverAt: At(0.001));

        Assert.Equal([0, 0], Request(at: 319, 10, 10));
        Assert.Equal([10, 10], Request(at: 319.1, 10, 10));
        Assert.InRange(_ledger[0].Latest!.Id, oldId + 1, 1L << 53);
    }

    [Theory]
    [InlineData("", 16, 6, 0, "needs an id")]
    [InlineData("A", 16, 17, 0, "minimum current of charger A")]
    [InlineData("A", 16, 6, 3, "start current of charger A")]
    [InlineData("A", double.NaN, 6, 0, "maximum current of charger A")]
    public void A_charger_that_no_level_would_suit_is_refused(string id, double maxA, double minA, double startA, string message)
    {
        var charger = new Charger(id, "1") { MaxA = maxA, MinA = minA, StartA = startA };

        Assert.Contains(message, Assert.Throws<InvalidInputException>(charger.Check).Message, StringComparison.Ordinal);
    }

    private static DateTimeOffset At(double seconds) => DateTimeOffset.UnixEpoch.AddYears(60).AddSeconds(seconds);

    private int[] Request(double at, params int[] amps)
    {
        GrantRequest[] requests =
            [.. amps.Select((level, index) => new GrantRequest(index, level * Sites.KwPerA, Site.Settings.GrantTime))];
        Doubt Guesses() => new(_check.Gauge, _ledger.CeilingsKw(At(at)), inherited: _check.Gauge.Loads([0, 0]), () => _check.Gauge);
        _ledger.Commit(requests, _check, Guesses, At(at));
        return [.. amps.Select((_, index) => Site.Connectors.ChargerOf(index).ToWholeAmps(_ledger[index].LimitKw(At(at))))];
    }

    private void Hear(double at, bool confirm = false, double? amps = null) =>
        Record(Plugged with { AppliedGrant = confirm ? _ledger[0].Latest!.Id : null, CurrentA = amps }, at);

    private void Record(ConnectorReport report, double at) =>
        _ledger[0].Record(new ConnectorUpdate("gateway", 1, At(at), report) { Current = true }, carLeft: false, At(at));
}
