using EvAgents.Model.Allocation;
using EvAgents.Model.Demand;
using EvAgents.Model.Fluid;
using EvAgents.Model.Grid;

namespace EvAgents.Model.Planning;

/// <summary>The question of hosting capacity: which traffic grows, and whose success counts.</summary>
internal sealed class CapacityProblem
{
    private readonly Traffic _traffic;

    /// <exception cref="InvalidInputException">The target is out of range, its bus is unknown, or nothing arrives.</exception>
    public CapacityProblem(ChargingNetwork network, Traffic traffic, CapacityTarget target, Admission admission)
    {
        Require.Between(Require.Positive(target.SuccessProbability, "The target"), 0, 1, "The target");
        (Network, Target, Admission) = (network, target, admission);
        Arrivals[] coming = [.. traffic.Arrivals.Where(arrivals => arrivals.MeanPerHour > 0)];
        if (coming.Length == 0)
        {
            throw new InvalidInputException("No EVs arrive on the feeder. Give an arrival rate, which sets the mix of types to scale.");
        }

        IsNewStation = !coming.Any(arrivals => Counts(arrivals.Bus));
        IEnumerable<Arrivals> streams = IsNewStation
            ? [.. traffic.Arrivals.Where(each => !Counts(each.Bus)), .. Average(coming, network.Feeder.IndexOf(target.Bus!))]
            : traffic.Arrivals;
        _traffic = new Traffic([.. streams], traffic.Initial, traffic.BaseLoadProfile);
        ArrivalsPerHour = Counted.Sum(arrivals => arrivals.MeanPerHour);
    }

    public ChargingNetwork Network { get; }

    public CapacityTarget Target { get; }

    public Admission Admission { get; }

    /// <summary>Whether nothing arrives at the target's bus yet. A factor of 1 is then the traffic of an average station.</summary>
    public bool IsNewStation { get; }

    /// <summary>The arrivals that grow and count, at a factor of 1.</summary>
    public IEnumerable<Arrivals> Counted => _traffic.Arrivals.Where(arrivals => Counts(arrivals.Bus) && arrivals.MeanPerHour > 0);

    /// <summary>The sum of <see cref="Counted"/>.</summary>
    public double ArrivalsPerHour { get; }

    public bool HasPeaks => _traffic.HasPeaks;

    public bool Counts(string bus) => Target.Bus is null || bus == Target.Bus;

    public Traffic TrafficAt(double factor) => _traffic.WithArrivalScale(factor, Target.Bus);

    /// <summary>Whether a limit slows the EVs that count.</summary>
    public bool HoldsBack(BindingLimit limit)
    {
        if (Target.Bus is null || limit.Kind == BusLimits.Station)
        {
            return Counts(limit.Bus);
        }

        // A line holds back the buses behind it, and a voltage those that share some impedance with its bus.
        Feeder feeder = Network.Feeder;
        int limited = feeder.IndexOf(limit.Bus);
        for (int bus = feeder.IndexOf(Target.Bus); bus != Feeder.NoParent; bus = feeder.ParentOf(bus))
        {
            bool feedsIt = bus <= limited && limited < feeder.SubtreeEnd(bus);
            if (limit.Kind != BusLimits.Voltage ? bus == limited : feedsIt && feeder.Buses[bus].HasImpedance)
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>The feeder's mix of types and hours, at the rate of one station.</summary>
    private IEnumerable<Arrivals> Average(Arrivals[] coming, int bus)
    {
        int stations = coming.DistinctBy(each => each.Bus).Count();
        return coming.GroupBy(each => each.Type, (type, streams) =>
        {
            double perHour = streams.Sum(each => each.MeanPerHour);
            return new Arrivals(Network.Feeder.BusIds[bus], type, perHour / stations)
            {
                Profile = streams.All(each => each.Profile is null) ? null : new DailyProfile(
                    Enumerable.Range(0, DailyProfile.HoursPerDay).Select(hour => streams.Sum(each => each.PerHourAt(hour)) / perHour)),
            };
        });
    }
}
