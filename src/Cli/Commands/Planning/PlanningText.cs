using EvAgents.Reports;
using EvAgents.Scenarios;

namespace EvAgents.Cli.Commands.Planning;

/// <summary>What the commands that plan by the steady state both say.</summary>
internal static class PlanningText
{
    public static string? Failure(bool converged) => converged ? null : "A steady state did not converge, so these figures may be wrong.";

    public static Fact[] Inputs(Scenario scenario) =>
    [
        ScenarioText.Feeder(scenario.Network.Feeder),
        ScenarioText.Traffic(scenario.Traffic),
        new("Model", $"{Words.Of(scenario.Network.Settings.PowerFlow)} power flow, {Words.Of(scenario.Admission)} admission" +
            (scenario.Traffic.HasPeaks ? ", over the repeating day" : "")),
    ];
}
