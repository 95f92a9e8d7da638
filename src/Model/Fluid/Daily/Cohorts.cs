using EvAgents.Model.Demand;

namespace EvAgents.Model.Fluid.Daily;

/// <summary>Some EVs that came at the same instant and want the same. A step changes what they have left.</summary>
/// <param name="Evs">How many they are.</param>
/// <param name="Kwh">The energy that each still wants.</param>
/// <param name="Hours">The parking time that each has left.</param>
/// <param name="LateHours">How long after the start of the step they come; 0 once they are there.</param>
internal readonly record struct Parcel(double Evs, double Kwh, double Hours, double LateHours)
{
    public double HoursInStep => double.MinNative(Hours, RepeatingDay.StepHours - LateHours);
}

/// <summary>
/// One EV's worth of a type's visits for each step of the day, as parcels on a lattice over energy, parking time and the instant of
/// arrival. Each step's lattice is shifted against the others', so that their errors cancel.
/// </summary>
internal sealed class Cohorts
{
    private const int Steps = RepeatingDay.StepsPerDay;
    private const int Quantiles = 2048;

    // Multiples of these fill the unit interval evenly, and do not fall in step with each other.
    private const double Golden = 0.6180339887498949, Silver = 0.41421356237309515;
    private const double Plastic = 0.7548776662466927, PlasticSquared = 0.5698402909980532;

    private readonly Parcel[][] _parcels;

    public Cohorts(ChargingDemand demand, int size)
    {
        Func<double, double, Visit> visitAt = VisitsOf(demand);
        _parcels = [.. Enumerable.Range(0, Steps).Select(step => Enumerable.Range(0, size).Select(k =>
        {
            Visit visit = visitAt((k + (0.5 + step * Golden) % 1) / size, (k * Golden + step * Plastic) % 1);
            double lateHours = (k * Silver + step * PlasticSquared) % 1 * RepeatingDay.StepHours;
            return new Parcel(1.0 / size, visit.EnergyKwh, visit.ParkingHours, lateHours);
        }).ToArray())];
        ParkedByLag = demand.StaysUntilCharged ? [] : FoldStays(demand.MeanParkingHours);
    }

    /// <summary>
    /// If one EV comes in the same step of every day, how many are parked at the end of that step, of the next, and so on.
    /// It is empty for EVs that stay until charged.
    /// </summary>
    public double[] ParkedByLag { get; }

    public ReadOnlySpan<Parcel> At(int step) => _parcels[step];

    /// <summary>A map from the unit square under which an even spread of points has the demand's distribution.</summary>
    private static Func<double, double, Visit> VisitsOf(ChargingDemand demand)
    {
        if (demand is ObservedDemand observed)
        {
            int width = (int)Math.Sqrt(observed.Visits.Count);
            Visit[][] rows = [.. observed.Visits.OrderBy(visit => visit.ParkingHours).Chunk(width)
                .Select(row => row.OrderBy(visit => visit.EnergyKwh).ToArray())];
            return (x, y) => Pick(rows[(int)(x * observed.Visits.Count) / width], y);
        }

        if (demand is DesiredPowerDemand tied)
        {
            (double[] powers, double[] hours) = (Tabulate(tied.DesiredKw), Tabulate(tied.ParkingHours));
            return (x, y) => new Visit(Pick(powers, x) * Pick(hours, y), Pick(hours, y));
        }

        var independent = (IndependentDemand)demand;
        double[] energies = Tabulate(independent.EnergyKwh);
        double[] stays = independent.ParkingHours is { } parking ? Tabulate(parking) : [double.PositiveInfinity];
        return (x, y) => new Visit(Pick(energies, x), Pick(stays, y));
    }

    private static double[] Tabulate(Distribution distribution) =>
        [.. Enumerable.Range(0, Quantiles).Select(k => distribution.PositiveQuantile((k + 0.5) / Quantiles))];

    private static T Pick<T>(T[] values, double share) => values[(int)(share * values.Length)];

    private double[] FoldStays(double meanHours)
    {
        var parked = new double[Steps];
        foreach (Parcel parcel in _parcels.SelectMany(cohort => cohort))
        {
            (double days, double rest) = (Math.Floor(parcel.Hours / DailyProfile.HoursPerDay), parcel.Hours % DailyProfile.HoursPerDay);
            for (int lag = 0; lag < Steps; lag++)
            {
                parked[lag] += parcel.Evs / Steps * (days + Math.Clamp(rest / RepeatingDay.StepHours - lag, 0, 1));
            }
        }

        // What the lattice misses of the mean lies in stays so long that they cover every hour alike.
        (double wanted, double found) = (meanHours / RepeatingDay.StepHours, parked.Sum());
        return [.. parked.Select(evs => found > wanted ? evs * wanted / found : evs + (wanted - found) / Steps)];
    }
}
