using Akka.Cluster.Sharding;
using Akka.Cluster.Tools.Singleton;
using Akka.Configuration;
using Akka.DistributedData;
using EvAgents.Protocol.Wire;
using static System.FormattableString;

namespace EvAgents.FeederCoordinator.Clustering;

/// <summary>Akka's settings. The times decide how soon control resumes; safety rests on the <see cref="Term"/> alone.</summary>
internal static class AkkaSettings
{
    private const string Shared = $$"""
        akka {
          actor.provider = cluster
          loggers = []
          stdout-loglevel = off
          log-dead-letters = off
          log-dead-letters-during-shutdown = off

          remote {
            # Each member writes only on a connection that it dialled. Otherwise a dial that arrives late makes Akka stop reading
            # the connection that the peer does write on, for good, while its heartbeats keep it open.
            use-passive-connections = off
            retry-gate-closed-for = 1s
            flush-wait-on-shutdown = 1s
            handshake-timeout = 5s
            dot-netty.tcp.connection-timeout = 5s
            # The last sweep of a solve carries about 70 bytes for each bus and 8 for each EV.
            dot-netty.tcp.maximum-frame-size = 32000000b
            # A connection that a partition has silenced must be dialled again, long before TCP would give up.
            transport-failure-detector { heartbeat-interval = 1s, acceptable-heartbeat-pause = 10s }
          }

          cluster {
            gossip-interval = 300ms
            leader-actions-interval = 300ms
            unreachable-nodes-reaper-interval = 300ms
            periodic-tasks-initial-delay = 300ms
            allow-weakly-up-members = off
            down-removal-margin = 1s

            # A member is downed after some 11 s of silence: 6 until it is out of reach, and 5 in which it may come back.
            failure-detector {
              implementation-class = "Akka.Remote.DeadlineFailureDetector, Akka.Remote"
              acceptable-heartbeat-pause = 5s
            }
            split-brain-resolver {
              stable-after = 5s
              keep-majority.role = {{MemberSettings.SeedRole}}
              # No member need be stopped just in case, since two coordinators cannot both hold a term.
              down-all-when-unstable = off
            }

            singleton { hand-over-retry-interval = 500ms, min-number-of-hand-over-retries = 12 }
            # Gateways repeat what matters, and the rest would be stale.
            singleton-proxy { buffer-size = 0, singleton-identification-interval = 300ms }

            sharding {
              state-store-mode = ddata
              distributed-data.durable.keys = []
              passivate-idle-entity-after = off
              retry-interval = 500ms
              rebalance-interval = 1s
              handoff-timeout = 10s
            }
          }

          coordinated-shutdown {
            run-by-clr-shutdown-hook = off
            run-by-actor-system-terminate = off
            phases {
              # ClusterMember holds the shutdown here until it wants one.
              before-service-unbind.timeout = 3650d
              cluster-sharding-shutdown-region.timeout = 3s
              cluster-leave.timeout = 3s
              cluster-exiting.timeout = 8s
              cluster-exiting-done.timeout = 2s
              cluster-shutdown.timeout = 3s
            }
          }
        }
        """;

    public static Config For(MemberSettings member)
    {
        MemberAddress bind = member.Bind ?? member.Address;
        string?[] roles =
            [member.IsSeed ? MemberSettings.SeedRole : null, member.IdSeries is { } id ? MemberSettings.SeriesRole + id : null];
        string own = Invariant($$"""
            akka.cluster.roles = [{{string.Join(", ", roles.OfType<string>())}}]
            akka.remote.dot-netty.tcp {
              hostname = "{{bind.Host}}"
              port = {{bind.Port}}
              public-hostname = "{{member.Address.Host}}"
              public-port = {{member.Address.Port}}
              enable-ssl = {{(member.Tls is null ? "off" : "on")}}
            }
            """);
        return ConfigurationFactory.ParseString(string.Join('\n', Shared, AgentHost.SchedulerTick, NoJsonSerializer.Settings, own))
            .WithFallback(ClusterSharding.DefaultConfig())
            .WithFallback(ClusterSingleton.DefaultConfig())
            .WithFallback(DistributedData.DefaultConfig());
    }
}
