using EvAgents.Cli.Commands;
using EvAgents.Cli.Commands.Allocating;
using EvAgents.Cli.Commands.Clustering;
using EvAgents.Cli.Commands.Converging;
using EvAgents.Cli.Commands.Planning;
using EvAgents.Cli.Commands.Predicting;
using EvAgents.Cli.Commands.Preparing;
using EvAgents.Cli.Commands.Serving;
using EvAgents.Cli.Commands.Simulating;
using EvAgents.Cli.Shell;

namespace EvAgents.Cli;

/// <summary>Every command of the program, in the order of <c>--help</c>. A parent comes before the commands under it.</summary>
internal static class AllCommands
{
    public static ICommandDefinition[] Define() =>
    [
        new AllocateCommand(),
        new CertificatesCommand(),
        new ClusterCommand(),
        new ConvergeCommand(),
        new ExamplesCommand(),
        new FeederCommand(),
        new FitCommand(),
        new InitCommand(),
        new JournalCommand(),
        new MeterCommand(),
        new NodeCommand(),
        new PlanCommand(),
        new CapacityCommand(),
        new PlanCompareCommand(),
        new HeadroomCommand(),
        new WeightsCommand(),
        new PredictCommand(),
        new ReproduceCommand(),
        new RunCommand(),
        new SimulateCommand(),
    ];
}
