using System.CommandLine;
using Akka.Actor;
using Akka.Hosting;
using EvAgents.Cli.Shell;
using EvAgents.FeederCoordinator;
using EvAgents.FeederCoordinator.Live;
using EvAgents.Model.Control;
using EvAgents.Protocol.Live;
using Microsoft.Extensions.DependencyInjection;

namespace EvAgents.Cli.Service;

internal sealed class RunCommand : ICommandDefinition
{
    public IReadOnlyList<string> Examples =>
    [
        "evagents run examples/chargers.yaml --first-run --data car-park-data",
        "evagents run examples/sce47.yaml --simulate --urls http://127.0.0.1:9000",
    ];

    public static void AddAgents(IServiceCollection services, ServiceSetup setup)
    {
        LiveSetup live = setup.CreateLiveSetup();
        services
            .AddAkka("evagents", ServiceLogging.ConfigureActors)
            .AddSingleton(provider => StartControl(provider.GetRequiredService<ActorSystem>(), live, setup.FirstRun))
            .AddSingleton<IMembership>(new SoleMember(setup.Network.Feeder));
    }

    public Command Create()
    {
        var command = new Command("run", "Control live chargers from one process, with a dashboard.");
        var options = new ServiceOptions(command);
        command.SetAction((parse, stop) =>
        {
            ServiceSetup setup = options.Read(parse);
            return ServiceHost.RunAsync(setup, services => AddAgents(services, setup), stop);
        });
        return command;
    }

    private static IControlLink StartControl(ActorSystem system, LiveSetup live, bool firstEver) => system.StartLiveControl(
        live, new ControlHosting(SoleMember.Name, (network, _) => new ActorAllocator(network, system)) { FirstEver = firstEver });
}
