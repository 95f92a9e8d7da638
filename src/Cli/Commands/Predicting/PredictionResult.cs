using EvAgents.Model.Allocation;
using EvAgents.Model.Fluid;
using EvAgents.Model.Grid;
using EvAgents.Reports;
using EvAgents.Reports.Charts;
using EvAgents.Scenarios;

namespace EvAgents.Cli.Commands.Predicting;

/// <summary>What <c>predict</c> shows: the invariant point, or the repeating day.</summary>
internal static class PredictionResult
{
    public static Result Describe(Scenario scenario, Prediction prediction, AllocationMethod method, double seconds)
    {
        Feeder feeder = scenario.Network.Feeder;
        var views = new BusViews(feeder, prediction.Buses);
        IReadOnlyList<TrajectoryPoint> day = prediction.Day;
        return new Result($"Steady state of {ScenarioText.Name(scenario)}")
        {
            Inputs =
            [
                ScenarioText.Feeder(feeder),
                ScenarioText.Traffic(scenario.Traffic),
                ScenarioText.Control(scenario.Network.Settings, method),
                new Fact("Model", $"fluid, with {Words.Of(scenario.Admission)} admission" + (day.Count > 0 ? ", over a day" : "")),
            ],
            Tables =
            [
                Classes(feeder, prediction) with { Note = day.Count > 0 ? "The figures are means over the day." : null },
                .. PhaseViews.ClassTables(feeder, prediction),
                .. views.Phases.Tables.Prepend(views.Table()).Select(table => table with { TerminalRows = 0 }),
                .. DayViews.Tables(day),
            ],
            Findings =
            [
                new Fact("Admitted", $"{prediction.AdmittedPerHour:#,0.###} of {prediction.ArrivalsPerHour:#,0.###} EVs an hour"),
                new Fact("Uncharged", Words.Quantity(prediction.Uncharged, "EVs")),
                new Fact("EV load", Words.Quantity(prediction.PowerKw, "kW")),
                .. DayViews.Findings(day),
                views.LowestVoltage,
                .. views.Phases.Findings,
                new Fact("Solve", Timing.Describe(seconds)),
            ],
            Charts =
            [
                PredictionCharts.SuccessMap(feeder, prediction),
                .. DayViews.Charts(day, feeder),
                views.VoltageMap(),
                .. views.Phases.Charts,
            ],
            Warnings = [.. ScenarioText.Warnings(scenario), .. views.Phases.Warnings],
            Conclusion = $"{Words.Percent(prediction.SuccessProbability)} of the admitted EVs leave fully charged. {views.Bottleneck}",
            Failure = ScenarioText.Failure(prediction),
            Json = new
            {
                prediction.Report.Converged,
                SolveSeconds = seconds,
                scenario.Network.Settings.PowerFlow,
                scenario.Admission,
                prediction.SuccessProbability,
                prediction.Uncharged,
                prediction.PowerKw,
                prediction.MinVoltagePu,
                prediction.Classes,
                Day = TrajectoryResult.Json(day),
                Buses = views.Json(),
                Phases = views.Phases.Json(),
                ClassesByPhase = prediction.ByPhase.Where(_ => views.Phases.Any).Select(each => new
                {
                    each.Part.Bus,
                    each.Part.Type,
                    Phases = $"{each.Phases}",
                    each.Part.AdmittedPerHour,
                    each.Part.Uncharged,
                    each.Part.RateKw,
                    each.Part.SuccessProbability,
                }),
            },
        };
    }

    private static Table<ClassPrediction> Classes(Feeder feeder, Prediction prediction) =>
        Table.Of("classes", "EVs by station and type", prediction.Classes)
            .Bus(feeder, each => each.Bus)
            .Text("type", "Type", each => each.Type)
            .Number("admitted_per_hour", "Admitted", "EVs/h", each => each.AdmittedPerHour)
            .Number("parked", "Parked", "EVs", each => each.Parked)
            .Number("uncharged", "Uncharged", "EVs", each => each.Uncharged)
            .Number("rate_kw", "Rate per EV", "kW", each => each.RateKw)
            .Number("power_kw", "Load", "kW", each => each.PowerKw)
            .Percent("success_probability", "Fully charged", each => each.SuccessProbability);
}
