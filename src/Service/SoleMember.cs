using Akka.Actor;
using Akka.Hosting;
using EvAgents.Control;
using EvAgents.Control.Gateways;
using EvAgents.Control.Takeover;
using EvAgents.FeederCoordinator;
using EvAgents.FeederCoordinator.Live;
using EvAgents.Model.Grid;
using EvAgents.NodeAgent.Live;
using Microsoft.Extensions.DependencyInjection;

namespace EvAgents.Service;

/// <summary>A service that is one process, and so is its own coordinator.</summary>
internal sealed class SoleMember(Feeder feeder) : IMembership
{
    private const string Name = "local";

    public string Self => Name;

    public IReadOnlyList<ServiceMember> Members => [new ServiceMember(Self, "up", Reachable: true, feeder.BusIds)];

    public static void Add(IServiceCollection services, ServiceSetup setup)
    {
        LiveSetup live = setup.CreateLiveSetup();
        HandoverFile.Add(services, live.Memory, inCluster: false);
        services
            .AddSingleton(live)
            .AddAkka("evagents", ServiceLogging.ConfigureActors)
            .AddSingleton(provider => StartControl(
                provider.GetRequiredService<ActorSystem>(),
                live,
                setup.FirstRun ? Succession.None : provider.GetRequiredService<HandoverFile>().Predecessor))
            .AddSingleton<IMembership>(new SoleMember(setup.Network.Feeder));
    }

    private static IControlLink StartControl(ActorSystem system, LiveSetup live, long? predecessor)
    {
        var hosting = new ControlHosting(Name, (network, _) => new ActorAllocator(network, system)) { Predecessor = predecessor };
        return GatewayActor.Start(system, system.ActorOf(ControlActor.PropsFor(live, hosting), "control"), live);
    }
}
