using System.CommandLine;
using EvAgents.Cli.Shell;
using EvAgents.Service;

namespace EvAgents.Cli.Commands.Serving;

internal sealed class RunCommand : ICommandDefinition
{
    public IReadOnlyList<string> Examples =>
    [
        "evagents run examples/chargers.yaml --first-run --data car-park-data",
        "evagents run examples/sce47.yaml --simulate --urls http://127.0.0.1:9000",
    ];

    public Command Create()
    {
        var command = new Command("run", "Control live chargers from one process, with a dashboard.");
        var options = new ServiceOptions(command);
        command.SetAction(async (parse, stop) =>
        {
            ServiceSetup setup = options.Read(parse);
            return await ServiceHost.RunAsync(setup, services => SoleMember.Add(services, setup), stop)
                ? ExitCode.Success
                : ExitCode.Failure;
        });
        return command;
    }
}
