using EvAgents.Model.Fluid;
using EvAgents.Model.Grid;
using EvAgents.Model.Planning;
using EvAgents.Reports;
using EvAgents.Reports.Charts;
using EvAgents.Scenarios;

namespace EvAgents.Cli.Commands.Planning;

/// <summary>What <c>plan weights</c> shows.</summary>
internal static class WeightsResult
{
    // A station whose EVs are charged less often than this has in effect been given up.
    private const double StarvedShare = 0.01;

    public static Result Of(Scenario scenario, WeightPlan plan, string? writtenTo)
    {
        Feeder feeder = scenario.Network.Feeder;
        Row[] rows = Rows(plan);
        Prediction best = plan.Prediction;
        Prediction equal = plan.EqualWeights;
        return new Result($"Station weights for {ScenarioText.Name(scenario)}")
        {
            Inputs = PlanningText.Inputs(scenario),
            Tables =
            [
                Table.Of("stations", "Stations", rows)
                    .Bus(feeder, row => row.Bus)
                    .Number("path_resistance_ohm", "Path resistance", "ohm", row => row.PathResistanceOhm)
                    .Number("weight", "Weight", "", row => row.Weight, decimals: 6)
                    .Number("power_kw", "Power", "kW", row => row.PowerKw, decimals: 1)
                    .Percent("success_probability", "Charged", row => row.SuccessProbability)
                    .Percent("equal_success_probability", "At equal weights", row => row.EqualSuccessProbability),
            ],
            Findings =
            [
                new("Fully charged", Words.Quantity(best.ChargedPerHour, "EVs an hour")),
                new("Fully charged at equal weights", Words.Quantity(equal.ChargedPerHour, "EVs an hour")),
                new("Share of the admitted", Words.Percent(best.SuccessProbability)),
                new("Share at equal weights", Words.Percent(equal.SuccessProbability)),
                new("Binding limits", best.BindingLimits.Count == 0 ? "none" : BindingLimit.Name(best.BindingLimits, feeder.Names)),
            ],
            Charts = [Chart(rows)],
            Warnings =
                [.. ScenarioText.Warnings(scenario), .. Starved(rows), .. writtenTo is null ? [] : ScenarioFile.WarningsOfCopy(scenario)],
            Conclusion = $"{Standing(plan)} " + (writtenTo is null
                ? "Add --output FILE.yaml to write a scenario with them."
                : $"Check them against random traffic with: evagents simulate {writtenTo}"),
            Json = new
            {
                plan.Method,
                plan.Optimality,
                best.Report.Converged,
                best.ChargedPerHour,
                best.SuccessProbability,
                EqualWeights = new { equal.ChargedPerHour, equal.SuccessProbability },
                Stations = rows,
                best.BindingLimits,
                plan.Solves,
                Output = writtenTo,
            },
            Failure = PlanningText.Failure(best.Report.Converged && equal.Report.Converged),
        };
    }

    private static Row[] Rows(WeightPlan plan)
    {
        Feeder feeder = plan.Network.Feeder;
        Func<string, Prediction?> best = PredictionCharts.ByStation(plan.Prediction);
        Func<string, Prediction?> equal = PredictionCharts.ByStation(plan.EqualWeights);
        return [.. plan.Weights.Select(each => new Row(
            each.Bus,
            feeder.PathResistanceOhm(feeder.IndexOf(each.Bus)),
            each.Weight,
            best(each.Bus)!.PowerKw,
            best(each.Bus)!.SuccessProbability,
            equal(each.Bus)!.SuccessProbability))];
    }

    private static string Standing(WeightPlan plan) => (plan.Method, plan.Optimality) switch
    {
        (WeightMethod.NothingBinds, _) => "No limit binds, so all weights do equally well, and equal ones are kept.",
        (WeightMethod.Knapsack, _) => "These weights solve the line's knapsack problem, so none do better in the fluid model.",
        (WeightMethod.ParetoProgram, _) => "These weights solve the line's convex program, so none do better in the fluid model.",
        (_, Optimality.Local) => "These weights are a local optimum of the fluid model, found by a search from equal weights.",
        _ => $"The search from equal weights stopped after {Words.Count(plan.Solves, "solve")}, short of a local optimum.",
    };

    private static IEnumerable<string> Starved(Row[] rows) =>
        rows.Count(row => row.SuccessProbability < StarvedShare && row.EqualSuccessProbability >= StarvedShare) is > 0 and int count
            ? [$"These weights are not fair: at {Words.Count(count, "station")}, hardly any EV would leave fully charged any more."]
            : [];

    private static XyChart Chart(Row[] rows) => new(
        "EVs that leave fully charged, by station",
        "Resistance from the substation (Ω)",
        "Fully charged (%)",
        [
            new("Best weights", rows.Select(row => (row.PathResistanceOhm, 100 * row.SuccessProbability)), SeriesStyle.Points),
            new("Equal weights", rows.Select(row => (row.PathResistanceOhm, 100 * row.EqualSuccessProbability)), SeriesStyle.Points),
        ]);

    private sealed record Row(
        string Bus, double PathResistanceOhm, double Weight, double PowerKw, double SuccessProbability, double EqualSuccessProbability);
}
