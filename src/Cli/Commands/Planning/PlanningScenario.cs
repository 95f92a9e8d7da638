using System.CommandLine;
using EvAgents.Cli.Output;
using EvAgents.Cli.Shell;
using EvAgents.Model;
using EvAgents.Model.Fluid;
using EvAgents.Scenarios;

namespace EvAgents.Cli.Commands.Planning;

/// <summary>What the commands that plan by the steady state share: their scenario, and what they say about it.</summary>
internal sealed class PlanningScenario
{
    private readonly Argument<string> _file = Options.Scenario();
    private readonly ControlOptions _control;

    public PlanningScenario(Command command)
    {
        command.Arguments.Add(_file);
        _control = new ControlOptions(command);
    }

    public static string? Failure(bool converged) => converged ? null : "A steady state did not converge, so these figures may be wrong.";

    public static Fact[] Inputs(Scenario scenario) =>
    [
        new("Scenario", scenario.Source),
        new("Feeder", Words.Count(scenario.Network.Feeder.BusCount, "bus", "buses")),
        new("Power flow", Words.Of(scenario.Network.Settings.PowerFlow)),
        new("Admission", Words.Of(scenario.Admission)),
    ];

    public static IEnumerable<string> Warnings(Scenario scenario, Prediction prediction)
    {
        string?[] own =
        [
            scenario.Traffic.VariesByHour
                ? "This plan uses the daily means of the profiles, so busy hours will be worse. See them with predict --hours."
                : null,
            prediction.Report.BaseLoadBreaksLimit ? "Base load alone breaks a limit. The EVs that would worsen it get no power." : null,
        ];
        return scenario.Warnings.Concat(own.OfType<string>());
    }

    /// <summary>Loads the scenario and plans for it. A refusal of the planner's gets the file's name.</summary>
    public (Scenario Scenario, TPlan Plan) Plan<TPlan>(ParseResult parse, Func<Scenario, TPlan> plan)
    {
        Scenario scenario = ScenarioFile.Load(parse.GetRequiredValue(_file));
        scenario = scenario.With(settings: _control.Apply(parse, scenario.Network.Settings));
        try
        {
            return (scenario, plan(scenario));
        }
        catch (InvalidInputException error)
        {
            throw new InvalidInputException($"{scenario.Source}: {error.Message}", error);
        }
    }
}
