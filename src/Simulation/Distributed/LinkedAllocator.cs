using EvAgents.Model.Allocation;
using EvAgents.Model.Allocation.Sweeps;
using EvAgents.Model.Allocation.Unbalanced;
using EvAgents.Model.Communication;
using EvAgents.Model.Grid;

namespace EvAgents.Simulation.Distributed;

/// <summary>
/// Runs the agents over slow and lossy links, in virtual time. A lost message is sent again, so the links decide how long a solve takes,
/// and not what it finds. Under a <see cref="Policies.FairPolicy"/>, rates apply once their solve has finished.
/// </summary>
public sealed class LinkedAllocator : IAllocator
{
    private readonly SweepParent _coordinator;
    private readonly SweepBus[] _buses;
    private readonly Dictionary<string, SweepEv> _evs = new(StringComparer.Ordinal);
    private readonly BusReading[] _readings;
    private readonly PhaseLayout? _phases;
    private bool _feederChanged = true;
    private bool _brokenOff;
    private long _sweeps;

    /// <summary>Sets up an agent for each bus, with no EVs yet.</summary>
    /// <exception cref="Model.InvalidInputException">A link is at an unknown bus, or a number is out of range.</exception>
    public LinkedAllocator(ChargingNetwork network, LinkSettings links)
    {
        ArgumentNullException.ThrowIfNull(network);
        ArgumentNullException.ThrowIfNull(links);
        Feeder feeder = network.Feeder;
        Network = network;
        Links = new VirtualNetwork(feeder, links);
        _phases = network.IsUnbalanced ? new PhaseLayout(network) : null;
        _readings = new BusReading[feeder.BusCount];
        _coordinator = new SweepParent(Links);
        _buses = new SweepBus[feeder.BusCount];
        SweepParent At(int bus) => bus == Feeder.NoParent ? _coordinator : _buses[bus];
        for (int bus = 0; bus < _buses.Length; bus++)
        {
            _buses[bus] = new SweepBus(Links, Links.LinkToBus(bus), At(feeder.ParentOf(bus)));
        }

        for (int bus = Feeder.NoParent; bus < _buses.Length; bus++)
        {
            At(bus).Adopt([.. feeder.ChildrenOf(bus).Select(child => _buses[child])]);
        }
    }

    /// <inheritdoc/>
    public ChargingNetwork Network { get; private set; }

    /// <summary>The virtual time that the last solve took.</summary>
    public double SolveSeconds => Links.ElapsedSeconds;

    /// <summary>The messages of the last solve, lost and repeated ones included.</summary>
    public long SolveMessages => Links.Traffic.Messages;

    internal VirtualNetwork Links { get; }

    /// <inheritdoc/>
    public void Plug(Vehicle vehicle)
    {
        int bus = Network.Locate(vehicle);
        if (!_evs.TryGetValue(vehicle.Id, out SweepEv? ev) || ev.Bus != _buses[bus])
        {
            Unplug(vehicle.Id);
            _buses[bus].Plug(_evs[vehicle.Id] = ev = new SweepEv(Links, Links.LinkToEv(bus, vehicle.Id), _buses[bus]));
        }

        (ev.Socket, ev.MaxKw, ev.RateKw) = (_phases?.SocketOf(bus, vehicle) ?? 0, vehicle.MaxKw, 0);
        ev.Agent.Want(EvDemand.Of(vehicle, Network.BusWeight(bus)));
    }

    /// <inheritdoc/>
    public bool Unplug(string vehicleId)
    {
        bool known = _evs.Remove(vehicleId, out SweepEv? ev);
        ev?.Bus.Unplug(ev);
        return known;
    }

    /// <inheritdoc/>
    public void SetFeeder(Feeder feeder)
    {
        Network = Network.WithSameTree(feeder);
        _phases?.SetNetwork(Network);
        _feederChanged = true;
    }

    /// <inheritdoc/>
    /// <exception cref="TimeoutException">A link stayed down. The rates of the solve before remain.</exception>
    public SolveReport Solve(bool cold = false) =>
        TrySolve(cold) ?? throw new TimeoutException($"The link from {Links.Traffic.GivenUp!.Name} stayed down.");

    /// <inheritdoc/>
    public double RateKw(string vehicleId) => _evs[vehicleId].RateKw;

    /// <inheritdoc/>
    public BusReading ReadBus(int bus) => _readings[bus];

    /// <summary>Does nothing: this runtime holds only memory.</summary>
    public void Dispose()
    {
    }

    /// <summary>Gives the rate that an EV is trying, in the middle of a solve.</summary>
    internal Func<double> TrialRateKw(string vehicleId)
    {
        SweepEv ev = _evs[vehicleId];
        return () => EvDemand.ToKw(ev.Agent.Rate, ev.MaxKw);
    }

    /// <summary>Returns null if a link stayed down, or if the watcher broke the solve off.</summary>
    /// <param name="cold">Forget the last solution first.</param>
    /// <param name="goOn">Asked between two sweeps, with the one that has ended and the rounds so far.</param>
    /// <param name="startSeconds">The earliest time at which to start.</param>
    internal SolveReport? TrySolve(bool cold, Func<Command, int, bool>? goOn = null, double startSeconds = 0)
    {
        Links.SkipTo(Link.Ticks(startSeconds));
        Links.CountAfresh();
        cold |= _brokenOff;
        Configure();
        _brokenOff = true;
        var coordinator = new SweepCoordinator(Network.Settings);
        Command? ended = null;
        foreach (Command command in coordinator.Run(cold))
        {
            if ((ended is { } last && goOn?.Invoke(last, coordinator.Rounds) == false) || !Sweep(command, out coordinator.Totals))
            {
                return null;
            }

            ended = command;
        }

        _brokenOff = false;
        Publish();
        return coordinator.Report;
    }

    private void Configure()
    {
        // Agents that stopped half-way through a survey or a step have nothing sound to start from.
        if (_brokenOff)
        {
            Array.ForEach(_buses, bus => bus.Agent = null);
            SetFeeder(Network.Feeder);
        }

        AllocationSettings settings = Network.Settings;
        foreach ((int bus, PhaseSetup setup) in _phases?.TakeChanged() ?? [])
        {
            _buses[bus].Agent = BusMathematics.Configure(_buses[bus].Agent, [setup], settings.Method);
        }

        foreach ((int bus, BusSetup setup) in (_phases is null && _feederChanged ? BusSetup.AllOf(Network) : []).Index())
        {
            _buses[bus].Agent = BusMathematics.Configure(_buses[bus].Agent, setup, settings.PowerFlow, settings.Method);
        }

        _feederChanged = false;
    }

    private bool Sweep(in Command command, out Totals totals)
    {
        totals = default;
        _coordinator.SendDown(++_sweeps, command, Signal.FromCoordinator(command));
        while (_coordinator.Awaited > 0)
        {
            if (!Links.Step() || Links.Traffic.GivenUp is not null)
            {
                return false;
            }
        }

        _coordinator.Sum(agent: null, ref totals);
        return true;
    }

    private void Publish()
    {
        foreach (SweepEv ev in _evs.Values)
        {
            ev.RateKw = EvDemand.ToKw(ev.Agent.Granted, ev.MaxKw);
        }

        for (int bus = 0; bus < _buses.Length; bus++)
        {
            _readings[bus] = _buses[bus].Agent!.Read(Network.Settings.Alpha);
        }
    }
}
