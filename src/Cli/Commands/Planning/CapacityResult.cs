using EvAgents.Model.Planning;
using EvAgents.Reports;
using EvAgents.Reports.Charts;
using EvAgents.Simulation.Capacity;

namespace EvAgents.Cli.Commands.Planning;

/// <summary>What <c>plan capacity</c> shows.</summary>
internal static class CapacityResult
{
    private const string PerHour = "EVs an hour";

    public static Result Of(CapacityAnswer answer, int seed, string? writtenTo)
    {
        (CapacityPlan fluid, CapacityEstimate? simulated, CapacityTarget target) = (answer.Fluid, answer.Simulated, answer.Target);
        Table curve = PointTable("curve", "Success by traffic, in the fluid model", fluid.Curve);
        return new Result($"Hosting capacity of {ScenarioText.Name(answer.Scenario)}")
        {
            Inputs =
            [
                .. PlanningText.Inputs(answer.Scenario),
                new("Target", $"{Words.Percent(target.SuccessProbability)} of the {Counted(target)} leave fully charged"),
                .. simulated is null ? [] : new[]
                {
                    new Fact("Simulation", $"{simulated.Departures:N0} EVs in {simulated.Hours:N0} h near the answer, seed {seed}"),
                },
            ],
            Tables = simulated is null
                ? [curve]
                : [curve, PointTable("simulated", "Success by traffic, simulated", simulated.Tried) with { TerminalRows = 0 }],
            Findings = [.. Findings(answer)],
            Charts = [Chart(answer)],
            Warnings = [.. ScenarioText.Warnings(answer.Scenario), .. simulated is null ? [] : Doubts(simulated)],
            Conclusion = answer.Conclusion + (writtenTo is null ? "" : $" Wrote {writtenTo}, with that traffic."),
            Json = Json(answer, seed, writtenTo),
            Failure = PlanningText.Failure(fluid.Converged || simulated is not null),
        };
    }

    private static double? Factor(CapacityOutcome outcome, CapacityPoint point) =>
        outcome switch { CapacityOutcome.Found => point.Factor, CapacityOutcome.Unreachable => 0, _ => null };

    private static object Json(CapacityAnswer answer, int seed, string? writtenTo)
    {
        (CapacityPlan fluid, double unit) = (answer.Fluid, answer.Problem.ArrivalsPerHour);
        (double? factor, double? fluidFactor) = (Factor(answer.Outcome, answer.Point), Factor(fluid.Outcome, fluid.Capacity));
        return new
        {
            answer.Outcome,
            Converged = fluid.Converged || answer.Simulated is not null,
            Target = answer.Target.SuccessProbability,
            answer.Target.Bus,
            NewStation = answer.Problem.IsNewStation,
            answer.Target.CountsTurnedAway,
            Factor = factor,
            ArrivalsPerHour = factor * unit,
            AdmittedPerHour = factor switch { null => answer.MostAdmittedPerHour, 0 => 0, _ => answer.Point.AdmittedPerHour },
            TurnedAwayShare = factor > 0 ? answer.Point.TurnedAway : (double?)null,
            answer.Point.SuccessProbability,
            answer.FeederSuccessProbability,
            answer.BindingLimits,
            answer.MadeUpSpacesDecide,
            WithoutMadeUpSpaces = answer.WithoutMadeUpSpaces is not { } open ? null : new
            {
                open.Outcome,
                Factor = Factor(open.Outcome, open.Point),
                ArrivalsPerHour = Factor(open.Outcome, open.Point) * unit,
                open.BindingLimits,
            },
            Fluid = new { fluid.Outcome, fluid.Converged, Factor = fluidFactor, ArrivalsPerHour = fluidFactor * unit },
            Simulation = answer.Simulated is not { } simulated ? null : new
            {
                ArrivalsPerHourLow = factor > 0 ? simulated.Factors.Least * unit : (double?)null,
                ArrivalsPerHourHigh = factor > 0 ? simulated.Factors.Most * unit : (double?)null,
                simulated.SuccessCi95,
                simulated.Hours,
                simulated.Departures,
                Seed = seed,
                simulated.Tried,
            },
            fluid.Present,
            fluid.Curve,
            Output = writtenTo,
        };
    }

    private static string Counted(CapacityTarget target) =>
        (target.CountsTurnedAway ? "arriving EVs" : "admitted EVs") + (target.Bus is null ? "" : $" at bus {target.Bus}");

    private static Table<CapacityPoint> PointTable(string name, string title, IEnumerable<CapacityPoint> points) => Table
        .Of(name, title, points)
        .Number("factor", "Factor", "", point => point.Factor)
        .Number("arrivals_per_hour", "Arrivals", "1/h", point => point.ArrivalsPerHour)
        .Number("admitted_per_hour", "Admitted", "1/h", point => point.AdmittedPerHour)
        .Percent("success_probability", "Charged", point => point.SuccessProbability);

    private static IEnumerable<string> Doubts(CapacityEstimate simulated)
    {
        if (simulated is { Outcome: CapacityOutcome.Found, SuccessCi95: > CapacitySearch.AcceptableCi95 })
        {
            yield return $"The simulation reached its limit of work, and is good only to ± {Words.Percent(simulated.SuccessCi95)}.";
        }

        if (simulated.Runs.Sum(run => run.Result.UnconvergedSolves) is > 0 and long solves)
        {
            yield return $"{Words.Count(solves, "solve")} in the simulation did not converge, and gave safe rates instead.";
        }
    }

    private static IEnumerable<Fact> Findings(CapacityAnswer answer)
    {
        if (!answer.Problem.IsNewStation)
        {
            yield return new("Present traffic", Words.Quantity(answer.Fluid.Present.ArrivalsPerHour, PerHour));
            yield return new("Predicted at present", $"{Words.Percent(answer.Fluid.Present.SuccessProbability)} fully charged");
        }

        yield return new("Capacity in the fluid model", Capacity(answer.Fluid.Outcome, answer.Fluid.Capacity));
        if (answer.Simulated is { } simulated)
        {
            yield return new("Capacity by simulation", Capacity(simulated.Outcome, simulated.Capacity));
        }

        if (answer.Outcome == CapacityOutcome.Found)
        {
            if (answer.Simulated is { Factors: var (least, most), SuccessCi95: var ci95 })
            {
                string Traffic(double factor) => Words.Quantity(factor * answer.Problem.ArrivalsPerHour);
                yield return new(
                    "95 % interval",
                    double.IsFinite(most) ? $"{Traffic(least)} to {Traffic(most)} {PerHour}" : $"{Traffic(least)} {PerHour} or more");
                yield return new("Charged at capacity", $"{100 * answer.Point.SuccessProbability:0.0} ± {Words.Percent(ci95)}");
            }

            yield return new("Turned away at capacity", Words.Percent(answer.Point.TurnedAway));
            yield return new("Feeder's mean EV load", Words.Quantity(answer.PowerKw, "kW"));
            yield return new("Feeder's success", Words.Percent(answer.FeederSuccessProbability));
        }

        static string Capacity(CapacityOutcome outcome, CapacityPoint point) => outcome switch
        {
            CapacityOutcome.Found => Words.Quantity(point.ArrivalsPerHour, PerHour),
            CapacityOutcome.Unlimited => "any traffic",
            _ => "none",
        };
    }

    private static XyChart Chart(CapacityAnswer answer)
    {
        CapacityPlan fluid = answer.Fluid;
        List<Series> series = [new("Fluid model", fluid.Curve.Select(Place))];
        if (answer.Simulated is { } simulated)
        {
            series.Add(new("Simulated", simulated.Tried.Select(Place), SeriesStyle.Points));
        }

        if (!answer.Problem.IsNewStation && fluid.Curve.Any(point => point.Factor >= fluid.Present.Factor))
        {
            series.Add(new("Present traffic", [Place(fluid.Present)], SeriesStyle.Points));
        }

        if (answer.Outcome == CapacityOutcome.Found)
        {
            series.Add(new("Capacity", [Place(answer.Point)], SeriesStyle.Points));
        }

        return new XyChart(
            $"Share of the {Counted(answer.Target)} that leave fully charged", "Arrivals (EVs an hour)", "Fully charged (%)", series)
        {
            Levels = [new("Target", 100 * answer.Target.SuccessProbability)],
        };

        static (double, double) Place(CapacityPoint point) => (point.ArrivalsPerHour, 100 * point.SuccessProbability);
    }
}
