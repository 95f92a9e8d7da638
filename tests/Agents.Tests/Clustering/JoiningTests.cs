using System.Net;
using System.Net.Sockets;
using Akka.Actor;
using Akka.Actor.Setup;
using EvAgents.FeederCoordinator.Clustering;
using EvAgents.Model.Grid;
using EvAgents.NodeAgent.Sharding;
using EvAgents.Protocol.Wire;
using EvAgents.TestSupport;
using Microsoft.Extensions.Time.Testing;

namespace EvAgents.Agents.Tests.Clustering;

public sealed class JoiningTests : IAsyncDisposable
{
    private readonly FakeTimeProvider _time = new();
    private readonly List<ActorSystem> _systems = [];

    public async ValueTask DisposeAsync() => await Task.WhenAll(_systems.Select(system => system.Terminate()));

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task A_dial_that_arrives_late_makes_no_member_deaf_whether_it_hangs_up_or_lingers(bool hangsUp)
    {
        (int portA, int portB) = (FreePort.Next(), FreePort.Next());
        using TcpRelay toA = new(portA) { IsOpen = false };
        MemberAddress a = Loopback(toA.Port), b = Loopback(portB);
        ActorSystem first = Start(new MemberSettings(a, new Seeds([a, b]), "") { Bind = Loopback(portA) });
        ActorSystem second = Start(new MemberSettings(b, new Seeds([a, b]), ""));
        _ = ReachesAsync(second, a);
        byte[] greeting = await toA.RefusedGreeting;
        toA.IsOpen = true;
        await Task.Delay(TimeSpan.FromSeconds(1.5), TestContext.Current.CancellationToken);
        await Poll.UntilAsync(() => ReachesAsync(first, b), () => "the first answer");

        using var late = new TcpClient();
        await late.ConnectAsync(IPAddress.Loopback, portA, TestContext.Current.CancellationToken);
        await late.GetStream().WriteAsync(greeting, TestContext.Current.CancellationToken);
        await late.GetStream().ReadExactlyAsync(new byte[1], TestContext.Current.CancellationToken);
        await Task.Delay(TimeSpan.FromSeconds(0.5), TestContext.Current.CancellationToken);
        if (hangsUp)
        {
            late.Close();
        }

        await Poll.UntilAsync(() => ReachesAsync(first, b), () => "an answer after the late dial");
    }

    [Fact]
    public async Task A_member_that_is_connected_to_a_quorum_and_never_let_in_asks_for_a_restart_and_then_exits()
    {
        MemberAddress[] seeds = [Loopback(FreePort.Next()), Loopback(FreePort.Next())];
        var self = new MemberSettings(Loopback(FreePort.Next()), new Seeds(seeds), "") { Time = _time };
        Array.ForEach(seeds, mute => Start(self with { Address = mute }));
        string? problem = null;
        Expulsion? expulsion = null;
        Action<MemberView[], string?> show = (_, now) => problem = now;
        Action<Expulsion> expel = why => expulsion = why;
        var parts = new FeederParts(new Feeder(new FeederData { BaseKv = 0.4, Lines = [new Line("0", "1", 0, 0)] }), _ => 1, wanted: 1);
        var peers = new Peers(self, TimeSpan.Zero);
        Start(self).ActorOf(Props.Create(() => new MembershipActor(self, peers, parts, Nobody.Instance, show, expel)));

        await Poll.UntilAsync(
            () =>
            {
                _time.Advance(TimeSpan.FromSeconds(10));
                return expulsion is not null && problem is not null;
            },
            "the exit");
        Assert.False(expulsion!.Refused);
        Assert.Contains("connected to a quorum of the seeds", problem, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData(true, 59, false, false)]
    [InlineData(true, 60, true, false)]
    [InlineData(true, 90, true, true)]
    [InlineData(false, 599, false, false)]
    [InlineData(false, 600, true, false)]
    [InlineData(false, 1_000_000, true, false)]
    public void The_watchdog_keeps_to_the_stated_times(bool connected, int seconds, bool unhealthy, bool exits)
    {
        var watchdog = new JoinWatchdog(_time);
        watchdog.Observe(joined: false, connected);
        _time.Advance(TimeSpan.FromSeconds(seconds));

        Assert.Equal((unhealthy, exits), (watchdog.Problem is not null, watchdog.MustExit));
        watchdog.Observe(joined: true, connected);
        watchdog.Observe(joined: false, connected);
        Assert.Equal((null, false), (watchdog.Problem, watchdog.MustExit));
    }

    [Fact]
    public void A_member_that_has_waited_long_gets_its_full_time_once_the_others_come()
    {
        var watchdog = new JoinWatchdog(_time);
        foreach (bool connected in new[] { false, true, false, true })
        {
            watchdog.Observe(joined: false, connected);
            _time.Advance(TimeSpan.FromSeconds(connected ? 59 : 3600));
        }

        Assert.Equal((null, false), (watchdog.Problem, watchdog.MustExit));
    }

    private static MemberAddress Loopback(int port) => new("127.0.0.1", port);

    private static async Task<bool> ReachesAsync(ActorSystem from, MemberAddress to)
    {
        Task answer = from.ActorSelection($"akka.tcp://evagents@{to}/user").ResolveOne(TimeSpan.FromSeconds(1));
        await answer.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        return answer.IsCompletedSuccessfully;
    }

    private ActorSystem Start(MemberSettings member)
    {
        ActorSystemSetup setup = BootstrapSetup.Create().WithConfig(AkkaSettings.For(member)).And(WireSerializer.Setup);
        _systems.Add(ActorSystem.Create("evagents", setup));
        return _systems[^1];
    }
}
