using System.Runtime.CompilerServices;
using EvAgents.Model.Allocation.Sweeps;
using EvAgents.Model.Allocation.Unbalanced;
using EvAgents.Model.Grid;

namespace EvAgents.Model.Allocation;

/// <summary>
/// Runs the agents in a plain loop, in tree order. It gives the actors' results at a fraction of the cost,
/// for planning and long simulations.
/// </summary>
public sealed class DirectAllocator : IAllocator
{
    private readonly BusAgent[] _buses;
    private readonly EvTable _evs;

    // Under the unbalanced model, this takes the place of the buses above and of their messages.
    private readonly PhaseSweeps? _phases;

    // The messages of one sweep. Slot 0 of the signals and replies is the coordinator's, so bus k has slot k + 1.
    private readonly Signal[] _signals;
    private readonly Reply[] _replies;
    private readonly Bid[] _bids;

    /// <summary>Sets up an agent for each bus, with no EVs yet.</summary>
    public DirectAllocator(ChargingNetwork network)
    {
        ArgumentNullException.ThrowIfNull(network);
        Network = network;
        AllocationSettings settings = network.Settings;
        _evs = new EvTable(network.Feeder.BusCount);
        _phases = network.IsUnbalanced ? new PhaseSweeps(network, _evs) : null;
        _buses = _phases is null
            ? Array.ConvertAll(BusSetup.AllOf(network), setup => new BusAgent(setup, settings.PowerFlow, settings.Method))
            : [];
        _signals = new Signal[_buses.Length + 1];
        _replies = new Reply[_buses.Length + 1];
        _bids = new Bid[_buses.Length];
    }

    /// <inheritdoc/>
    public ChargingNetwork Network { get; private set; }

    /// <inheritdoc/>
    public void Plug(Vehicle vehicle)
    {
        int bus = Network.Locate(vehicle);
        _evs.Put(vehicle.Id, _phases?.RunOf(bus, vehicle) ?? bus, EvDemand.Of(vehicle, Network.BusWeight(bus)), vehicle.MaxKw);
    }

    /// <inheritdoc/>
    public bool Unplug(string vehicleId) => _evs.Remove(vehicleId);

    /// <inheritdoc/>
    public void SetFeeder(Feeder feeder)
    {
        Network = Network.WithSameTree(feeder);
        _phases?.SetNetwork(Network);
        BusSetup[] setups = _phases is null ? BusSetup.AllOf(Network) : [];
        for (int bus = 0; bus < setups.Length; bus++)
        {
            _buses[bus].Configure(setups[bus]);
        }
    }

    /// <inheritdoc/>
    public SolveReport Solve(bool cold = false)
    {
        _evs.Tidy();
        _phases?.Prepare();
        var coordinator = new SweepCoordinator(Network.Settings);
        foreach (Command command in coordinator.Run(cold))
        {
            coordinator.Totals = _phases is null ? Sweep(command) : _phases.Sweep(command);
        }

        return coordinator.Report!;
    }

    /// <inheritdoc/>
    public double RateKw(string vehicleId) => _evs.RateKw(vehicleId);

    /// <inheritdoc/>
    public BusReading ReadBus(int bus) => _phases?.Read(bus) ?? _buses[bus].Read(Network.Settings.Alpha);

    /// <summary>Does nothing: this runtime holds only memory.</summary>
    public void Dispose()
    {
    }

    /// <summary>Under the unbalanced model, a vehicle's own price: 0 where no limit holds it back, and infinite if it is blocked.</summary>
    internal double PriceOf(string vehicleId) => _phases!.PriceOf(_evs.RunOf(vehicleId));

    /// <summary>Under a balanced model, the multipliers of a bus's limits, in per unit.</summary>
    internal PerLimit<double> MultipliersAt(int bus) => _buses[bus].Multipliers;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private Totals Sweep(in Command command)
    {
        ReadOnlySpan<int> parents = Network.Feeder.Parents;
        bool reachesEvs = command.ReachesEvs;
        Totals totals = default;

        _signals[0] = Signal.FromCoordinator(command);
        _replies[0].Clear();
        for (int bus = 0; bus < _buses.Length; bus++)
        {
            _buses[bus].Descend(command, _signals[parents[bus] + 1], out _signals[bus + 1], out Offer offer, ref totals);
            EvAgent.Answer(reachesEvs ? _evs.At(bus) : [], command, offer, out _bids[bus], ref totals);
            _replies[bus + 1].Clear();
        }

        for (int bus = _buses.Length - 1; bus >= 0; bus--)
        {
            _buses[bus].Ascend(command, _bids[bus], _replies[bus + 1], out Reply reply, ref totals);
            _replies[parents[bus] + 1].Add(reply);
        }

        return totals;
    }
}
