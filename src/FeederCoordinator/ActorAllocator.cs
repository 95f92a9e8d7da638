using Akka.Actor;
using EvAgents.Model.Allocation;
using EvAgents.Model.Grid;
using EvAgents.NodeAgent;
using EvAgents.Protocol.Sweeps;

namespace EvAgents.FeederCoordinator;

/// <summary>
/// Runs the agents as Akka.NET actors: one for each bus, one for each EV, and the coordinator.
/// A lost message is sent again, and a solve in which an actor restarts starts again by itself.
/// </summary>
public sealed class ActorAllocator : IAllocator
{
    private const int MostAttempts = 8;

    private static long _generations;

    private readonly ActorSystem _system;
    private readonly IActorRef _router;
    private readonly IActorRef _coordinator;
    private readonly Action _release = () => { };
    private readonly long _epoch;
    private readonly Roster _roster;
    private readonly int[] _substations;
    private readonly CancellationTokenSource _disposed = new();
    private long _solves;

    /// <summary>Starts the actors in a host of their own, which stops when this is disposed.</summary>
    public ActorAllocator(ChargingNetwork network)
        : this(network ?? throw new ArgumentNullException(nameof(network)), AgentHost.Start())
    {
    }

    /// <summary>Starts the actors in an existing actor system, such as a test kit's.</summary>
    public ActorAllocator(ChargingNetwork network, ActorSystem system)
        : this(network, system, (system ?? throw new ArgumentNullException(nameof(system))).ActorOf(LocalBuses.Props), epoch: 0)
    {
        _release = () => system.Stop(_router);
    }

    /// <summary>Coordinates bus actors that someone else places, such as cluster sharding.</summary>
    /// <param name="network">The network to share.</param>
    /// <param name="system">Where the coordinator runs.</param>
    /// <param name="router">Delivers an <see cref="IBusMessage"/> to its bus.</param>
    /// <param name="epoch">No lower than any earlier allocator's for the same bus actors, which they then ignore.</param>
    internal ActorAllocator(ChargingNetwork network, ActorSystem system, IActorRef router, long epoch)
    {
        ArgumentNullException.ThrowIfNull(network);
        _system = system;
        _router = router;
        _epoch = epoch;

        // Bus actors that others place outlive an allocator, and ignore numbers below those that they have seen in the same epoch.
        _solves = epoch == 0 ? 0 : Interlocked.Increment(ref _generations) << 32;
        _roster = new Roster(network, epoch, lastRevision: _solves);
        _substations = [.. network.Feeder.ChildrenOf(Feeder.NoParent)];
        _coordinator = system.ActorOf(CoordinatorActor.Props(router));
    }

    private ActorAllocator(ChargingNetwork network, AgentHost host)
        : this(network, host.System)
    {
        _release = host.Dispose;
    }

    /// <inheritdoc/>
    public ChargingNetwork Network => _roster.Network;

    /// <summary>How long a sweep of a small feeder may take before the solve starts again. Each actor adds a little.</summary>
    internal TimeSpan SweepDeadline { get; init; } = TimeSpan.FromSeconds(2);

    /// <inheritdoc/>
    public void Plug(Vehicle vehicle) => _roster.Plug(vehicle);

    /// <inheritdoc/>
    public bool Unplug(string vehicleId) => _roster.Unplug(vehicleId);

    /// <inheritdoc/>
    public void SetFeeder(Feeder feeder) => _roster.SetFeeder(feeder);

    /// <inheritdoc/>
    /// <exception cref="TimeoutException">The bus actors stayed out of reach. The rates of the solve before remain.</exception>
    public SolveReport Solve(bool cold = false)
    {
        TimeSpan deadline = SweepDeadline + _roster.ActorCount * TimeSpan.FromMicroseconds(200);
        for (int attempt = 0; attempt < MostAttempts; attempt++)
        {
            ObjectDisposedException.ThrowIf(_disposed.IsCancellationRequested, this);
            if (AttemptAsync(cold, deadline).GetAwaiter().GetResult() is { Report: { } report, Outcomes: { } outcomes }
                && _roster.Record(outcomes))
            {
                return report;
            }

            _roster.MarkAllStale();
        }

        throw new TimeoutException($"The bus actors did not finish a solve in {MostAttempts} attempts.");
    }

    /// <inheritdoc/>
    public double RateKw(string vehicleId) => _roster.RateKw(vehicleId);

    /// <inheritdoc/>
    public BusReading ReadBus(int bus) => _roster.ReadBus(bus);

    /// <summary>Stops the actors that this instance started. It may be called from any thread, and ends a solve under way.</summary>
    public void Dispose()
    {
        if (!_disposed.IsCancellationRequested)
        {
            _disposed.Cancel();
            _system.Stop(_coordinator);
            _release();
        }
    }

    private async Task<SolveEnded> AttemptAsync(bool cold, TimeSpan deadline)
    {
        try
        {
            await AssignAsync(_roster.DrainAssignments(), deadline).ConfigureAwait(false);

            // The coordinator watches each sweep, so this limit matters only if the actor system itself has stopped.
            var request = new RunSolve(new SweepId(_epoch, ++_solves, 0), Network.Settings, _substations, cold, deadline);
            return await _coordinator.Ask<SolveEnded>(request, 1000 * deadline, _disposed.Token).ConfigureAwait(false);
        }
        catch (Exception error) when (error is AskTimeoutException or OperationCanceledException)
        {
            return new SolveEnded();
        }
    }

    /// <summary>Sends each assignment until it is confirmed. The answer to any of its copies will do, until the deadline.</summary>
    private async Task AssignAsync(AssignBus[] assignments, TimeSpan deadline)
    {
        Task Send(AssignBus assignment) => _router.Ask<BusAssigned>(assignment, deadline, _disposed.Token);

        Task[] confirmations = Array.ConvertAll(assignments, Send);
        while (true)
        {
            Task all = Task.WhenAll(confirmations);
            await all.WaitAsync(deadline / CoordinatorActor.ResendsPerDeadline).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            if (all.IsCompleted)
            {
                await all.ConfigureAwait(false);
                return;
            }

            confirmations = [.. confirmations.Zip(
                assignments, (sent, assignment) => sent.IsCompleted ? sent : Task.WhenAny(sent, Send(assignment)).Unwrap())];
        }
    }
}
