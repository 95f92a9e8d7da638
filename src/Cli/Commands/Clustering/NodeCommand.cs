using System.CommandLine;
using EvAgents.Cli.Commands.Serving;
using EvAgents.Cli.Shell;
using EvAgents.FeederCoordinator.Clustering;
using EvAgents.Model;
using EvAgents.Service;
using EvAgents.Service.Cluster;

namespace EvAgents.Cli.Commands.Clustering;

internal sealed class NodeCommand : ICommandDefinition
{
    /// <summary>How <c>cluster</c> stops its members. It works on every system, and also when <c>cluster</c> is killed.</summary>
    public const string UntilEndOfInput = "--until-end-of-input";

    public IReadOnlyList<string> Examples =>
    [
        "evagents node examples/chargers.yaml --address 127.0.0.1:2551 --seeds 127.0.0.1:2551,127.0.0.1:2552,127.0.0.1:2553 " +
            "--urls http://127.0.0.1:8081 --data data/1",
    ];

    public Command Create()
    {
        var command = new Command("node", "Control live chargers as one member of a cluster.");
        var nodeOptions = new NodeOptions(command);
        var serviceOptions = new ServiceOptions(command);
        var untilEndOfInput = new Option<bool>(UntilEndOfInput) { Hidden = true, Arity = ArgumentArity.Zero };
        command.Options.Add(untilEndOfInput);
        command.SetAction((parse, stop) =>
        {
            (ServiceSetup setup, MemberSettings member) = nodeOptions.Read(parse, serviceOptions.Read(parse));
            return RunAsync(setup, member, parse.GetValue(untilEndOfInput) ? OrEndOfInput(stop) : stop);
        });
        return command;
    }

    private static async Task<int> RunAsync(ServiceSetup setup, MemberSettings member, CancellationToken stop)
    {
        Expulsion? expulsion = null;
        bool stoppedOnRequest = await ServiceHost.RunAsync(
            setup, services => HostedMember.Add(services, setup, member, why => expulsion = why), stop);
        return expulsion is { Refused: true } ? throw new InvalidInputException(expulsion.Reason)
            : stoppedOnRequest ? ExitCode.Success
            : ExitCode.Failure;
    }

    private static CancellationToken OrEndOfInput(CancellationToken stop)
    {
        var either = CancellationTokenSource.CreateLinkedTokenSource(stop);
        var reader = new Thread(() =>
        {
            Console.OpenStandardInput().CopyTo(Stream.Null);
            either.Cancel();
        });
        reader.IsBackground = true;
        reader.Start();
        return either.Token;
    }
}
