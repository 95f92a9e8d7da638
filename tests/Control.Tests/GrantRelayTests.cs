using EvAgents.Control.Connectors;
using EvAgents.Control.Gateways;
using EvAgents.Control.Grants;
using EvAgents.Control.Tests.Virtual;

namespace EvAgents.Control.Tests;

public class GrantRelayTests
{
    private static readonly ConnectorId Id = new("CP0", 1);
    private static readonly DateTimeOffset Now = DateTimeOffset.UnixEpoch.AddYears(60);
    private static readonly ConnectorReport Plugged = new(Id, Plugged: true) { Supervised = true };

    private readonly ConnectorTable _table = Sites.BehindLine(16, 1).Connectors;
    private readonly GrantRelay _relay;

    public GrantRelayTests()
    {
        _relay = new GrantRelay("gateway", _table, new GatewayMemory());
        _relay.Meet(1);
    }

    [Fact]
    public void A_grant_passes_once_and_never_after_a_later_one()
    {
        ConnectorUpdate update = Hear(Plugged);

        Assert.Equal([2, null, null, 3], new long[] { 2, 1, 2, 3 }.Select(id => Passed(update, id)));
    }

    [Fact]
    public void A_deposed_coordinator_is_refused_and_its_successor_passes_whatever_its_ids()
    {
        ConnectorUpdate update = Hear(Plugged);
        Assert.Equal(100, Passed(update, 100));

        _relay.Meet(2);
        _relay.Meet(1);

        Assert.Null(Passed(update, 101));
        ConnectorUpdate repeated = Assert.Single(_relay.Repeats(Now));
        Assert.False(repeated.Current);
        Assert.Equal(5, Passed(repeated, 5));
    }

    [Fact]
    public void An_answer_to_an_earlier_connection_car_or_poll_is_dropped()
    {
        ConnectorUpdate firstConnection = Hear(Plugged);
        _relay.Disconnect(_table.ChargerOf(0), Now);
        ConnectorUpdate firstCar = Hear(Plugged);
        Assert.Null(Passed(firstConnection, 1));

        Hear(Plugged with { Plugged = false });
        Hear(Plugged);
        Assert.Null(Passed(firstCar, 2));

        (ConnectorUpdate firstPoll, ConnectorUpdate secondPoll) = (Hear(Plugged, polled: true), Hear(Plugged, polled: true));
        Assert.Null(Passed(firstPoll, 3));
        Assert.Equal(3, Passed(secondPoll, 3));
    }

    [Fact]
    public void Without_a_coordinator_only_the_grant_that_the_charger_names_is_repeated()
    {
        Passed(Hear(Plugged, polled: true), 7);

        Assert.Equal(7, _relay.SafeAnswer(Plugged with { AppliedGrant = 7 }, Now).Id);
        Assert.Equal(0, _relay.SafeAnswer(Plugged with { AppliedGrant = 8 }, Now).LimitKw);
        Assert.Equal(0, _relay.SafeAnswer(Plugged, Now).LimitKw);
    }

    [Fact]
    public void What_a_frozen_process_finds_in_its_sockets_proves_nothing()
    {
        _relay.Tick(Now);
        Assert.False(_relay.Observe(Plugged, false, true, Now.AddSeconds(20)).Current);
        Assert.False(_relay.Tick(Now.AddSeconds(20)));
        Assert.False(_relay.Observe(Plugged, false, true, Now.AddSeconds(20.1)).Current);

        Assert.True(_relay.Tick(Now.AddSeconds(21)));
        Assert.True(_relay.Observe(Plugged, false, true, Now.AddSeconds(21)).Current);
    }

    private ConnectorUpdate Hear(ConnectorReport report, bool polled = false) => _relay.Observe(report, polled, !polled, Now);

    private long? Passed(ConnectorUpdate answered, long id)
    {
        _relay.Accept(new GrantOffer(Id, answered.Epoch, answered.At, new Grant(id, 11, Now.AddMinutes(5), 4)), out Grant? grant);
        return grant?.Id;
    }
}
