using System.Collections.Immutable;
using System.Globalization;
using Akka.Actor;
using Akka.Cluster.Sharding;
using EvAgents.Protocol.Sweeps;
using Allocations = System.Collections.Immutable.IImmutableDictionary<
    Akka.Actor.IActorRef, System.Collections.Immutable.IImmutableList<string>>;

namespace EvAgents.NodeAgent.Sharding;

/// <summary>Places the bus actors on the members of a cluster. A shard is one of the <see cref="FeederParts"/>.</summary>
internal static class ShardedBuses
{
    private const string TypeName = "bus";

    /// <summary>Starts this member's share, and returns the router that delivers an <see cref="IBusMessage"/> to any bus.</summary>
    public static IActorRef Start(ActorSystem system, FeederParts parts)
    {
        var sharding = ClusterSharding.Get(system);
        return sharding.Start(
            TypeName,
            _ => BusActor.Props(sharding.ShardRegion(TypeName)),
            ClusterShardingSettings.Create(system),
            new Extractor(parts),
            new Placement(parts),
            PoisonPill.Instance);
    }

    /// <summary>The parts that a member runs, from its router's answer to <see cref="GetShardRegionStats"/>.</summary>
    public static int[] PartsIn(ShardRegionStats stats) => [.. stats.Stats.Keys.Concat(stats.Failed).Select(Number).Order()];

    private static string Name(int number) => number.ToString(CultureInfo.InvariantCulture);

    private static int Number(string name) => int.Parse(name, CultureInfo.InvariantCulture);

    private sealed class Extractor(FeederParts parts) : IMessageExtractor
    {
        public string? EntityId(object message) => message is IBusMessage routed ? Name(routed.Bus) : null;

        public object EntityMessage(object message) => message;

        public string ShardId(string entityId, object? messageHint = null) => Name(parts.PartOf(Number(entityId)));

        public string? ShardId(object message) => EntityId(message) is { } id ? ShardId(id) : null;
    }

    /// <summary>Bus actors store nothing and move cheaply, so all parts are dealt anew whenever the members change.</summary>
    private sealed class Placement(FeederParts parts) : IShardAllocationStrategy
    {
        public Task<IActorRef> AllocateShard(IActorRef requester, string shardId, Allocations currentShardAllocations) =>
            Task.FromResult(Owners(currentShardAllocations)[Number(shardId)]);

        public Task<IImmutableSet<string>> Rebalance(Allocations currentShardAllocations, IImmutableSet<string> rebalanceInProgress)
        {
            IActorRef[] owners = currentShardAllocations.Count > 0 ? Owners(currentShardAllocations) : [];
            IEnumerable<string> misplaced =
                currentShardAllocations.SelectMany(region => region.Value.Where(shard => !owners[Number(shard)].Equals(region.Key)));
            return Task.FromResult<IImmutableSet<string>>(misplaced.Except(rebalanceInProgress).ToImmutableHashSet());
        }

        private IActorRef[] Owners(Allocations allocations)
        {
            IActorRef[] regions = [.. allocations.Keys.OrderBy(region => region.Path.Address.ToString(), StringComparer.Ordinal)];
            return Array.ConvertAll(parts.Deal(regions.Length), member => regions[member]);
        }
    }
}
