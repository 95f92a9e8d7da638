using EvAgents.Model;
using EvAgents.Model.Allocation;
using EvAgents.Model.Demand;
using MathNet.Numerics.Random;
using static System.FormattableString;

namespace EvAgents.Simulation.Engine;

/// <summary>Plans a run of random traffic: its arrivals, its warm-up, and batches long enough to be nearly independent.</summary>
internal static class RandomRun
{
    private const double Day = DailyProfile.HoursPerDay;
    private const int FewestBatches = 5;
    private const int MostBatches = 20;

    // In units of the traffic's memory. With exponential stays, six leave a quarter of a percent of the empty start.
    private const double WarmUpLength = 6;
    private const double GoodBatchLength = 8;
    private const double ShortestBatchLength = 3;

    // How long EVs without a deadline stay is not known in advance.
    private const double OpenEndedWarmUpShare = 0.1;

    public static RunPlan Plan(ChargingNetwork network, Traffic traffic, SimulationSettings settings)
    {
        double hours = Require.Positive(settings.Hours, "The number of hours");
        double residualHours = traffic.Types.Where(type => !type.Demand.StaysUntilCharged)
            .Select(MeanResidualStayHours).DefaultIfEmpty(0).Max();
        double warmUpHours = Require.NonNegative(settings.WarmUpHours ?? WarmUpHours(traffic, hours, residualHours), "The warm-up");
        double perHour = traffic.Arrivals.Sum(stream => stream.MeanPerHour);
        RunPlan.CheckLength(warmUpHours + hours, (warmUpHours + hours) * perHour, settings.ControlIntervalSeconds);
        CheckInitial(network, traffic);
        if (warmUpHours > 0)
        {
            Stability.Check(network, traffic);
        }

        List<(string Bus, EvType Type)> classes =
            [.. traffic.Arrivals.Select(stream => (stream.Bus, stream.Type)).Union(traffic.Initial.Select(evs => (evs.Bus, evs.Type)))];
        double enoughHours = Math.Ceiling(FewestBatches * Math.Max(ShortestBatchLength * residualHours, traffic.VariesByHour ? Day : 0));
        return new RunPlan
        {
            Classes = classes,
            Arrivals = DrawArrivals(traffic, classes, settings.Seed),
            BatchEdges = BatchEdges(warmUpHours, hours, residualHours, traffic.VariesByHour),
            ControlIntervalSeconds = settings.ControlIntervalSeconds,
            BaseLoadProfile = traffic.BaseLoadProfile,
            Warnings = hours >= enoughHours
                ? []
                : [Invariant($"The run is too short for its confidence intervals to be trusted. Simulate at least {enoughHours:0} hours.")],
        };
    }

    /// <summary>The mean time that a parked EV has left to stay, E[D²]/(2·E[D]): how long the stations remember their state.</summary>
    private static double MeanResidualStayHours(EvType type)
    {
        var random = new Xoshiro256StarStar(seed: 0, threadSafe: false);
        double[] stays = [.. Enumerable.Range(0, 1000).Select(_ => type.Sample(random).ParkingHours)];
        return stays.Sum(stay => stay * stay) / (2 * stays.Sum());
    }

    private static double WarmUpHours(Traffic traffic, double hours, double residualHours)
    {
        if (traffic.Initial.Any(evs => evs.Count > 0))
        {
            return 0;
        }

        double openEndedHours = traffic.Types.Any(type => type.Demand.StaysUntilCharged) ? OpenEndedWarmUpShare * hours : 0;
        double warmUpHours = Math.Min(Math.Ceiling(Math.Max(WarmUpLength * residualHours, openEndedHours)), hours);
        return traffic.VariesByHour ? Day * Math.Ceiling(warmUpHours / Day) : warmUpHours;
    }

    private static double[] BatchEdges(double warmUpHours, double hours, double residualHours, bool variesByHour)
    {
        // Batches of whole days keep the daily cycle, which is no randomness, out of their variance.
        bool wholeDays = variesByHour && hours >= FewestBatches * Day;
        int batches = (int)Math.Clamp(hours / Math.Max(GoodBatchLength * residualHours, wholeDays ? Day : 0), FewestBatches, MostBatches);
        double Edge(int batch) => wholeDays ? Day * Math.Floor(hours * batch / batches / Day) : hours * batch / batches;
        return [.. Enumerable.Range(0, batches).Select(batch => warmUpHours + Edge(batch)), warmUpHours + hours];
    }

    private static void CheckInitial(ChargingNetwork network, Traffic traffic)
    {
        foreach (IGrouping<string, InitialEvs> bus in traffic.Initial.GroupBy(evs => evs.Bus))
        {
            double count = bus.Sum(WholeCount);
            int spaces = Math.Min(network.StationAt(network.Feeder.IndexOf(bus.Key))?.Spaces ?? int.MaxValue, ParkedFleet.MostEvs);
            if (count > spaces)
            {
                throw new InvalidInputException(Invariant($"Bus {bus.Key} starts with {count} EVs, but has room for {spaces}."));
            }
        }
    }

    private static double WholeCount(InitialEvs evs) => Math.Round(evs.Count, MidpointRounding.AwayFromZero);

    private static IEnumerable<PlannedArrival> DrawArrivals(Traffic traffic, List<(string Bus, EvType Type)> classes, int seed)
    {
        var random = new Xoshiro256StarStar(seed, threadSafe: false);
        foreach (InitialEvs evs in traffic.Initial)
        {
            int index = classes.IndexOf((evs.Bus, evs.Type));
            for (int ev = 0; ev < WholeCount(evs); ev++)
            {
                yield return new PlannedArrival(0, index, evs.Type.Sample(random));
            }
        }

        // One Poisson stream at the sum of the peak rates. Each point picks its class, and is thinned to the hour's rate.
        double[] peaks = [.. traffic.Arrivals.Select(stream => stream.PerHour * (stream.Profile?.Peak ?? 1))];
        double total = 0;
        double[] cumulative = [.. peaks.Select(peak => total += peak)];
        for (double hour = 0; total > 0 && hour <= RunPlan.MostHours;)
        {
            hour -= Math.Log(1 - random.NextDouble()) / total;
            int found = Array.BinarySearch(cumulative, random.NextDouble() * total);
            int index = Math.Min(found < 0 ? ~found : found, peaks.Length - 1);
            Arrivals stream = traffic.Arrivals[index];
            if (random.NextDouble() * peaks[index] < stream.PerHourAt(hour))
            {
                yield return new PlannedArrival(hour, index, stream.Type.Sample(random));
            }
        }
    }
}
