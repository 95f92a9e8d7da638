using EvAgents.Model;
using EvAgents.Model.Demand;

namespace EvAgents.Simulation.Engine;

/// <summary>Plans the replay of recorded arrivals.</summary>
internal static class RecordedRun
{
    public static RunPlan Plan(IReadOnlyList<RecordedArrival> recorded, double controlIntervalSeconds, DailyProfile? baseLoadProfile)
    {
        if (recorded.Count == 0)
        {
            throw new InvalidInputException("There is no arrival to replay.");
        }

        OrderedDictionary<(string Bus, EvType Type), int> classes = [];
        List<PlannedArrival> arrivals = new(recorded.Count);
        foreach ((double hour, string bus, EvType type, Visit visit) in recorded)
        {
            Require.NonNegative(hour, "The hour of a recorded arrival");
            Require.Positive(visit.EnergyKwh, "The energy of a recorded arrival");
            Require.Positive(visit.ParkingHours, "The parking time of a recorded arrival");
            classes.TryAdd((bus, type), classes.Count, out int index);
            arrivals.Add(new PlannedArrival(hour, index, visit));
        }

        double endHour = arrivals.Max(arrival => arrival.Hour + arrival.Visit.ParkingHours);
        RunPlan.CheckLength(endHour, arrivals.Count, controlIntervalSeconds);
        return new RunPlan
        {
            Classes = [.. classes.Keys],
            Arrivals = arrivals.OrderBy(arrival => arrival.Hour),
            BatchEdges = [0, endHour],
            ControlIntervalSeconds = controlIntervalSeconds,
            BaseLoadProfile = baseLoadProfile,
        };
    }
}
