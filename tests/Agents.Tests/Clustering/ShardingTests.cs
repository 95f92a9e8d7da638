using Akka.Actor;
using Akka.Cluster;
using EvAgents.FeederCoordinator;
using EvAgents.FeederCoordinator.Clustering;
using EvAgents.Model.Allocation;
using EvAgents.Model.Grid;
using EvAgents.NodeAgent.Sharding;
using EvAgents.Protocol.Wire;
using EvAgents.TestSupport;

namespace EvAgents.Agents.Tests.Clustering;

public sealed class ShardingTests
{
    [Theory]
    [InlineData(TreeShape.Bushy)]
    [InlineData(TreeShape.Stringy)]
    [InlineData(TreeShape.Line)]
    public void Parts_are_few_connected_and_dealt_evenly(TreeShape shape)
    {
        for (int seed = 0; seed < 10; seed++)
        {
            Feeder feeder = new RandomCase(seed, 2000, 10) { Shape = shape }.Build().Network.Feeder;
            int[] buses = [.. Enumerable.Range(0, feeder.BusCount)];
            static int ActorsAt(int bus) => bus < 500 ? 20 : 1;

            var parts = new FeederParts(feeder, ActorsAt, wanted: 9);

            // A part of a tree is connected if just one of its buses hangs from outside it.
            IEnumerable<int> tops = buses.Where(bus => bus == 0 || parts.PartOf(bus) != parts.PartOf(feeder.ParentOf(bus)));
            Assert.Equal(Enumerable.Range(0, parts.Sizes.Count), tops.Select(parts.PartOf));
            Assert.InRange(parts.Sizes.Count, 6, 20);
            int[] owners = parts.Deal(3);
            Assert.All(
                buses.GroupBy(bus => owners[parts.PartOf(bus)]),
                share => Assert.InRange((double)share.Sum(ActorsAt) / buses.Sum(ActorsAt), 0.27, 0.4));
        }
    }

    [Fact]
    public void A_star_is_not_cut_into_leaves_and_each_substation_starts_a_part()
    {
        Line[] lines = [.. Enumerable.Range(0, 100).Select(leaf => new Line("hub", $"{leaf}", 1, 1)), new Line("other", "end", 1, 1)];
        var feeder = new Feeder(new FeederData { BaseKv = 12, Lines = lines, Substations = [new("hub"), new("other")] });

        Assert.Equal([101, 2], new FeederParts(feeder, _ => 1, wanted: 9).Sizes);
    }

    [Fact]
    public async Task Two_members_find_the_direct_runtimes_rates_with_outcomes_beyond_the_usual_frame()
    {
        (ChargingNetwork network, Vehicle[] vehicles) = new RandomCase(1, 6000, 600) { Shape = TreeShape.Line }.Build();

        await AssertTwoMembersFindTheDirectRatesAsync(network, vehicles);
    }

    [Fact]
    public async Task Two_members_find_the_direct_runtimes_rates_on_an_unbalanced_feeder()
    {
        (ChargingNetwork network, Vehicle[] vehicles) =
            new RandomStreet(2, 40, 50) { Conductors = Conductors.Mixed, Ratings = true, Oddities = true }.Build();

        await AssertTwoMembersFindTheDirectRatesAsync(network, vehicles);
    }

    private static async Task AssertTwoMembersFindTheDirectRatesAsync(ChargingNetwork network, Vehicle[] vehicles)
    {
        var parts = new FeederParts(network.Feeder, _ => 1, wanted: 2);
        MemberAddress[] addresses = [new("127.0.0.1", FreePort.Next()), new("127.0.0.1", FreePort.Next())];
        ActorSystem[] systems = Array.ConvertAll(addresses, address => ActorSystem.Create(
            "evagents",
            BootstrapSetup.Create().WithConfig(AkkaSettings.For(new(address, new Seeds(addresses), ""))).And(WireSerializer.Setup)));
        try
        {
            IActorRef[] routers = Array.ConvertAll(systems, system => ShardedBuses.Start(system, parts));
            foreach (ActorSystem system in systems)
            {
                await Cluster.Get(system).JoinAsync(Cluster.Get(systems[0]).SelfAddress, TestContext.Current.CancellationToken);
            }

            using var actors = new ActorAllocator(network, systems[0], routers[0], epoch: 1) { SweepDeadline = TimeSpan.FromSeconds(10) };
            actors.With(vehicles);
            (int sweeps, long crossings) = (0, 0);
            await Poll.UntilAsync(() => SolveAndCount() > 0, "a solve that crosses the network");

            Allocators.AssertClose(Allocators.DirectRatesKw(network, vehicles), [.. vehicles.Select(ev => actors.RateKw(ev.Id))], 1e-9);
            Assert.InRange(crossings, 2 * sweeps, 8 * sweeps);

            long SolveAndCount()
            {
                long before = systems.Sum(system => WireSerializer.Of(system).SweepMessagesSent);
                sweeps = actors.Solve(cold: true).Sweeps;
                return crossings = systems.Sum(system => WireSerializer.Of(system).SweepMessagesSent) - before;
            }
        }
        finally
        {
            await Task.WhenAll(systems.Select(system => system.Terminate()));
        }
    }
}
