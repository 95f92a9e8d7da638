using EvAgents.Chargers.Access;
using EvAgents.Scenarios.Live;
using Microsoft.Extensions.Time.Testing;

namespace EvAgents.Chargers.Tests.Access;

public sealed class ChargerLimiterTests
{
    private readonly FakeTimeProvider _clock = new();
    private readonly ChargerLimiter _limiter;

    public ChargerLimiterTests() => _limiter = new([new ChargerAccess("CP1"), new ChargerAccess("CP2", Connectors: 2)], _clock);

    [Fact]
    public void A_flood_gets_the_burst_then_the_rate_and_costs_others_nothing()
    {
        Assert.Equal(200, Flood("CP1"));
        _clock.Advance(TimeSpan.FromSeconds(1));
        Assert.Equal(20, Flood("CP1"));
        Assert.Equal(400, Flood("CP2"));
        _clock.Advance(TimeSpan.FromDays(1));
        Assert.Equal(200, Flood("CP1"));
    }

    [Fact]
    public void Messages_that_can_wait_are_spread_at_the_rate()
    {
        Task[] turns = [.. Enumerable.Range(0, 240).Select(_ => _limiter.ThrottleAsync("CP1", TestContext.Current.CancellationToken))];
        Assert.Equal(200, turns.Count(turn => turn.IsCompleted));
        _clock.Advance(TimeSpan.FromSeconds(1));
        Assert.Equal(220, turns.Count(turn => turn.IsCompleted));
    }

    [Fact]
    public void A_closed_socket_frees_one_place()
    {
        IDisposable[] places = [.. Enumerable.Range(0, 10).Select(_ => _limiter.TryOpenSocket("CP1")).OfType<IDisposable>()];
        Assert.Equal(4, places.Length);
        Assert.NotNull(_limiter.TryOpenSocket("CP2"));
        places[0].Dispose();
        places[0].Dispose();
        Assert.NotNull(_limiter.TryOpenSocket("CP1"));
        Assert.Null(_limiter.TryOpenSocket("CP1"));
    }

    private int Flood(string charger) => Enumerable.Range(0, 1000).Count(_ => _limiter.TryAdmitMessage(charger));
}
