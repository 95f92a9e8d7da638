using EvAgents.Model.Allocation;
using EvAgents.Model.Demand;
using EvAgents.Model.Grid;
using static System.FormattableString;

namespace EvAgents.Model.Fluid.Transient;

/// <summary>
/// Integrates the energy offered to each class by Heun's method (F17): a step at the old rates, an allocation at its end,
/// and the step again at the mean of both rates. The difference between the two sets the length of the next step.
/// </summary>
internal sealed class TimeStepper : IDisposable
{
    private readonly Feeder _feeder;
    private readonly Traffic _traffic;
    private readonly double _tolerance;
    private readonly double _shortestHours;
    private readonly StationTrajectory[] _stations;
    private readonly Vehicle[] _vehicles;
    private readonly int[][] _parts;
    private readonly DirectAllocator _allocator;
    private double _hour;
    private double _stepHours;
    private double _loadFactor = 1;
    private double[] _uncharged;
    private Allocation _now;

    public TimeStepper(ChargingNetwork network, Traffic traffic, double horizonHours, double tolerance)
    {
        _feeder = network.Feeder;
        _traffic = traffic;
        _tolerance = tolerance;
        Classes = CreateClasses(network, traffic, horizonHours, tolerance);
        _stations = [.. Classes.GroupBy(path => path.Arrivals.Bus).Select(bus => CreateStation(network, bus.Key, [.. bus]))];
        _vehicles = [.. Classes.Select((path, number) =>
            new Vehicle(
                Invariant($"{number}"), path.Arrivals.Bus, path.CapKw) { Weight = path.Arrivals.Type.Weight, Phases = path.Phases })];
        _parts = [.. Classes.Index().GroupBy(
            each => (each.Item.Arrivals.Bus, each.Item.Arrivals.Type), each => each.Index, (_, parts) => parts.ToArray())];
        _allocator = new DirectAllocator(
            network.With(settings: network.Settings with { Method = AllocationMethod.Newton, MaxRounds = null }));
        _stepHours = tolerance * Classes.Select(path => path.TimeScaleHours).DefaultIfEmpty(horizonHours).Min();
        _shortestHours = Math.Max(_stepHours / 100, 1e-13 * horizonHours);
        _uncharged = [.. Classes.Select(path => path.Uncharged)];
        FollowBaseLoad();
        _now = RecordStatus(Allocate());
    }

    public ClassTrajectory[] Classes { get; }

    public int Steps { get; private set; }

    public bool Converged { get; private set; } = true;

    public bool BaseLoadBreaksLimit { get; private set; }

    public void AdvanceTo(double hour, CancellationToken cancellation)
    {
        while (_hour < hour)
        {
            cancellation.ThrowIfCancellationRequested();

            // A step never spans two hours of a profile, and leaves no sliver before a stop.
            double stop = _traffic.VariesByHour ? Math.Min(hour, Math.Floor(_hour) + 1) : hour;
            double pieces = Math.Ceiling((stop - _hour) / _stepHours);
            TryStep(pieces <= 1 ? stop : _hour + (stop - _hour) / pieces);
        }
    }

    public TrajectoryPoint Point()
    {
        // Where nothing limits a class, its finite stand-in for a maximum keeps a trace of it waiting.
        double[] ratesKw = [.. Classes.Zip(_now.RatesKw, (path, kw) => kw < path.CapKw ? kw : path.Arrivals.Type.MaxKw)];
        double[] uncharged = [.. _uncharged.Zip(ratesKw, (count, kw) => double.IsFinite(kw) || _hour == 0 ? count : 0)];
        return new TrajectoryPoint
        {
            Hour = _hour,
            UnchargedByClass = [.. _parts.Select(parts => parts.Sum(k => uncharged[k]))],
            RateKwByClass = [.. _parts.Select(parts => ClassPrediction.Mean([.. parts.Select(k => (uncharged[k], ratesKw[k]))]))],
            Parked = Classes.Sum(path => path.Parked),
            PowerKw = _now.Report.TotalKw,
            MinVoltagePu = _now.MinVoltagePu,
        };
    }

    public void Dispose() => _allocator.Dispose();

    private void TryStep(double endHour)
    {
        Steps++;
        double stepHours = endHour - _hour;
        double middle = (endHour + _hour) / 2;
        Array.ForEach(Classes, path => path.History.BeginStep(endHour));
        Charge(_now.RatesKw, _stations, middle);
        Allocation next = Allocate();
        double error = Error(next.RatesKw, middle, stepHours) / _tolerance;
        if (error <= 1 || _stepHours <= _shortestHours)
        {
            double[] meanKw = [.. _now.RatesKw.Zip(next.RatesKw, (start, end) => (start + end) / 2)];
            Charge(meanKw, _stations.Where(each => each.AdmitsByRate), middle);
            Accept(endHour, next);
        }
        else
        {
            Array.ForEach(Classes, path => path.History.DropStep());
        }

        // The error grows with the square of the step.
        double wanted = Math.Max(stepHours / 5, 0.85 * stepHours / Math.Sqrt(error));
        _stepHours = Math.Max(_shortestHours, Math.Min(wanted, Math.Max(_stepHours, 2 * stepHours)));
    }

    private void Charge(double[] ratesKw, IEnumerable<StationTrajectory> admitting, double hour)
    {
        for (int k = 0; k < Classes.Length; k++)
        {
            Classes[k].History.SetRate(ratesKw[k]);
        }

        foreach (StationTrajectory station in admitting)
        {
            station.Admit(hour);
        }

        foreach (ClassTrajectory path in Classes.Where(path => !path.StaysUntilCharged))
        {
            path.CountUncharged();
        }
    }

    private double Error(double[] nextRatesKw, double hour, double stepHours)
    {
        double error = _stations.Select(station => station.Error(hour, stepHours)).DefaultIfEmpty().Max();
        foreach ((int k, ClassTrajectory path) in Classes.Index())
        {
            double wrongKwh = Math.Abs(nextRatesKw[k] - _now.RatesKw[k]) * stepHours / 2;
            error = Math.Max(error, path.RelativeError(path.CountError(Math.Max(_uncharged[k], path.Uncharged), wrongKwh, stepHours)));
        }

        return error;
    }

    private void Accept(double endHour, Allocation next)
    {
        _hour = endHour;
        _now = RecordStatus(next);
        _uncharged = [.. Classes.Select(path => path.Uncharged)];
        Array.ForEach(_stations, station => station.Accept());
        Array.ForEach(Classes, path => path.ForgetDeparted());
        if (FollowBaseLoad())
        {
            _now = RecordStatus(Allocate());
        }
    }

    private bool FollowBaseLoad()
    {
        double factor = _traffic.BaseLoadProfile?.FactorAt(_hour) ?? 1;
        if (factor == _loadFactor)
        {
            return false;
        }

        _allocator.SetFeeder(_feeder.WithLoadScale(_loadFactor = factor));
        return true;
    }

    private Allocation Allocate()
    {
        for (int k = 0; k < Classes.Length; k++)
        {
            _allocator.Plug(_vehicles[k] with { Count = Classes[k].CompetingEvs });
        }

        SolveReport report = _allocator.Solve();
        BusReading[] buses = BusPrices.Read(_allocator);
        return new Allocation([.. _vehicles.Select(RateKw)], report, buses.Min(bus => bus.VoltagePu));

        // From the price, because an empty class needs a rate too.
        double RateKw(Vehicle vehicle)
        {
            double offerKw = BusPrices.OfferKw(_allocator, vehicle, buses);
            double factor = Math.Pow(vehicle.Weight, 1 / _allocator.Network.Settings.Alpha);
            return factor == 0 ? 0 : Math.Min(vehicle.MaxKw, factor * offerKw);
        }
    }

    private Allocation RecordStatus(Allocation allocation)
    {
        Converged &= allocation.Report.Converged;
        BaseLoadBreaksLimit |= allocation.Report.BaseLoadBreaksLimit;
        return allocation;
    }

    private static ClassTrajectory[] CreateClasses(ChargingNetwork network, Traffic traffic, double horizonHours, double tolerance)
    {
        var grids = traffic.Types.ToDictionary(type => type.Name, type => VisitGrid.Of(type, tolerance));
        var initial = traffic.Initial.ToDictionary(evs => (evs.Bus, evs.Type.Name), evs => evs.Count);
        return [.. traffic.Arrivals.Concat(traffic.Initial.Select(evs => new Arrivals(evs.Bus, evs.Type, 0)))
            .DistinctBy(arrivals => (arrivals.Bus, arrivals.Type.Name))
            .SelectMany(arrivals => network.Wiring.SharesOf(network.Feeder.IndexOf(arrivals.Bus), arrivals.Type), (arrivals, part) =>
                new ClassTrajectory(
                    arrivals with { PerHour = part.Share * arrivals.PerHour },
                    part.Share * initial.GetValueOrDefault((arrivals.Bus, arrivals.Type.Name)),
                    Spaces(network, arrivals.Bus),
                    grids[arrivals.Type.Name],
                    horizonHours,
                    tolerance)
                {
                    Phases = part.Phases,
                })];
    }

    private static StationTrajectory CreateStation(ChargingNetwork network, string bus, ClassTrajectory[] classes)
    {
        int? spaces = Spaces(network, bus);
        FluidStation.RequireKnownWiring(network, network.Feeder.IndexOf(bus), classes.Select(path => path.Arrivals.Type));
        double initial = classes.Sum(path => path.Parked);
        return initial > spaces * (1 + 1e-9)
            ? throw new InvalidInputException(Invariant($"Bus {bus} starts with {initial} EVs, but has only {spaces} spaces."))
            : new StationTrajectory(spaces, classes);
    }

    private static int? Spaces(ChargingNetwork network, string bus) => network.StationAt(network.Feeder.IndexOf(bus))?.Spaces;

    private sealed record Allocation(double[] RatesKw, SolveReport Report, double MinVoltagePu);
}
