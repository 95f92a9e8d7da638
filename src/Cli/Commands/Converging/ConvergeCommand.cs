using System.CommandLine;
using EvAgents.Cli.Shell;
using EvAgents.Model;
using EvAgents.Model.Allocation;
using EvAgents.Model.Grid;
using EvAgents.Reports;
using EvAgents.Scenarios;
using EvAgents.Simulation.Distributed;

namespace EvAgents.Cli.Commands.Converging;

internal sealed class ConvergeCommand : ICommandDefinition
{
    private readonly Argument<string> _file = Options.Scenario();
    private readonly Option<string> _vehicles = Options.Vehicles();
    private readonly Option<PowerFlowModel?> _powerFlow = ControlOptions.PowerFlowOption();

    private readonly Option<Method[]> _methods =
        Options.Choices<Method>("--method", "The methods to run, with commas between them. Default: newton, admm and dual.");

    private readonly Option<int?> _seed = Options.Whole("--seed", "S", "Fixes what the links do. Default: 1.", least: int.MinValue);

    private readonly Option<string?> _arrival = new("--arrival")
    {
        Description = "The EV whose twin arrives after the cold solve. Default: the one that gets the least of its maximum.",
        HelpName = "ID",
    };

    private readonly Option<double?> _tolerance =
        Options.Positive("--tolerance", "SHARE", "The relative error that a rate may have. Default: 0.01, or 0.02 if unbalanced.");

    private readonly Option<double?> _maxSeconds = Options.Positive("--max-s", "S", "A run fails if it takes more virtual time than this.");

    private readonly Option<int?> _maxMessages = Options.Whole(
        "--max-messages", "N", $"A run fails if it takes more messages. Default: {new ConvergenceSettings().MaxMessages}.", least: 1);

    /// <summary>The built-in methods, and the example of a user's own.</summary>
    private enum Method
    {
        Newton = AllocationMethod.Newton,
        Admm = AllocationMethod.Admm,
        Dual = AllocationMethod.Dual,
        AsyncPrice,
    }

    public IReadOnlyList<string> Examples =>
    [
        "evagents converge examples/street.yaml --vehicles examples/street-vehicles.csv",
        "evagents converge examples/street.yaml --vehicles examples/street-vehicles.csv --latency-ms 100 --loss 0.1",
        "evagents converge examples/street.yaml --vehicles examples/street-vehicles.csv --method newton,async-price --max-s 60",
    ];

    public Command Create()
    {
        var command = new Command("converge", "Run the methods over slow and lossy links, and hold them against the optimum.")
        {
            _file, _vehicles, _methods, _powerFlow,
        };
        var links = new LinkOptions(command);
        Array.ForEach<Option>([_seed, _arrival, _tolerance, _maxSeconds, _maxMessages], command.Options.Add);
        command.SetResultAction(run => Converge(run, links));
        return command;
    }

    private Result Converge(Invocation run, LinkOptions links)
    {
        ParseResult parse = run.Parse;
        Scenario scenario = ScenarioFile.Load(parse.GetRequiredValue(_file));
        AllocationSettings sharing = scenario.Network.Settings;
        scenario = scenario.With(settings: sharing with { PowerFlow = parse.GetValue(_powerFlow) ?? sharing.PowerFlow });
        Method[] methods = parse.GetValue(_methods) is [_, ..] chosen ? chosen : [Method.Newton, Method.Admm, Method.Dual];
        if (scenario.Network.IsUnbalanced && methods.Contains(Method.AsyncPrice))
        {
            throw new InvalidInputException("async-price knows only the balanced models. Add --power-flow ac, or leave it out.");
        }

        string table = parse.GetRequiredValue(_vehicles);
        var vehicles = VehiclesFile.Load(table, scenario.Network);
        var settings = new ConvergenceSettings
        {
            Links = links.Read(parse, scenario, parse.GetValue(_seed) ?? 1),
            Tolerance = parse.GetValue(_tolerance),
            MaxSeconds = parse.GetValue(_maxSeconds),
            MaxMessages = parse.GetValue(_maxMessages) ?? new ConvergenceSettings().MaxMessages,
            Arrival = Arrival(parse.GetValue(_arrival), vehicles.Vehicles, table),
        };
        return run.WithProgress("Converging", bar =>
        {
            var study = new ConvergenceStudy(scenario.Network, vehicles.Vehicles, settings);
            ConvergenceResult[] results = [.. methods.Select((method, done) =>
            {
                bar?.Report((double)done / methods.Length);
                return method == Method.AsyncPrice
                    ? study.Run(new AsyncPriceMethod(), run.Cancellation)
                    : study.Run((AllocationMethod)method, run.Cancellation);
            })];
            return new ConvergeResult(study, settings, results).Describe(scenario, vehicles.Warnings);
        });
    }

    private static Vehicle? Arrival(string? id, IReadOnlyList<Vehicle> vehicles, string table) =>
        vehicles.Count == 0 ? throw new InvalidInputException($"{table}: The table has no vehicle.")
        : id is null ? null
        : vehicles.FirstOrDefault(vehicle => vehicle.Id == id) is { } found ? ConvergenceStudy.TwinOf(found, vehicles)
        : throw new InvalidInputException($"--arrival is '{id}', but the ids in {table} are {Lists.Some(vehicles.Select(ev => ev.Id))}.");
}
