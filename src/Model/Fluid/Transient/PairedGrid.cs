using EvAgents.Model.Demand;
using static System.FormattableString;

namespace EvAgents.Model.Fluid.Transient;

/// <summary>A list of visits, for demand whose energy depends on its parking time.</summary>
internal sealed class PairedGrid : VisitGrid
{
    private const int MostPairs = 200_000;
    private const double NegligibleProbability = 1e-10;
    private const double WidestSpacing = 0.9;
    private const double GoldenRatio = 0.6180339887498949;

    private readonly (int Energy, int Stay, double Probability)[] _pairs;
    private readonly Func<double, double, double> _surviving;

    private PairedGrid((Visit Visit, double Probability)[] visits, Func<double, double, double> surviving)
        : base(Marginal(visits, visit => visit.EnergyKwh), Marginal(visits, visit => visit.ParkingHours))
    {
        _pairs = [.. visits.Select(each => (
            Array.BinarySearch(EnergiesKwh, each.Visit.EnergyKwh),
            Array.BinarySearch(StaysHours, each.Visit.ParkingHours),
            each.Probability))];
        _surviving = surviving;
    }

    public static PairedGrid Of(string typeName, ObservedDemand demand) => new(
        Limited(typeName, demand.Visits.Select(visit => (visit, 1.0 / demand.Visits.Count))),
        (kwh, hours) => demand.Visits.Count(visit => visit.EnergyKwh > kwh && visit.ParkingHours > hours) / (double)demand.Visits.Count);

    /// <summary>A light desired power gets few parking times, staggered against its neighbours' so that the errors cancel.</summary>
    public static PairedGrid Of(string typeName, DesiredPowerDemand demand, double spacing)
    {
        Distribution desired = demand.DesiredKw;
        Distribution parking = demand.ParkingHours;
        IEnumerable<(Visit, double Probability)> visits = desired.Nodes(parking.Atoms is null ? 2 * spacing : spacing).Index().SelectMany(
            power => parking.Nodes(Math.Min(WidestSpacing, spacing / power.Item.Probability), power.Index * GoldenRatio % 1 - 0.5),
            (power, stay) => (new Visit(power.Item.Value * stay.Value, stay.Value), power.Item.Probability * stay.Probability));
        (double Value, double Probability)[] powers = desired.Nodes(spacing);
        return new PairedGrid(
            Limited(typeName, visits.Where(visit => visit.Probability > NegligibleProbability)),
            parking.Atoms is { } stays
                ? (kwh, hours) => stays.Sum(stay => stay.Value > hours ? stay.Probability * desired.Survival(kwh / stay.Value) : 0)
                : (kwh, hours) => powers.Sum(power => power.Probability * parking.Survival(Math.Max(hours, kwh / power.Value))));
    }

    public override double MeanOfLesser(ReadOnlySpan<double> byEnergy, ReadOnlySpan<double> byStay)
    {
        double mean = 0;
        foreach ((int energy, int stay, double probability) in _pairs)
        {
            mean += probability * double.MinNative(byEnergy[energy], byStay[stay]);
        }

        return mean;
    }

    public override double Surviving(double kwh, double hours) => _surviving(kwh, hours);

    private static (Visit, double)[] Limited(string typeName, IEnumerable<(Visit, double)> visits)
    {
        (Visit, double)[] list = [.. visits.Take(MostPairs + 1)];
        return list.Length <= MostPairs ? list : throw new InvalidInputException(
            Invariant($"EV type '{typeName}' has over {MostPairs:N0} pairs of energy and parking time, the most that a trajectory takes."));
    }

    private static (double, double)[] Marginal((Visit Visit, double Probability)[] visits, Func<Visit, double> part) =>
        [.. visits.GroupBy(each => part(each.Visit), each => each.Probability)
            .OrderBy(same => same.Key).Select(same => (same.Key, same.Sum()))];
}
