using System.Collections.Concurrent;
using Akka.Actor;
using Akka.TestKit.Xunit;
using EvAgents.FeederCoordinator;
using EvAgents.Model.Allocation;
using EvAgents.NodeAgent;
using EvAgents.Protocol.Sweeps;
using EvAgents.TestSupport;

namespace EvAgents.Agents.Tests.Sweeps;

public sealed class ResendingTests(ITestOutputHelper output) : TestKit(Quiet.Settings, output: output)
{
    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void Messages_lost_on_every_hop_cost_neither_the_solve_nor_a_bit_of_any_rate(bool unbalanced)
    {
        (ChargingNetwork network, Vehicle[] vehicles) = unbalanced ? new RandomStreet(1, 6, 8).Build() : new RandomCase(2, 6, 12).Build();
        var lost = new ConcurrentQueue<object>();
        var solves = new ConcurrentDictionary<long, bool>();
        int assignmentsLost = 0;
        bool Loses(object message)
        {
            solves.TryAdd((message as SweepDown)?.Sweep.Solve ?? 1, true);
            (int Bus, string Kind)? hop = HopOf(message);
            bool loses = message is AssignBus { Bus: 2 } ? assignmentsLost++ == 0
                : hop is not null && lost.Count(other => HopOf(other) == hop) < (hop.Value.Bus == 3 ? 2 : 1);
            if (loses)
            {
                lost.Enqueue(message);
            }

            return loses;
        }

        IActorRef router = Sys.ActorOf(Props.Create<LossyRouter>(new Func<object, bool>(Loses)));
        using var lossy = new ActorAllocator(network, Sys, router, epoch: 0) { SweepDeadline = TimeSpan.FromSeconds(12) };
        using var perfect = new ActorAllocator(network, Sys);

        Assert.Equal(perfect.With(vehicles).ConvergedRatesKw(vehicles), lossy.With(vehicles).ConvergedRatesKw(vehicles));
        Assert.Equal(1 + 2 * (network.Feeder.BusCount + 1), lost.Count);
        Assert.Equal([1], solves.Keys);
    }

    // One sweep is struck on its way down, and a later one on its way up.
    private static (int Bus, string Kind)? HopOf(object message) => message switch
    {
        SweepDown { Sweep.Number: 0 } down => (down.Bus, "down"),
        SweepUp { Outcomes: not null } up => (up.FromBus, "up"),
        _ => null,
    };

    /// <summary>Stays in every link, by posing as each bus's parent and as its children.</summary>
    private sealed class LossyRouter(Func<object, bool> loses) : UntypedActor
    {
        private readonly Dictionary<int, IActorRef> _buses = [], _parents = [];

        protected override void OnReceive(object message)
        {
            switch (message)
            {
                case var _ when loses(message):
                    break;
                case SweepDown down:
                    _parents[down.Bus] = Sender;
                    _buses[down.Bus].Tell(down, Self);
                    break;
                case SweepUp up:
                    _parents[up.FromBus].Tell(up, Self);
                    break;
                case AssignBus assignment:
                    (_buses.GetValueOrDefault(assignment.Bus) ?? (_buses[assignment.Bus] = Context.ActorOf(BusActor.Props(Self))))
                        .Forward(assignment);
                    break;
                default:
                    Unhandled(message);
                    break;
            }
        }
    }
}
