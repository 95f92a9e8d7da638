using EvAgents.Model.Allocation;
using EvAgents.Model.Fluid;
using EvAgents.Model.Grid;
using EvAgents.Reports;
using EvAgents.Reports.Charts;
using EvAgents.Scenarios;
using EvAgents.Simulation.Exact;

namespace EvAgents.Cli.Commands.Predicting;

/// <summary>What <c>predict --exact</c> shows: the steady state of the stochastic model, beside the fluid model's.</summary>
internal static class ExactResult
{
    public static Result Describe(Scenario scenario, ExactSteadyState state, double seconds)
    {
        Prediction fluid = InvariantPoint.Solve(scenario.Network, scenario.Traffic, scenario.Admission);
        (ExactClass Exact, ClassPrediction Fluid)[] classes = [.. state.Classes.Zip(fluid.Classes)];
        double uncharged = state.Classes.Sum(each => each.Uncharged);
        string model = state.States is { } states ? $"Markov chain with {Words.Count(states, "state")}" : "product form";
        return new Result($"Exact steady state of {ScenarioText.Name(scenario)}")
        {
            Inputs =
            [
                ScenarioText.Feeder(scenario.Network.Feeder),
                ScenarioText.Traffic(scenario.Traffic),
                ScenarioText.Control(scenario.Network.Settings, AllocationMethod.Newton),
                new Fact("Model", $"{model}, allocating at every event"),
            ],
            Tables = [Classes(scenario.Network.Feeder, classes)],
            Findings = [new Fact("Uncharged", Words.Quantity(uncharged, "EVs")), new Fact("Solve", Timing.Describe(seconds))],
            Charts =
            [
                new BarChart(
                    "Uncharged EVs",
                    "Mean number (EVs)",
                    [.. classes.Select(each => $"Bus {each.Exact.Bus}, {each.Exact.Type}")],
                    [
                        new Bars("Exact", classes.Select(each => each.Exact.Uncharged)),
                        new Bars("Fluid model", classes.Select(each => each.Fluid.Uncharged)),
                    ]),
            ],
            Warnings = [.. ScenarioText.Warnings(scenario)],
            Conclusion = state.SuccessProbability is null ? "No EV finds a space." :
                $"{Words.Percent(state.SuccessProbability)} of the admitted EVs leave fully charged, and {Words.Quantity(uncharged)} are " +
                "uncharged on average. " +
                $"The fluid model gives {Words.Percent(fluid.SuccessProbability)} and {Words.Quantity(fluid.Uncharged)}.",
            Failure = state.Converged ? null : "The solve did not converge, so the figures are only approximate.",
            Json = new
            {
                state.Converged,
                SolveSeconds = seconds,
                Model = state.Method,
                state.States,
                state.SuccessProbability,
                Uncharged = uncharged,
                state.Classes,
            },
        };
    }

    private static Table<(ExactClass Exact, ClassPrediction Fluid)> Classes(
        Feeder feeder, (ExactClass Exact, ClassPrediction Fluid)[] classes) =>
        Table.Of("classes", "EVs by station and type", classes)
            .Bus(feeder, each => each.Exact.Bus)
            .Text("type", "Type", each => each.Exact.Type)
            .Number("admitted_per_hour", "Admitted", "EVs/h", each => each.Exact.AdmittedPerHour)
            .Number("rate_kw", "Rate per EV", "kW", each => each.Exact.RateKw)
            .Number("uncharged", "Uncharged exact", "EVs", each => each.Exact.Uncharged, decimals: 4)
            .Number("fluid_uncharged", "Uncharged fluid", "EVs", each => each.Fluid.Uncharged, decimals: 4)
            .Percent("success_probability", "Fully charged exact", each => each.Exact.SuccessProbability)
            .Percent("fluid_success_probability", "Fully charged fluid", each => each.Fluid.SuccessProbability);
}
