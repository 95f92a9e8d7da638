using EvAgents.Model.Allocation;
using EvAgents.Model.Demand;
using EvAgents.Model.Grid;
using static System.FormattableString;

namespace EvAgents.Model.Fluid.Daily;

/// <summary>
/// The steady state under daily profiles: day follows day from empty stations, until one ends as it began (F23 to F25).
/// Each step is one allocation of the energy that the EVs take in it. So long steps are stable at any rate, and under even
/// traffic they come to the invariant point.
/// </summary>
internal sealed class RepeatingDay : IDisposable
{
    public const int StepsPerDay = 48;
    public const double StepHours = (double)DailyProfile.HoursPerDay / StepsPerDay;

    private const double SettledDrift = 5e-4;

    // A queue that still grows by this share of its arrivals on the last day is taken to grow for ever.
    private const double UnstableDrift = 0.01;

    // A full station's EVs may leave and be replaced in waves for ever. Small ones hardly move the day's means.
    private const double WaveDrift = 0.05;
    private const int LeastDays = 40;
    private const int MostDays = 400;
    private const int MostStays = 12;

    private readonly ChargingNetwork _network;
    private readonly Traffic _traffic;
    private readonly DayClass[] _classes;
    private readonly DayStation[] _stations;
    private readonly DayClass[][] _partsByArrivals;
    private readonly DirectAllocator _allocator;
    private readonly Dictionary<double, Feeder> _feedersByFactor = [];

    /// <param name="network">The network, with the method to use.</param>
    /// <param name="traffic">What arrives.</param>
    /// <param name="admission">How to count the EVs that find every space taken.</param>
    /// <param name="typeOf">What is known of a type, and its visits.</param>
    public RepeatingDay(ChargingNetwork network, Traffic traffic, Admission admission, Func<EvType, (FluidType, Cohorts)> typeOf)
    {
        (_network, _traffic) = (network, traffic);
        _partsByArrivals = [.. traffic.Arrivals.Select((arrivals, number) =>
        {
            (int bus, (FluidType type, Cohorts cohorts)) = (network.Feeder.IndexOf(arrivals.Bus), typeOf(arrivals.Type));
            return network.Wiring.SharesOf(bus, arrivals.Type).Select(part => new DayClass(
                arrivals with { PerHour = part.Share * arrivals.PerHour },
                new Vehicle(Invariant($"{number} {part.Phases}"), arrivals.Bus, 0) { Weight = arrivals.Type.Weight, Phases = part.Phases },
                type,
                cohorts,
                isProbe: arrivals.MeanPerHour == 0 || SpacesAt(arrivals.Bus) == 0)).ToArray();
        })];
        _classes = [.. _partsByArrivals.SelectMany(parts => parts)];
        _stations = [.. _classes.GroupBy(each => each.Arrivals.Bus, (bus, here) => new DayStation(SpacesAt(bus), admission, [.. here]))];
        _allocator = new DirectAllocator(network);
    }

    /// <summary>The parcels in a step's arrivals. Many classes and long stays need fewer, since more errors then cancel.</summary>
    public static int CohortSize(Traffic traffic, EvType type)
    {
        double halfDays = type.Demand.StaysUntilCharged ? 1 : Math.Max(1, type.Demand.MeanParkingHours / 12);

        // Fibonacci numbers make the most even lattices.
        return Array.Find([377, 233, 144, 89, 55, 34], size => size * halfDays * traffic.Arrivals.Count <= 3000 || size == 34);
    }

    public Prediction Solve(CancellationToken cancellation)
    {
        double longestHours = _traffic.Types.Select(type => type.Demand.MeanParkingHours).Where(double.IsFinite).DefaultIfEmpty().Max();
        double mostDays = Math.Min(MostDays, LeastDays + MostStays * longestHours / DailyProfile.HoursPerDay);
        for (int day = 1; ; day++)
        {
            Prediction prediction = FollowDay(cancellation);
            if (_classes.All(each => each.Drift <= (day >= mostDays && HasSpaces(each) ? WaveDrift : SettledDrift)))
            {
                return prediction;
            }

            if (day >= mostDays)
            {
                return Array.Find(_classes, Grows) is { } growing
                    ? throw new UnstableFeederException(
                        $"EVs at bus {_network.Feeder.Names.Label(growing.Arrivals.Bus)} stay until charged, and get too little each day",
                        prediction.BindingLimits)
                    : prediction with { Report = prediction.Report with { Status = SolveStatus.OutOfRounds }, DayDrifts = true };
            }
        }

        bool HasSpaces(DayClass each) => SpacesAt(each.Arrivals.Bus) is not null;
        bool Grows(DayClass each) => each is { StaysUntilCharged: true, Drift: > UnstableDrift } && !HasSpaces(each);
    }

    public void Dispose() => _allocator.Dispose();

    private int? SpacesAt(string bus) => _network.StationAt(_network.Feeder.IndexOf(bus))?.Spaces;

    private Prediction FollowDay(CancellationToken cancellation)
    {
        List<TrajectoryPoint> points = [];
        List<SolveReport> reports = [];
        var limits = new (BusLimits Binding, BusLimits Broken)[_network.Feeder.BusCount];
        (BusReading[] Buses, (double, double) Strain) tightest = ([], (double.NegativeInfinity, 0));
        for (int step = 0; step < StepsPerDay; step++)
        {
            cancellation.ThrowIfCancellationRequested();
            (SolveReport report, BusReading[] buses) = TakeStep(step);
            reports.Add(report);
            points.Add(Point(step, buses));
            for (int bus = 0; bus < buses.Length; bus++)
            {
                limits[bus] = (limits[bus].Binding | buses[bus].Binding, limits[bus].Broken | buses[bus].BrokenByBaseLoad);
            }

            // A voltage limit holds for hours, and then the prices tell the steps apart.
            (double, double) strain = (-Math.Round(points[^1].MinVoltagePu, 5), buses.Sum(bus => bus.EvKw > 0 ? bus.Price * bus.EvKw : 0));
            tightest = strain.CompareTo(tightest.Strain) > 0 ? (buses, strain) : tightest;
        }

        BusReading[] marked =
            [.. tightest.Buses.Zip(limits, (bus, ever) => bus with { Binding = ever.Binding, BrokenByBaseLoad = ever.Broken })];
        var parts = _classes.ToDictionary(each => each, each => each.EndDay());
        return new Prediction
        {
            Classes = [.. _partsByArrivals.Select(each => ClassPrediction.Sum([.. each.Select(part => parts[part])]))],
            ByPhase = [.. _classes.Select(each => (each.Vehicle.Phases, parts[each]))],
            Buses = marked,
            BindingLimits = BindingLimit.All(_network.Feeder, marked),
            Day = points,
            Report = (reports.Find(report => !report.Converged) ?? reports[^1]) with
            {
                BaseLoadBreaksLimit = reports.Any(report => report.BaseLoadBreaksLimit),
                TotalKw = reports.Average(report => report.TotalKw),
            },
        };
    }

    private (SolveReport Report, BusReading[] Buses) TakeStep(int step)
    {
        double factor = _traffic.BaseLoadProfile?.FactorAt(step * StepHours) ?? 1;
        if (!_feedersByFactor.TryGetValue(factor, out Feeder? feeder))
        {
            _feedersByFactor[factor] = feeder = factor == 1 ? _network.Feeder : _network.Feeder.WithLoadScale(factor);
        }

        if (feeder != _allocator.Network.Feeder)
        {
            _allocator.SetFeeder(feeder);
        }

        Array.ForEach(_stations, station => station.BeginStep(step));
        SolveReport report = InvariantPoint.Allocate(_allocator, Array.ConvertAll(_classes, each => each.BeginStep(step)));
        BusReading[] buses = BusPrices.Read(_allocator);
        Array.ForEach(_classes, each => each.EndStep(BusPrices.OfferKw(_allocator, each.Vehicle, buses)));
        return (report, buses);
    }

    private TrajectoryPoint Point(int step, BusReading[] buses) => new()
    {
        Hour = (step + 0.5) * StepHours,
        UnchargedByClass = [.. _partsByArrivals.Select(parts => parts.Sum(part => part.Uncharged))],
        RateKwByClass =
            [.. _partsByArrivals.Select(parts => ClassPrediction.Mean([.. parts.Select(part => (part.Uncharged, part.RateKw))]))],
        Parked = _classes.Sum(each => each.ParkedIn(step)),
        PowerKw = _classes.Sum(each => each.PowerKw),
        MinVoltagePu = buses.Min(bus => bus.VoltagePu),
    };
}
