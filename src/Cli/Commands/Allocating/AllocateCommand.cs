using System.CommandLine;
using EvAgents.Cli.Shell;
using EvAgents.Model.Allocation;
using EvAgents.Scenarios;

namespace EvAgents.Cli.Commands.Allocating;

internal sealed class AllocateCommand : ICommandDefinition
{
    public IReadOnlyList<string> Examples => ["evagents allocate examples/street.yaml --vehicles examples/street-vehicles.csv"];

    public Command Create()
    {
        Argument<string> file = Options.Scenario();
        Option<string> table = Options.Vehicles();
        Option<Runtime?> runtimeOption = Runtimes.Option();
        Option<int?> repeat = Timing.RepeatOption();
        var command = new Command("allocate", "Share the feeder among a list of EVs.") { file, table, runtimeOption, repeat };
        var control = new ControlOptions(command);
        command.SetResultAction(run =>
        {
            Scenario scenario = control.Apply(run.Parse, ScenarioFile.Load(run.Parse.GetRequiredValue(file)));
            var vehicles = VehiclesFile.Load(run.Parse.GetRequiredValue(table), scenario.Network);
            Runtime runtime = run.Parse.GetValue(runtimeOption) ?? Runtime.Actors;
            using IAllocator allocator = runtime.Start(scenario.Network);
            foreach (Vehicle vehicle in vehicles.Vehicles)
            {
                allocator.Plug(vehicle);
            }

            (SolveReport report, double seconds) =
                Timing.Median(() => allocator.Solve(cold: true), run.Parse.GetValue(repeat) ?? 1, run.Cancellation);
            return new AllocateResult(scenario, vehicles, allocator, report).Describe(runtime, seconds);
        });
        return command;
    }
}
