using EvAgents.Model;
using EvAgents.Model.Allocation;
using EvAgents.Model.Allocation.Sweeps;

namespace EvAgents.Simulation.Distributed;

/// <summary>
/// Runs distributed methods on one problem over virtual links, and holds each against the same optimum. Every run starts from the links'
/// seed, so it does not depend on the runs before it.
/// </summary>
public sealed class ConvergenceStudy
{
    private readonly ChargingNetwork _network;
    private readonly ConvergenceSettings _settings;

    /// <summary>Finds the optimum before and after the arrival, and checks both.</summary>
    /// <exception cref="InvalidInputException">There is no vehicle, one does not fit the network, or a setting is out of range.</exception>
    public ConvergenceStudy(ChargingNetwork network, IReadOnlyList<Vehicle> vehicles, ConvergenceSettings? settings = null)
    {
        ArgumentNullException.ThrowIfNull(network);
        ArgumentNullException.ThrowIfNull(vehicles);
        (_network, _settings) = (network, settings ?? new ConvergenceSettings());
        _settings.Links.Check(network.Feeder);
        Require.Positive(Tolerance, "The tolerance");
        Require.Positive(_settings.MaxSeconds ?? 1, "The time that a run may take");
        Require.Positive(_settings.MaxMessages, "The number of messages that a run may take");
        Optimum = vehicles.Count > 0 ? new Optimum(network, [.. vehicles]) : throw new InvalidInputException("There is no vehicle.");
        OptimumAfterArrival = new Optimum(network, [.. vehicles, _settings.Arrival ?? TwinOf(Neediest(Optimum), vehicles)]);
    }

    /// <summary>The reference for the cold runs.</summary>
    public Optimum Optimum { get; }

    /// <summary>The reference for the runs after the arrival, which is its last vehicle.</summary>
    public Optimum OptimumAfterArrival { get; }

    /// <summary>The relative error that a rate may have.</summary>
    public double Tolerance => _settings.ToleranceFor(_network);

    /// <summary>Runs a built-in method, with the agents that the other runtimes use.</summary>
    public ConvergenceResult Run(AllocationMethod method, CancellationToken cancellation)
    {
        using var agents = new LinkedAllocator(_network.With(settings: _network.Settings with { Method = method }), _settings.Links);
        ConvergenceRun cold = Solve(agents, Optimum, known: 0, cancellation);
        return new ConvergenceResult(
            method.ToString().ToLowerInvariant(),
            cold,
            cold.Converged ? Solve(agents, OptimumAfterArrival, Optimum.Vehicles.Count, cancellation) : null);
    }

    /// <summary>Runs a method of your own. What its agents throw comes out here.</summary>
    public ConvergenceResult Run(INeighbourMethod method, CancellationToken cancellation)
    {
        ArgumentNullException.ThrowIfNull(method);
        var agents = new NeighbourRun(method, _network, _settings);
        ConvergenceRun cold = agents.Run(Optimum, cancellation);
        return new ConvergenceResult(method.Name, cold, cold.Converged ? agents.Run(OptimumAfterArrival, cancellation) : null);
    }

    /// <summary>A vehicle like the given one, with an id that none of the others has.</summary>
    internal static Vehicle TwinOf(Vehicle vehicle, IReadOnlyList<Vehicle> others)
    {
        Vehicle twin = vehicle with { Id = $"{vehicle.Id}-twin" };
        return others.Any(other => other.Id == twin.Id) ? TwinOf(twin, others) : twin;
    }

    // A twin of an EV that gets nothing, or all that it wants, might change no other rate.
    private static Vehicle Neediest(Optimum optimum) =>
        optimum.Vehicles.Zip(optimum.RatesKw).MinBy(ev => ev.Second > 0 ? ev.Second / ev.First.MaxKw : double.PositiveInfinity).First;

    private ConvergenceRun Solve(LinkedAllocator agents, Optimum optimum, int known, CancellationToken cancellation)
    {
        foreach (Vehicle vehicle in optimum.Vehicles.Skip(known))
        {
            agents.Plug(vehicle);
        }

        Func<double>[] trialKw = [.. optimum.Vehicles.Select(vehicle => agents.TrialRateKw(vehicle.Id))];
        (SolveReport? report, ConvergenceStatus? limit, int rounds, int sweeps, int evSweeps) = (null, null, 0, 0, 0);
        var record = new RunRecord(
            _network, optimum, _settings, agents.Links, ev => report is null ? trialKw[ev]() : agents.RateKw(optimum.Vehicles[ev].Id));
        bool Count(Command ended, int roundsSoFar)
        {
            cancellation.ThrowIfCancellationRequested();
            (rounds, sweeps, evSweeps) = (roundsSoFar, sweeps + 1, evSweeps + (ended.ReachesEvs ? 1 : 0));
            if (ended.ReachesEvs)
            {
                record.Sample(rounds);
            }

            return (limit = record.LimitReached(agents.SolveSeconds, agents.SolveMessages)) is null;
        }

        report = agents.TrySolve(cold: known == 0, Count);
        if (report is null)
        {
            record.Sample(rounds);
        }
        else
        {
            Count(new Command(Pass.Publish), report.Rounds);
        }

        ConvergenceStatus status = limit ?? report?.Status switch
        {
            null => ConvergenceStatus.LinkDown,
            SolveStatus.Converged => ConvergenceStatus.Converged,
            SolveStatus.OutOfRounds => ConvergenceStatus.OutOfRounds,
            _ => ConvergenceStatus.Stalled,
        };
        return record.End(status, endsAtTolerance: false) with { Sweeps = sweeps, EvSweeps = evSweeps };
    }
}
