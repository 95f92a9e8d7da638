using EvAgents.Model;
using EvAgents.Model.Allocation;
using EvAgents.Model.Demand;
using EvAgents.Model.Fluid;
using EvAgents.Model.Planning;
using EvAgents.Simulation.Engine;
using EvAgents.Simulation.Policies;

namespace EvAgents.Simulation.Capacity;

/// <summary>One simulation at some multiple of the traffic.</summary>
/// <param name="Result">The whole feeder.</param>
/// <param name="Counted">The EVs that the target is about.</param>
/// <param name="Success">The share of those that left fully charged, counted as the target asks.</param>
/// <param name="Binding">The limits that held them back for a good part of the time.</param>
internal sealed record CapacityRun(
    SimulationResult Result, ChargingStatistics Counted, double Success, IReadOnlyList<BindingLimit> Binding);

/// <summary>Independent runs at one multiple of the traffic; none if it has no steady state.</summary>
internal sealed record CapacityTrial(double LogFactor, IReadOnlyList<CapacityRun> Runs)
{
    public double Success { get; } = Runs.Select(run => run.Success).DefaultIfEmpty(0).Average();

    public double TurnedAway => Runs.Sum(run => run.Counted.Blocked) / Math.Max(1.0, Runs.Sum(run => run.Counted.Arrivals));
}

/// <summary>Simulates a capacity problem under its own rule of sharing, each time with fresh seeds, and keeps count of the work.</summary>
internal sealed class CapacityTrials(
    CapacityProblem problem, double controlIntervalSeconds, int seed, Action<double> progress, CancellationToken cancellation)
{
    // Fixed, so that the answer does not depend on the number of cores.
    private const int RunsPerTrial = 2;

    private const double MostEvsPerRun = 1500;
    private const double FewestEvsPerRun = 250;
    private const double WorkPerRun = 1.5e6;
    private const int WorkPerEvent = 2;

    // The other stations may bring up to this multiple of a run's EVs.
    private const double MostEvsOfOthers = 4;
    private const double StaysPerRun = 8;
    private const double MostHours = 20_000;

    // A shorter control interval changes nothing that a planner would see, and only costs ticks.
    private const double ShortestIntervalSeconds = 10;

    // A limit is named if it binds in this share of the solves that are looked at.
    private const int SolvesPerLook = 32;
    private const double NotableShare = 0.05;

    private readonly InvariantPoint _fluid = new(problem.Admission);
    private readonly List<CapacityTrial> _done = [];

    private readonly ChargingNetwork _network =
        problem.Network.With(settings: problem.Network.Settings with { Method = AllocationMethod.Newton, MaxRounds = null });

    // In balanced buses. Each solve also has a fixed cost.
    private readonly long _workPerSolve = (problem.Network.Feeder.BusCount + 20) * (problem.Network.IsUnbalanced ? 10 : 1);
    private long _work;

    public IReadOnlyList<CapacityTrial> Done => _done;

    /// <summary>The events so far, and the solves times the size of the feeder. A count, not a time, keeps the result repeatable.</summary>
    public double Work => _work;

    public CapacityTrial Run(double logFactor)
    {
        Traffic scaled = problem.TrafficAt(Math.Exp(logFactor));
        var traffic = new Traffic(scaled.Arrivals, baseLoadProfile: scaled.BaseLoadProfile);
        double? hours = HoursFor(traffic);
        CapacityRun[] runs = SideBySide.Run(
            hours is null ? 0 : RunsPerTrial,
            (number, report) => Simulate(traffic, hours!.Value, HashSeed(_done.Count * RunsPerTrial + number), report),
            progress,
            cancellation);
        _done.Add(new CapacityTrial(logFactor, runs));
        return _done[^1];
    }

    // Neighbouring seeds of the user's must not share runs, with each other or with a later check by 'simulate'.
    private int HashSeed(int run) => unchecked(seed * 1_000_003 + (run + 1) * 7919);

    /// <summary>Long enough for the EVs wanted and for the stays; null if the traffic has no steady state.</summary>
    private double? HoursFor(Traffic traffic)
    {
        try
        {
            Prediction rough = _fluid.PredictAtDecisiveLoad(_network, traffic);
            double counted = rough.Classes.Where(each => problem.Counts(each.Bus)).Sum(each => each.AdmittedPerHour);
            double evs = Math.Clamp(WorkPerRun / (2 * _workPerSolve), FewestEvsPerRun, MostEvsPerRun);
            double stayHours = traffic.Types.Select(type => type.Demand.MeanParkingHours).Where(double.IsFinite).DefaultIfEmpty().Max();
            double hours = Math.Max(
                StaysPerRun * stayHours, Math.Min(MostHours, evs / Math.Max(counted, rough.AdmittedPerHour / MostEvsOfOthers)));
            return traffic.VariesByHour ? DailyProfile.HoursPerDay * Math.Ceiling(hours / DailyProfile.HoursPerDay) : hours;
        }
        catch (UnstableFeederException)
        {
            return null;
        }
    }

    private CapacityRun Simulate(Traffic traffic, double hours, int runSeed, Action<double> report)
    {
        using var allocator = new DirectAllocator(_network);
        var policy = new WatchedPolicy(allocator);
        var settings = new SimulationSettings
        {
            Hours = hours,
            Seed = runSeed,
            ControlIntervalSeconds = controlIntervalSeconds < ShortestIntervalSeconds ? 0 : controlIntervalSeconds,
        };
        RunPlan plan = RandomRun.Plan(_network, traffic, settings) with { WatchesGrid = false };
        SimulationResult result = new EventLoop(_network, plan, policy).Run(report, cancellation);
        Interlocked.Add(ref _work, policy.Fair.Solves * _workPerSolve + result.Events * WorkPerEvent);
        ChargingStatistics counted = problem.Target.Bus is null ? result.Total : result.Stations.First(each => problem.Counts(each.Bus));
        double admitted = problem.Target.CountsTurnedAway && counted.Arrivals > 0 ? 1 - (double)counted.Blocked / counted.Arrivals : 1;
        double success = admitted * (counted.SuccessProbability ?? (counted.Arrivals == 0 ? 1 : 0));
        return new CapacityRun(result, counted, success, [.. policy.OftenBinding.Where(problem.HoldsBack)]);
    }

    /// <summary>The fair policy, with a look now and then at what binds.</summary>
    private sealed class WatchedPolicy(DirectAllocator allocator) : IChargingPolicy
    {
        private readonly List<BindingLimit> _seen = [];
        private int _looks;

        public FairPolicy Fair { get; } = new(allocator, poolAlikeEvs: true);

        public bool PoolsAlikeEvs => true;

        public IEnumerable<BindingLimit> OftenBinding =>
            _seen.CountBy(limit => limit).Where(times => times.Value >= NotableShare * _looks).Select(times => times.Key);

        public void SetRates(ChargingState state)
        {
            Fair.SetRates(state);
            if (Fair.Solves > (long)_looks * SolvesPerLook)
            {
                _looks++;
                _seen.AddRange(BindingLimit.All(state.Feeder, BusPrices.Read(allocator)));
            }
        }
    }
}
