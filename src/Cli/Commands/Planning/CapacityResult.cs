using EvAgents.Model.Fluid;
using EvAgents.Model.Grid;
using EvAgents.Model.Planning;
using EvAgents.Reports;
using EvAgents.Reports.Charts;
using EvAgents.Scenarios;

namespace EvAgents.Cli.Commands.Planning;

/// <summary>What <c>plan capacity</c> shows.</summary>
internal static class CapacityResult
{
    // Fewer EVs turned away than this share are not worth a mention.
    private const double NotableShare = 0.001;

    public static Result Of(Scenario scenario, CapacityTarget target, CapacityPlan plan)
    {
        CapacityPoint capacity = plan.Capacity;
        double? factor = plan.Outcome switch { CapacityOutcome.Found => capacity.Factor, CapacityOutcome.Unreachable => 0, _ => null };
        return new Result($"Hosting capacity of {ScenarioText.Name(scenario)}")
        {
            Inputs =
            [
                .. PlanningText.Inputs(scenario),
                new("Target", $"{Words.Percent(target.SuccessProbability)} of the {Counted(target)} leave fully charged"),
            ],
            Tables = [CurveTable(plan)],
            Findings = [.. Findings(plan)],
            Charts = [Chart(target, plan)],
            Warnings = [.. PlanningText.Warnings(scenario)],
            Conclusion = Conclusion(target, plan, scenario.Network.Feeder.Names),
            Json = new
            {
                plan.Outcome,
                plan.Converged,
                Target = target.SuccessProbability,
                target.Bus,
                target.CountsTurnedAway,
                Factor = factor,
                ArrivalsPerHour = factor * plan.Present.ArrivalsPerHour,
                AdmittedPerHour = factor == 0 ? 0 : capacity.AdmittedPerHour,
                capacity.SuccessProbability,
                FeederSuccessProbability = plan.Prediction.SuccessProbability,
                plan.BindingLimits,
                plan.Present,
                plan.Curve,
            },
            Failure = PlanningText.Failure(plan.Converged),
        };
    }

    private static string Counted(CapacityTarget target) =>
        (target.CountsTurnedAway ? "arriving EVs" : "admitted EVs") + (target.Bus is null ? "" : $" at bus {target.Bus}");

    private static double TurnedAway(CapacityPoint point) => 1 - point.AdmittedPerHour / point.ArrivalsPerHour;

    private static Table<CapacityPoint> CurveTable(CapacityPlan plan) => Table.Of("curve", "Success by traffic", plan.Curve)
        .Number("factor", "Factor", "", point => point.Factor)
        .Number("arrivals_per_hour", "Arrivals", "1/h", point => point.ArrivalsPerHour)
        .Number("admitted_per_hour", "Admitted", "1/h", point => point.AdmittedPerHour)
        .Percent("success_probability", "Charged", point => point.SuccessProbability);

    private static IEnumerable<Fact> Findings(CapacityPlan plan)
    {
        yield return new("Present traffic", Words.Quantity(plan.Present.ArrivalsPerHour, "EVs an hour"));
        yield return new("Charged at present", Words.Percent(plan.Present.SuccessProbability));
        if (plan.Outcome == CapacityOutcome.Found)
        {
            yield return new("Capacity", Words.Quantity(plan.Capacity.ArrivalsPerHour, "EVs an hour"));
            yield return new("Turned away at capacity", Words.Percent(TurnedAway(plan.Capacity)));
            yield return new("Feeder's EV load at capacity", Words.Quantity(plan.Prediction.PowerKw, "kW"));
            yield return new("Feeder's success at capacity", Words.Percent(plan.Prediction.SuccessProbability));
        }
    }

    private static string Conclusion(CapacityTarget target, CapacityPlan plan, FeederNames names)
    {
        CapacityPoint at = plan.Capacity;
        string host = target.Bus is null ? "The feeder" : $"The station at bus {names.Label(target.Bus)}";
        bool turnsAway = TurnedAway(at) > NotableShare;
        string?[] causes =
        [
            plan.BindingLimits.Count > 0 ? BindingLimit.Name(plan.BindingLimits, names) : null,
            target.CountsTurnedAway && turnsAway ? "the number of spaces" : null,
        ];
        string cause = string.Join(", and ", causes.OfType<string>());
        return plan.Outcome switch
        {
            CapacityOutcome.Found => $"{host} can host {Words.Quantity(at.ArrivalsPerHour, "EVs an hour")}, "
                + $"{Words.Quantity(at.Factor)} times its present traffic." + (cause.Length > 0 ? $" What binds: {cause}." : ""),
            CapacityOutcome.Unlimited => $"{host} meets the target at any traffic" + (turnsAway
                ? $", because the spaces admit at most {Words.Quantity(at.AdmittedPerHour, "EVs an hour")}. "
                    + "Add --count-turned-away to count the others as failures."
                : ": no limit holds its EVs back."),
            _ => $"{host} cannot meet the target: with next to no traffic, {Words.Percent(at.SuccessProbability)} leave fully charged. "
                + (cause.Length > 0 ? $"What binds: {cause}."
                    : turnsAway ? "There are no spaces for them."
                    : "The rest leave too soon for their maximum power, or have weight 0."),
        };
    }

    private static XyChart Chart(CapacityTarget target, CapacityPlan plan)
    {
        List<Series> series = [new("Fluid model", plan.Curve.Select(Place))];
        if (plan.Curve.Any(point => point.Factor >= plan.Present.Factor))
        {
            series.Add(new("Present traffic", [Place(plan.Present)], SeriesStyle.Points));
        }

        if (plan.Outcome == CapacityOutcome.Found)
        {
            series.Add(new("Capacity", [Place(plan.Capacity)], SeriesStyle.Points));
        }

        return new XyChart(
            $"Share of the {Counted(target)} that leave fully charged", "Arrivals (EVs an hour)", "Fully charged (%)", series)
        {
            Levels = [new("Target", 100 * target.SuccessProbability)],
        };

        static (double, double) Place(CapacityPoint point) => (point.ArrivalsPerHour, 100 * point.SuccessProbability);
    }
}
