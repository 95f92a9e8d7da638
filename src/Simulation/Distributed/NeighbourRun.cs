using EvAgents.Model.Allocation;
using EvAgents.Model.Grid;

namespace EvAgents.Simulation.Distributed;

/// <summary>
/// An <see cref="INeighbourMethod"/> at work. It has no coordinator to say when it is done, so it counts as converged from the time at
/// which every rate came within the tolerance, once they have all stayed there for as long again.
/// </summary>
internal sealed class NeighbourRun
{
    // A short run must also hold for this many round trips, so that a rate which only passes through does not count.
    private const double LeastHeldRoundTrips = 20;

    // The curve gets a point whenever the time has grown by this factor.
    private const double SampleGrowth = 1.02;

    private readonly INeighbourMethod _method;
    private readonly ConvergenceSettings _settings;
    private readonly BusNode[] _buses;
    private readonly long[] _delayFromSubstation;
    private readonly List<EvNode> _evs = [];
    private readonly HashSet<int> _offTarget = [];
    private RunRecord? _record;

    public NeighbourRun(INeighbourMethod method, ChargingNetwork network, ConvergenceSettings settings)
    {
        Feeder feeder = network.Feeder;
        (_method, _settings, Network) = (method, settings, network);
        Links = new VirtualNetwork(feeder, settings.Links);
        BaseFlow = new PowerFlow(feeder, network.Settings.PowerFlow);
        _buses = [.. Enumerable.Range(0, feeder.BusCount).Select(bus => new BusNode(this, bus))];
        _delayFromSubstation = new long[_buses.Length];
        foreach (BusNode bus in _buses)
        {
            // The link to the coordinator is made too, so that every link draws the outages that it has under the built-in methods.
            (Link link, int parent) = (Links.LinkToBus(bus.Index), feeder.ParentOf(bus.Index));
            if (parent != Feeder.NoParent)
            {
                (Neighbour child, bus.Parent) = Neighbour.Join(_buses[parent], bus, link);
                _buses[parent].ChildList.Add(child);
                NoteDelay(_delayFromSubstation[bus.Index] = _delayFromSubstation[parent] + link.LongestDelay);
            }
        }
    }

    public ChargingNetwork Network { get; }

    public VirtualNetwork Links { get; }

    public PowerFlow BaseFlow { get; }

    public double RoundTripSeconds { get; private set; }

    /// <summary>Those set in this run. They count against its messages, so that a method which only waits also comes to an end.</summary>
    public long Timers { get; set; }

    /// <summary>Starts the vehicles that are new, and the first time the buses, and lets the agents run.</summary>
    public ConvergenceRun Run(Optimum optimum, CancellationToken cancellation)
    {
        bool cold = _record is null;
        int known = _evs.Count;
        Links.CountAfresh();
        Timers = 0;
        _record = new RunRecord(Network, optimum, _settings, Links, ev => _evs[ev].RateKw);
        _evs.AddRange(optimum.Vehicles.Skip(known).Select((vehicle, index) => Plug(vehicle, known + index)));
        for (int ev = 0; ev < _evs.Count; ev++)
        {
            RateChanged(ev);
        }

        Array.ForEach(cold ? _buses : [], _method.StartBus);
        _evs[known..].ForEach(_method.StartEv);
        ConvergenceStatus status = Watch(_record, cancellation);
        return _record.End(status, endsAtTolerance: true);
    }

    public void RateChanged(int ev) => _ = _record!.IsOnTarget(ev) ? _offTarget.Remove(ev) : _offTarget.Add(ev);

    private EvNode Plug(Vehicle vehicle, int number)
    {
        int bus = Network.Locate(vehicle);
        Link link = Links.LinkToEv(bus, vehicle.Id);
        NoteDelay(_delayFromSubstation[bus] + link.LongestDelay);
        return new EvNode(this, number, vehicle, _buses[bus], link);
    }

    private void NoteDelay(long ticks) => RoundTripSeconds = Math.Max(RoundTripSeconds, 2 * Link.Seconds(ticks));

    private ConvergenceStatus Watch(RunRecord record, CancellationToken cancellation)
    {
        record.Sample();
        for (double sampledAt = 0; ;)
        {
            cancellation.ThrowIfCancellationRequested();
            double seconds = Links.ElapsedSeconds;
            if ((_offTarget.Count == 0) != record.OnTargetSince.HasValue || seconds > SampleGrowth * sampledAt)
            {
                record.Sample();
                sampledAt = seconds;
            }

            // The time limit is for getting there. Showing that the rates stay may take longer.
            double? since = record.OnTargetSince?.Seconds;
            if (since <= (_settings.MaxSeconds ?? double.PositiveInfinity)
                && seconds - since > Math.Max(since.Value, LeastHeldRoundTrips * RoundTripSeconds))
            {
                return ConvergenceStatus.Converged;
            }

            ConvergenceStatus? end = since is null && Links.Traffic.GivenUp is not null ? ConvergenceStatus.LinkDown
                : record.LimitReached(since ?? seconds, Links.Traffic.Messages + Timers)
                ?? (Links.Step() ? null : since is null ? ConvergenceStatus.Inaccurate : ConvergenceStatus.Converged);
            if (end is { } status)
            {
                record.Sample();
                return status;
            }
        }
    }
}
