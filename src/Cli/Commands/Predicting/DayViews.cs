using EvAgents.Model.Fluid;
using EvAgents.Model.Grid;
using EvAgents.Reports;
using EvAgents.Reports.Charts;

namespace EvAgents.Cli.Commands.Predicting;

/// <summary>The repeating day of a prediction. Each view is empty if there is none.</summary>
internal static class DayViews
{
    public static Table[] Tables(IReadOnlyList<TrajectoryPoint> day) =>
        day.Count == 0 ? [] : [TrajectoryResult.Points(day) with { Name = "day", Title = "The repeating day", TerminalRows = 0 }];

    public static Fact[] Findings(IReadOnlyList<TrajectoryPoint> day) => day.Count == 0 ? [] :
        [Peak("Most uncharged", day, point => point.Uncharged, "EVs"), Peak("Highest EV load", day, point => point.PowerKw, "kW")];

    public static IEnumerable<Chart> Charts(IReadOnlyList<TrajectoryPoint> day, Feeder feeder) => day.Count == 0 ? [] :
        TrajectoryResult.Charts(day, feeder.Data.MinVoltagePu)
            .Select(chart => chart with { Caption = "The fluid model's repeating day, from midnight to midnight." });

    private static Fact Peak(string label, IReadOnlyList<TrajectoryPoint> day, Func<TrajectoryPoint, double> value, string unit)
    {
        TrajectoryPoint peak = day.MaxBy(value)!;
        return new Fact(label, $"{Words.Quantity(value(peak), unit)} at {TimeOnly.MinValue.AddHours(peak.Hour):HH:mm}");
    }
}
