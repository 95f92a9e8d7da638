using EvAgents.Control.Connectors;
using EvAgents.Control.Snapshots;
using EvAgents.Control.Tests.Virtual;
using EvAgents.Model.Allocation;
using EvAgents.Model.Grid;

namespace EvAgents.Control.Tests;

/// <summary>With the shipped settings: grants of 300 s, and 15 s to settle.</summary>
public class SharingTests
{
    [Theory]
    [InlineData(nameof(ChargerKind.Ocpp), 3)]
    [InlineData(nameof(ChargerKind.Polling), 7)]
    [InlineData(nameof(ChargerKind.Bare), 7)]
    public void A_first_start_reaches_fair_limits_within_seconds(string kind, double seconds)
    {
        World world = new World(Sites.BehindLine(30.5, 4), Enum.Parse<ChargerKind>(kind)).PlugIn(3).Run(seconds);

        Assert.Equal([10, 10, 10, 0], world.LimitsA);
        Assert.Null(world.Violation);
    }

    [Theory]
    [InlineData(nameof(ChargerKind.Ocpp), true, 4)]
    [InlineData(nameof(ChargerKind.Ocpp), false, 18)]
    [InlineData(nameof(ChargerKind.Polling), true, 9)]
    [InlineData(nameof(ChargerKind.Bare), false, 32)]
    public void The_others_are_lowered_before_a_newcomer_is_raised(string kind, bool metered, double seconds)
    {
        var world = new World(Sites.BehindLine(30.5, 3), Enum.Parse<ChargerKind>(kind));
        Array.ForEach(world.Chargers, charger => (charger.HasMeter, charger.Reaction) = (metered, metered ? 1 : 14));
        Assert.Equal([15, 15, 0], world.PlugIn(2).Run(40).LimitsA);

        world.Chargers[2].SetPlugged(true);

        Assert.Equal([10, 10, 10], world.Run(seconds).LimitsA);
        Assert.Null(world.Violation);
    }

    [Theory]
    [InlineData(nameof(ChargerKind.Bare), 10, 1)]
    [InlineData(nameof(ChargerKind.Polling), 10, 1)]
    [InlineData(nameof(ChargerKind.Polling), 20, 21)]
    public void A_car_is_not_made_to_rest_because_its_first_grant_was_short(string kind, double pollEvery, double steadyFrom)
    {
        var world = new World(Sites.BehindLine(30.5, 1), Enum.Parse<ChargerKind>(kind));
        world.Chargers[0].ReportEvery = pollEvery;
        world.PlugIn().Run(steadyFrom);

        Assert.All(Enumerable.Range(0, 600), _ => Assert.Equal([16], world.Run(0.1).LimitsA));
    }

    [Fact]
    public void A_slow_poller_that_confirms_charges_on_through_a_takeover()
    {
        var world = new World(Sites.BehindLine(30.5, 3), ChargerKind.Polling);
        Array.ForEach(world.Chargers, charger => charger.ReportEvery = 30);
        world.PlugIn().Run(200).Coordinator.Dead = true;
        world.StartCoordinator();

        Assert.All(Enumerable.Range(0, 400), _ => Assert.Equal([10, 10, 10], world.Run(1).LimitsA));
    }

    [Fact]
    public void In_a_crowd_cars_that_come_and_go_on_another_branch_move_no_limit()
    {
        LiveSite site = Sites.Site(
            new FeederData { BaseKv = 0.4, Lines = [new Line("0", "1", 0, 0) { LimitKva = 400 }, new Line("0", "2", 0, 0)] },
            [.. Enumerable.Repeat("1", 60), "2"],
            change: charger => charger with { MinA = 0 });
        World world = new World(site).PlugIn(60).Run(10);
        int writes = world.Chargers[0].Writes.Count;

        world.Chargers[60].SetPlugged(true);

        Assert.Equal(400.0 / 60, world.Run(5).LimitsKw[0], 0.002);
        Assert.Equal(writes, world.Chargers[0].Writes.Count);
    }

    [Fact]
    public void No_station_limit_is_blamed_where_there_is_none()
    {
        World world = new World(Sites.BehindLine(30.5, 2)).PlugIn();
        world.Chargers[0].CarKw = 0;
        world.Run(60).Coordinator.SolverDown = true;
        world.Chargers[0].CarKw = double.PositiveInfinity;

        Assert.Equal("its fair share", world.Run(5).Snapshot.Connectors[0].Why);
    }

    [Fact]
    public void A_charger_that_polls_once_a_minute_and_never_confirms_keeps_its_limit()
    {
        var world = new World(Sites.BehindLine(30.5, 2), ChargerKind.Bare);
        Array.ForEach(world.Chargers, charger => charger.ReportEvery = 60);
        world.PlugIn().Run(65);

        Assert.All(Enumerable.Range(0, 100), _ => Assert.Equal([15, 15], world.Run(7).LimitsA));
    }

    [Theory]
    [InlineData(nameof(ChargerKind.Ocpp))]
    [InlineData(nameof(ChargerKind.Polling))]
    public void A_silent_charger_keeps_its_grant_until_that_runs_out_and_its_fallback_for_good(string kind)
    {
        World world = new World(Sites.BehindLine(24.5, 2), Enum.Parse<ChargerKind>(kind)).PlugIn(1).Run(10);
        world.Chargers[0].SilentUntil = double.PositiveInfinity;
        world.Chargers[1].SetPlugged(true);

        Assert.Equal([16, 8], world.Run(60).LimitsA);
        Assert.Equal("not responding", world.Snapshot.Connectors[0].Why);
        Assert.Equal([6, 16], world.Run(290).LimitsA);
        Assert.Equal(6 * Sites.KwPerA, world.Run(1000).Snapshot.Connectors[0].CeilingKw, 1e-9);
        Assert.Null(world.Violation);
    }

    [Fact]
    public void Without_a_coordinator_every_limit_falls_to_a_level_that_fits()
    {
        World world = new World(Sites.BehindLine(20, 4)).PlugIn(2).Run(10);
        world.Coordinator.Dead = true;
        world.Chargers[2].SetPlugged(true);

        Assert.Equal([10, 10, 0, 0], world.Run(280).LimitsA);
        Assert.Equal([6, 6, 0, 0], world.Run(20).LimitsA);
        Assert.Equal([6, 6, 6, 0], world.Site.FallbacksKw.Select(kw => Math.Round(kw / Sites.KwPerA)));
    }

    [Theory]
    [InlineData(nameof(ChargerKind.Ocpp))]
    [InlineData(nameof(ChargerKind.Polling))]
    public void A_new_coordinator_takes_over_without_stopping_a_car(string kind)
    {
        var world = new World(Sites.BehindLine(30.5, 4), Enum.Parse<ChargerKind>(kind));
        Array.ForEach(world.Chargers, charger => charger.HasMeter = false);
        world.PlugIn(3).Run(30).Coordinator.Dead = true;
        world.Run(12).StartCoordinator();

        Assert.Equal(["10 10 10 0"], Enumerable.Range(0, 50).Select(_ => string.Join(' ', world.Run(0.5).LimitsA)).Distinct());
        world.Chargers[0].SetPlugged(false);
        Assert.Equal([0, 15, 15, 0], world.Run(5).LimitsA);
        Assert.Null(world.Violation);
    }

    [Fact]
    public void After_a_loss_of_state_an_absent_charger_counts_at_its_rating_for_one_grant_time()
    {
        var world = new World(Sites.BehindLine(36.5, 3), firstEver: false);
        world.Chargers[2].SilentUntil = double.PositiveInfinity;

        Assert.Equal([10, 10, 0], world.PlugIn(2).Run(8).LimitsA);
        Assert.Equal([10, 10, 0], world.Run(292).LimitsA);
        Assert.Matches("^Until 00:05:19 UTC, these may hold a limit .*: CP2/1.$", Assert.Single(world.Snapshot.Warnings));
        Assert.StartsWith("room is kept for chargers that have not been heard, and waiting for", world.Snapshot.Connectors[0].Why);
        Assert.Equal([15, 15, 0], world.Run(22).LimitsA);
        Assert.Matches("fallback levels are kept free: CP2/1.$", Assert.Single(world.Snapshot.Warnings));
        Assert.Equal("room is kept for chargers that have not been heard", world.Snapshot.Connectors[0].Why);
    }

    [Theory]
    [InlineData(nameof(ChargerKind.Ocpp), 6)]
    [InlineData(nameof(ChargerKind.Polling), 9)]
    public void Chargers_that_all_report_and_confirm_end_a_cautious_start_within_seconds(string kind, double seconds)
    {
        World world = new World(Sites.BehindLine(30.5, 4), Enum.Parse<ChargerKind>(kind), firstEver: false).PlugIn(3).Run(seconds);

        Assert.Equal([10, 10, 10, 0], world.LimitsA);
        Assert.Empty(world.Snapshot.Warnings);
    }

    [Fact]
    public void Chargers_that_never_confirm_wait_out_a_cautious_start_and_are_told_why()
    {
        World world = new World(Sites.BehindLine(30.5, 3), ChargerKind.Bare, firstEver: false).PlugIn().Run(318);

        Assert.Equal([0, 0, 0], world.LimitsA);
        Assert.Matches("^waiting for chargers .* until 00:05:19 UTC at most .*--first-run", world.Snapshot.Connectors[0].Why);
        Assert.Equal([10, 10, 10], world.Run(6).LimitsA);
    }

    [Fact]
    public void Chargers_that_never_confirm_all_get_turns_after_a_cautious_start()
    {
        World world = new World(Sites.BehindLine(13, 4), ChargerKind.Bare, firstEver: false).PlugIn().Run(1000);

        Assert.All(world.Chargers, charger => Assert.Contains(charger.Writes, write => write.Grant.LimitKw > 0));
        Assert.Null(world.Violation);
    }

    [Fact]
    public void A_raise_that_waits_only_for_the_next_poll_is_not_blamed_on_others()
    {
        var world = new World(Sites.BehindLine(20.5, 2), ChargerKind.Polling);
        world.PlugIn().Run(30).Chargers[0].SilentUntil = 40;
        world.Chargers[1].SetPlugged(false);

        Assert.Equal("gets more with its next report", world.Run(5).Snapshot.Connectors[0].Why);
        Assert.Equal([16, 0], world.Run(8).LimitsA);
    }

    [Fact]
    public void A_start_level_is_kept_free_without_a_car()
    {
        LiveSite site = Sites.BehindLine(20.5, 2, change: charger => charger with { StartA = 6 });

        Assert.Equal([14, 6], new World(site).PlugIn(1).Run(5).LimitsA);
    }

    [Fact]
    public void Weights_divide_what_a_reserved_connector_leaves_of_a_station_limit()
    {
        LiveSite site = Sites.Site(
            new FeederData { BaseKv = 0.4, Lines = [new Line("0", "1", 0, 0)] },
            ["1", "1", "1"],
            change: charger => charger with { MinA = 0, Weight = charger.Id == "CP0" ? 2 : 1, StartA = charger.Id == "CP2" ? 10 : 0 },
            stations: [new Station("1") { LimitKw = 15.9 }]);
        World world = new World(site).PlugIn(2).Run(5);

        Assert.Equal([6, 3, 6.9], world.LimitsKw.Select(kw => Math.Round(kw, 2)));
        Assert.Equal("station limit", world.Snapshot.Connectors[1].Why);
    }

    [Theory]
    [InlineData(PowerFlowModel.Ac)]
    [InlineData(PowerFlowModel.Distflow)]
    public void The_voltage_limit_is_used_up_under_exact_ac_whatever_the_solver_assumes(PowerFlowModel model)
    {
        World world = new World(Sites.WeakCable(charger => charger with { MinA = 0 }, model)).PlugIn().Run(10);

        Assert.InRange(world.Feeder.LowestVoltagePu, 0.9 - 1e-9, 0.9005);
        Assert.Equal(world.Feeder.LowestVoltagePu, world.Snapshot.Buses[3].VoltagePu, 1e-6);
        Assert.Equal("voltage at bus 3", world.Snapshot.Connectors[2].Why);
        Assert.Null(world.Violation);
    }

    [Fact]
    public void While_the_solver_is_down_cars_keep_their_rates_as_far_as_those_fit()
    {
        World world = new World(Sites.BehindLine(30.5, 3)).PlugIn(2).Run(5);
        world.Coordinator.SolverDown = true;
        world.Chargers[2].SetPlugged(true);
        Assert.Equal([15, 15, 0], world.Run(400).LimitsA);

        world.ReportLoad("1", 10 * Sites.KwPerA);

        Assert.Equal([10, 10, 0], world.Run(3).LimitsA);
        Assert.Contains(world.Snapshot.Warnings, warning => warning.Contains("not answering", StringComparison.Ordinal));
    }

    [Theory]
    [InlineData(nameof(ConnectorFault.None), "draws more than its limit")]
    [InlineData(nameof(ConnectorFault.Refused), "refused its limit")]
    [InlineData(nameof(ConnectorFault.Uncontrolled), "takes no limits")]
    public void A_charger_that_disobeys_counts_at_its_rating_until_it_obeys_again(string fault, string why)
    {
        World world = new World(Sites.BehindLine(30.5, 3)).PlugIn().Run(30);
        (world.Chargers[0].IgnoresLimits, world.Chargers[0].Fault) = (true, Enum.Parse<ConnectorFault>(fault));

        Assert.Equal([7, 7], world.Run(6).LimitsA[1..]);
        Assert.Equal((ConnectorState.Uncontrolled, why), (world.Snapshot.Connectors[0].State, world.Snapshot.Connectors[0].Why));

        (world.Chargers[0].IgnoresLimits, world.Chargers[0].Fault) = (false, ConnectorFault.None);
        Assert.Equal([10, 10, 10], world.Run(70).LimitsA);
    }

    [Fact]
    public void A_charger_whose_clock_is_off_gets_only_its_fallback_level()
    {
        var world = new World(Sites.BehindLine(20.5, 2));
        world.Chargers[0].Fault = ConnectorFault.ClockOff;

        Assert.Equal([6, 14], world.PlugIn().Run(5).LimitsA);
    }

    [Fact]
    public void Observing_shows_the_limits_and_sends_none()
    {
        var world = new World(Sites.BehindLine(30.5, 3, new ControlSettings { ObserveOnly = true }), firstEver: false);
        Array.ForEach(world.Chargers, charger => charger.IgnoresLimits = true);

        FeederSnapshot snapshot = world.PlugIn().Run(400).Snapshot;

        Assert.All(snapshot.Connectors, connector => Assert.Equal(10 * Sites.KwPerA, connector.LimitKw, 1e-9));
        Assert.All(world.Chargers, charger => Assert.Empty(charger.Writes));
        Assert.Contains(snapshot.Warnings, warning => warning.Contains("above its limit", StringComparison.Ordinal));
    }
}
