using EvAgents.Model.Allocation;
using EvAgents.Model.Demand;
using EvAgents.Model.Fluid;
using EvAgents.Reports;
using EvAgents.Reports.Charts;
using EvAgents.Scenarios;

namespace EvAgents.Cli.Commands.Predicting;

/// <summary>What <c>predict --hours</c> shows: the fluid model over time.</summary>
internal static class TrajectoryResult
{
    private const int RowsShown = 25;

    public static Result Describe(Scenario scenario, Trajectory trajectory, double seconds)
    {
        IReadOnlyList<TrajectoryPoint> points = trajectory.Points;
        TrajectoryPoint last = points[^1], busiest = points.MaxBy(point => point.Uncharged)!;
        double initial = scenario.Traffic.Initial.Sum(evs => evs.Count);
        return new Result($"Trajectory of {ScenarioText.Name(scenario)}")
        {
            Inputs =
            [
                ScenarioText.Feeder(scenario.Network.Feeder),
                ScenarioText.Traffic(scenario.Traffic),
                ScenarioText.Control(scenario.Network.Settings, AllocationMethod.Newton),
                new Fact("Model", $"fluid, over {last.Hour} h from {(initial > 0 ? $"{initial:#,0.###} EVs" : "empty stations")}"),
            ],
            Tables = [Points(points) with { TerminalRows = RowsShown, SpreadRows = true }],
            Findings =
            [
                new Fact("Most uncharged", $"{Words.Quantity(busiest.Uncharged, "EVs")} at hour {busiest.Hour:0.##}"),
                new Fact("Highest EV load", Words.Quantity(points.Max(point => point.PowerKw), "kW")),
                new Fact("Lowest voltage", $"{points.Min(point => point.MinVoltagePu):0.0000} pu"),
                new Fact("Solve", $"{Words.Count(trajectory.Steps, "step")}, {Timing.Describe(seconds)}"),
            ],
            Charts = Charts(points, scenario.Network.Feeder.Data.MinVoltagePu),
            Warnings = [.. ScenarioText.Warnings(scenario)],
            Conclusion = $"After {last.Hour} h, {Words.Quantity(last.Uncharged)} EVs are uncharged." + AdmissionRemark(scenario),
            Failure = trajectory.Converged ? null : "An allocation along the way did not converge, so the figures are only approximate.",
            Json = new
            {
                trajectory.Converged,
                SolveSeconds = seconds,
                Trajectory = Json(points),
                Classes = trajectory.Classes.Select((each, index) =>
                    new { each.Bus, each.Type, Uncharged = last.UnchargedByClass[index], RateKw = last.RateKwByClass[index] }),
            },
        };
    }

    private static string AdmissionRemark(Scenario scenario) =>
        scenario.Admission == Admission.Erlang && scenario.Network.Stations.Any(station => station.Spaces is not null)
            ? " A trajectory turns EVs away only once a station is full, so compare it with the steady state under fluid admission."
            : "";

    public static IEnumerable<object> Json(IReadOnlyList<TrajectoryPoint> points) =>
        points.Select(point => new { point.Hour, point.Uncharged, point.Parked, point.PowerKw, point.MinVoltagePu });

    public static Table<TrajectoryPoint> Points(IReadOnlyList<TrajectoryPoint> points) =>
        Table.Of("trajectory", "The whole feeder", points)
            .Number("hour", "Time", "h", point => point.Hour)
            .Number("uncharged", "Uncharged", "EVs", point => point.Uncharged)
            .Number("parked", "Parked", "EVs", point => point.Parked)
            .Number("power_kw", "EV load", "kW", point => point.PowerKw)
            .Number("min_voltage_pu", "Lowest voltage", "pu", point => point.MinVoltagePu, decimals: 4);

    public static Chart[] Charts(IReadOnlyList<TrajectoryPoint> points, double minVoltagePu)
    {
        Series Of(string name, Func<TrajectoryPoint, double> value) => new(name, points.Select(point => (point.Hour, value(point))));
        return
        [
            TimeCharts.Evs(
                Of("Uncharged", point => point.Uncharged), Of("Parked", point => point.Parked) with { Style = SeriesStyle.Dashed }),
            TimeCharts.Load(Of("EV load", point => point.PowerKw)),
            TimeCharts.Voltage(minVoltagePu, Of("Lowest voltage", point => point.MinVoltagePu)),
        ];
    }
}
