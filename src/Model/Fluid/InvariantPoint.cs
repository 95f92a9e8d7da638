using EvAgents.Model.Allocation;
using EvAgents.Model.Demand;
using EvAgents.Model.Fluid.Daily;
using EvAgents.Model.Grid;
using static System.FormattableString;

namespace EvAgents.Model.Fluid;

/// <summary>
/// The steady state of the fluid model of Aveklouris, Vlasiou and Zwart. It is one solve of the allocation problem,
/// in which each class of EVs is one more demand. Under daily profiles it is the day that repeats itself.
/// The equations F1, F2, … are those of docs/reference/fluid-model.md.
/// </summary>
public sealed class InvariantPoint
{
    private readonly Admission _admission;
    private readonly AllocationMethod _method;
    private readonly Dictionary<(EvType, double Alpha), FluidType> _types = [];
    private readonly Dictionary<(EvType, int Size), Cohorts> _cohorts = [];
    private readonly CancellationToken _cancellation;

    /// <summary>A solver for many related cases on one thread. It keeps what it has worked out about each EV type.</summary>
    internal InvariantPoint(
        Admission admission, AllocationMethod method = AllocationMethod.Newton, CancellationToken cancellation = default)
    {
        _admission = admission;
        _cancellation = cancellation;
        _method = method;
    }

    /// <summary>Predicts the steady state. Under daily profiles, the figures are means over the repeating day.</summary>
    /// <param name="network">The feeder, its stations and the rule by which it is shared.</param>
    /// <param name="traffic">The arrivals. A bus without a station has any number of spaces.</param>
    /// <param name="admission">How to count the EVs that find every space taken.</param>
    /// <param name="method">The solver, in place of the network's. The steady state is the same for all.</param>
    /// <exception cref="InvalidInputException">A bus is unknown, or EVs that stay until charged pile up without end.</exception>
    public static Prediction Solve(
        ChargingNetwork network, Traffic traffic, Admission admission = Admission.Erlang, AllocationMethod method = AllocationMethod.Newton)
    {
        ArgumentNullException.ThrowIfNull(network);
        ArgumentNullException.ThrowIfNull(traffic);
        return new InvariantPoint(admission, method).Predict(network, traffic);
    }

    /// <summary>The network under the base load of an average hour.</summary>
    internal static ChargingNetwork AtMeanLoad(ChargingNetwork network, Traffic traffic) =>
        traffic.BaseLoadProfile is { } profile ? network.With(network.Feeder.WithLoadScale(profile.Mean)) : network;

    /// <summary>
    /// The factor on the base load at which a constant load that does not fit cannot be served hour by hour either. The limits form a
    /// convex set, so that is the mean, provided that base load alone never breaks one. Where it does, only the lightest hour is sure.
    /// </summary>
    internal static double DecisiveLoadFactor(ChargingNetwork network, DailyProfile? profile) => profile is null ? 1
        : new PowerFlow(network.Feeder.WithLoadScale(profile.Peak), network.Settings.PowerFlow).Violations()
            .Any(limit => limit.Kind != ViolationKind.Overvoltage) ? profile.Trough : profile.Mean;

    internal Prediction Predict(ChargingNetwork network, Traffic traffic)
    {
        if (!traffic.HasPeaks)
        {
            return PredictAtMeans(network, traffic);
        }

        // This throws at once for a queue that would otherwise be followed for weeks.
        if (Stations(network, traffic).Values.Any(station => station.FixedKw > 0))
        {
            PredictAtDecisiveLoad(network, traffic);
        }

        using var day =
            new RepeatingDay(WithMethod(network), traffic, _admission, type => (TypeOf(type, network), CohortsOf(type, traffic)));
        return day.Solve(_cancellation);
    }

    /// <summary>The invariant point at the mean arrival rates and <see cref="DecisiveLoadFactor"/>.</summary>
    /// <exception cref="UnstableFeederException">The traffic has no steady state, whatever its hours.</exception>
    internal Prediction PredictAtDecisiveLoad(ChargingNetwork network, Traffic traffic) => PredictAtMeans(
        network.With(network.Feeder.WithLoadScale(DecisiveLoadFactor(network, traffic.BaseLoadProfile))), new Traffic(traffic.Arrivals));

    /// <summary>The invariant point, with every daily profile at its mean. It takes a single solve.</summary>
    internal Prediction PredictAtMeans(ChargingNetwork network, Traffic traffic)
    {
        _cancellation.ThrowIfCancellationRequested();
        Dictionary<int, FluidStation> stations = Stations(network, traffic);
        ChargingNetwork mean = WithMethod(AtMeanLoad(network, traffic));
        using var allocator = new DirectAllocator(network.IsUnbalanced ? mean : WithFixedLoads(mean, stations));
        IEnumerable<Vehicle> demands = stations.Values.SelectMany(station => station.Vehicles());
        if (network.IsUnbalanced)
        {
            stations.Values.SelectMany(station => station.Connections, Asker).ToList().ForEach(allocator.Plug);
            demands = demands.Concat(FixedDemands(mean, stations.Values));
        }

        SolveReport report = Allocate(allocator, [.. demands.Select((vehicle, number) => vehicle with { Id = Invariant($"{number}") })]);
        BusReading[] buses = BusPrices.Read(allocator);
        List<(Connection Phases, ClassPrediction Part)> parts = [];
        foreach ((int bus, FluidStation station) in stations)
        {
            double OfferKw(Connection phases) => BusPrices.OfferKw(allocator, Asker(station, phases), buses);
            RequireStable(station, station.FixedLoads.Select(load => OfferKw(load.Phases)).DefaultIfEmpty().Min(), network.Feeder, buses);
            parts.AddRange(station.Predict(OfferKw));
            buses[bus] = buses[bus] with { EvKw = buses[bus].EvKw + (network.IsUnbalanced ? 0 : station.FixedKw) };
        }

        ILookup<(string, string), ClassPrediction> byName = parts.ToLookup(each => (each.Part.Bus, each.Part.Type), each => each.Part);
        return new Prediction
        {
            Classes = [.. traffic.Arrivals.Select(arrivals => ClassPrediction.Sum([.. byName[(arrivals.Bus, arrivals.Type.Name)]]))],
            ByPhase = parts,
            Buses = buses,
            BindingLimits = BindingLimit.All(network.Feeder, buses),
            Report = report,
        };
    }

    /// <summary>The classes, by the index of their bus.</summary>
    internal Dictionary<int, FluidStation> Stations(ChargingNetwork network, Traffic traffic) =>
        traffic.Arrivals.GroupBy(arrivals => network.Feeder.IndexOf(arrivals.Bus)).ToDictionary(bus => bus.Key, bus => new FluidStation(
            network, bus.Key, _admission, bus.Select(arrivals => (TypeOf(arrivals.Type, network), arrivals.MeanPerHour))));

    /// <summary>Plugs in classes and solves, with more cautious slopes for their curves if need be.</summary>
    internal static SolveReport Allocate(DirectAllocator allocator, Vehicle[] vehicles)
    {
        Array.ForEach(vehicles, allocator.Plug);
        SolveReport report = allocator.Solve();
        if (report.Converged || allocator.Network.Settings.Method != AllocationMethod.Newton)
        {
            return report;
        }

        foreach (Vehicle vehicle in vehicles.Where(each => each.PowerCurve is not (null or FlatCurve)))
        {
            allocator.Plug(vehicle with { PowerCurve = new SecantCurve(vehicle.PowerCurve!) });
        }

        return allocator.Solve(cold: true);
    }

    private ChargingNetwork WithMethod(ChargingNetwork network) =>
        _method == network.Settings.Method ? network : network.With(settings: network.Settings with { Method = _method, MaxRounds = null });

    private Cohorts CohortsOf(EvType type, Traffic traffic)
    {
        int size = RepeatingDay.CohortSize(traffic, type);
        return _cohorts.TryGetValue((type, size), out Cohorts? known) ? known : _cohorts[(type, size)] = new Cohorts(type.Demand, size);
    }

    private FluidType TypeOf(EvType type, ChargingNetwork network)
    {
        if (!_types.TryGetValue((type, network.Settings.Alpha), out FluidType? known))
        {
            _types[(type, network.Settings.Alpha)] = known = new FluidType(type, network.Settings.Alpha);
        }

        return known;
    }

    // A vehicle that wants nothing still learns the price of its phases.
    private static Vehicle Asker(FluidStation station, Connection phases) =>
        new($"{phases} at {station.Bus}", station.Bus, 0) { Phases = phases };

    // (F12) As base load, other EVs could count on it. So it stays a demand, whose power is the same at every rate.
    private static IEnumerable<Vehicle> FixedDemands(ChargingNetwork network, IEnumerable<FluidStation> stations)
    {
        Vehicle[] loads =
            [.. stations.Where(each => network.BusWeight(network.Feeder.IndexOf(each.Bus)) > 0).SelectMany(each => each.FixedLoads)];
        if (loads.Length > 0 && LoadTrial.FirstUnserved(network, loads) is (Vehicle load, BusReading[] buses))
        {
            double kw = stations.First(station => station.Bus == load.Bus).FixedKw;
            throw Unstable(network.Feeder, load.Bus, kw, BindingLimit.All(network.Feeder, buses));
        }

        return loads.Select(each => each with { PowerCurve = new FlatCurve(each.MaxKw) });
    }

    private static ChargingNetwork WithFixedLoads(ChargingNetwork network, Dictionary<int, FluidStation> stations)
    {
        Load[] loads = [.. stations.Values.Where(each => each.FixedKw > 0).Select(each => new Load(each.Bus, each.FixedKw, 0))];
        return loads.Length == 0
            ? network
            : network.With(network.Feeder.WithLoads([.. network.Feeder.Data.Loads, .. loads]), [.. network.Stations.Select(LessFixedLoad)]);

        Station LessFixedLoad(Station station) => stations.GetValueOrDefault(network.Feeder.IndexOf(station.Bus))?.FixedKw switch
        {
            null or 0 => station,
            double kw when kw >= station.LimitKw =>
                throw Unstable(network.Feeder, station.Bus, kw, [new BindingLimit(BusLimits.Station, station.Bus)]),
            double kw => station with { LimitKw = station.LimitKw - kw },
        };
    }

    private static void RequireStable(FluidStation station, double offerKw, Feeder feeder, BusReading[] buses)
    {
        if (station.FixedKw > 0 && station.StuckPerHour(offerKw) > 0)
        {
            throw buses[feeder.IndexOf(station.Bus)].Blocked
                ? Unstable(feeder, station.Bus, station.FixedKw, BindingLimit.All(feeder, buses, bus => bus.BrokenByBaseLoad))
                : new UnstableFeederException($"EVs at bus {station.Bus} stay until charged, but their weight is 0", []);
        }
    }

    private static UnstableFeederException Unstable(Feeder feeder, string bus, double kw, BindingLimit[] limits) => new(
        Invariant($"EVs at bus {feeder.Names.Label(bus)} stay until charged and need {kw:0.###} kW on average, ") +
        $"which with all other load is more than {BindingLimit.Name(limits, feeder.Names)} can allow",
        limits);

    private sealed class FlatCurve(double powerKw) : IPowerCurve
    {
        public (double PowerKw, double Slope) At(double rateKw) => (powerKw, 0);
    }
}
