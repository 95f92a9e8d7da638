using System.CommandLine;
using EvAgents.Cli.Shell;
using EvAgents.Model;
using EvAgents.Model.Demand;
using EvAgents.Reports;
using EvAgents.Scenarios;
using EvAgents.Scenarios.Logs;

namespace EvAgents.Cli.Commands.Preparing;

/// <summary>Turns a charging log into EV types and arrival rates.</summary>
internal sealed class FitCommand : ICommandDefinition
{
    private const string DefaultFeeder = "sce47";

    private readonly Argument<string> _log = new("LOG") { Description = "Charging sessions, as CSV, a workbook (.xlsx) or JSON." };

    private readonly Option<string?> _output = OutputPaths.ScenarioOption("Write a scenario with the log's EV types and arrival rates.");

    private readonly Option<string?> _scenario = new("--scenario")
    {
        Description = $"The scenario or feeder whose stations get the log's traffic. Default with --output: {DefaultFeeder}.",
        HelpName = "FILE",
    };

    public IReadOnlyList<string> Examples =>
    [
        "evagents fit examples/street-log.csv",
        "evagents fit examples/street-log.csv --scenario examples/street.yaml --output fitted.yaml",
        "evagents fit sessions.csv --start \"Start Date+Start Time\" --energy Usage --energy-unit wh",
    ];

    public Command Create()
    {
        var command = new Command("fit", "Turn a charging log into EV types and arrival rates.") { _log, _output, _scenario };
        var arguments = new LogArguments(command);
        command.SetResultAction(invocation => Run(invocation.Parse, arguments));
        return command;
    }

    private Result Run(ParseResult parse, LogArguments arguments)
    {
        string path = parse.GetRequiredValue(_log);
        string? output = parse.GetScenarioPath(_output);
        string? source = parse.GetValue(_scenario);
        Scenario? scenario = (output ?? source) is null ? null : ScenarioFile.Load(source ?? DefaultFeeder);
        if (scenario is null && parse.GetResult("--place") is { Tokens.Count: > 0 })
        {
            throw new InvalidInputException("--place needs a feeder to place the stations on. Add --scenario or --output.");
        }

        LogFit fit = arguments.Fit(parse, path, scenario);
        PlacedLog? placed = scenario is null ? null : arguments.Place(parse, fit, scenario);
        if (output is not null)
        {
            Scenario fitted =
                scenario!.With(traffic: new Traffic(placed!.Traffic.Arrivals, baseLoadProfile: scenario.Traffic.BaseLoadProfile));
            OutputFile.WriteScenario(output, fitted);
        }

        string written = output is null
            ? "Add --output FILE.yaml to write a scenario with this traffic."
            : $"Wrote {output}, with this traffic on {source ?? $"{DefaultFeeder} (--scenario chooses another feeder)"}.";
        return FitResult.Describe(fit, placed, scenario?.Network.Feeder, written) with
        {
            Warnings =
            [
                .. scenario?.Warnings ?? [],
                .. LogArguments.Warnings(fit.Log),
                .. placed?.Warnings ?? [],
                .. output is null ? [] : ScenarioFile.WarningsOfCopy(scenario!),
            ],
        };
    }
}
