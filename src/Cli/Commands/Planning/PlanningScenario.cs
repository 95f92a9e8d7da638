using System.CommandLine;
using EvAgents.Cli.Output;
using EvAgents.Cli.Shell;
using EvAgents.Model;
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
        ScenarioText.Feeder(scenario.Network.Feeder),
        ScenarioText.Traffic(scenario.Traffic),
        new("Model", $"{Words.Of(scenario.Network.Settings.PowerFlow)} power flow, {Words.Of(scenario.Admission)} admission"),
    ];

    public static IEnumerable<string> Warnings(Scenario scenario) => ScenarioText.Warnings(scenario).Concat(scenario.Traffic.VariesByHour
        ? ["This plan uses the daily means of the profiles, so busy hours will be worse. Check it with simulate."]
        : []);

    /// <summary>Loads the scenario and plans for it. A refusal of the planner's gets the file's name.</summary>
    public (Scenario Scenario, TPlan Plan) Plan<TPlan>(ParseResult parse, Func<Scenario, TPlan> plan)
    {
        Scenario scenario = _control.Apply(parse, ScenarioFile.Load(parse.GetRequiredValue(_file)));
        ScenarioText.RequireTraffic(scenario);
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
