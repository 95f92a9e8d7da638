using EvAgents.Model.Allocation;
using EvAgents.Model.Allocation.Sweeps;
using EvAgents.Model.Grid;
using EvAgents.Protocol.Sweeps;

namespace EvAgents.FeederCoordinator;

/// <summary>What a caller has plugged in where, and which buses have yet to be told. Restarted actors are told again from this.</summary>
internal sealed class Roster
{
    private readonly long _epoch;
    private readonly Dictionary<string, Entry> _entries = new(StringComparer.Ordinal);
    private readonly List<Entry>[] _atBus;
    private readonly BusRole[] _roles;
    private readonly BusReading[] _readings;
    private readonly long[] _revisions;
    private readonly HashSet<int> _staleBuses = [];
    private readonly PhaseRoles? _phases;
    private long _revision;

    public Roster(ChargingNetwork network, long epoch, long lastRevision = 0)
    {
        Network = network;
        _epoch = epoch;
        _revision = lastRevision;
        _phases = network.IsUnbalanced ? new PhaseRoles(network) : null;
        _roles = [.. BusSetup.AllOf(network).Select((setup, bus) =>
            new BusRole(setup, [.. network.Feeder.ChildrenOf(bus)], network.Settings.PowerFlow, network.Settings.Method))];
        _atBus = Array.ConvertAll(_roles, _ => new List<Entry>());
        _readings = new BusReading[_roles.Length];
        _revisions = new long[_roles.Length];
        MarkAllStale();
    }

    public ChargingNetwork Network { get; private set; }

    public int ActorCount => _roles.Length + _entries.Count;

    public void Plug(Vehicle vehicle)
    {
        int bus = Network.Locate(vehicle);
        if (!_entries.TryGetValue(vehicle.Id, out Entry? entry) || entry.Bus != bus)
        {
            Unplug(vehicle.Id);
            entry = new Entry(bus) { Slot = _atBus[bus].Count };
            _entries[vehicle.Id] = entry;
            _atBus[bus].Add(entry);
        }

        var ev = new PluggedEv(vehicle.Id, EvDemand.Of(vehicle, Network.BusWeight(bus)), _phases?.Layout.SocketOf(bus, vehicle) ?? 0);
        if (ev != entry.Ev)
        {
            _staleBuses.Add(bus);
        }

        entry.Ev = ev;
        entry.MaxKw = vehicle.MaxKw;
        entry.Rate = 0;
    }

    public bool Unplug(string vehicleId)
    {
        if (!_entries.Remove(vehicleId, out Entry? entry))
        {
            return false;
        }

        // The last EV takes the free slot, so that only one actor has to be assigned again.
        List<Entry> neighbours = _atBus[entry.Bus];
        Entry last = neighbours[^1];
        last.Slot = entry.Slot;
        neighbours[entry.Slot] = last;
        neighbours.RemoveAt(neighbours.Count - 1);
        _staleBuses.Add(entry.Bus);
        return true;
    }

    public void SetFeeder(Feeder feeder)
    {
        Network = Network.WithSameTree(feeder);
        _phases?.Layout.SetNetwork(Network);
        BusSetup[] setups = _phases is null ? BusSetup.AllOf(Network) : [];
        for (int bus = 0; bus < setups.Length; bus++)
        {
            if (setups[bus] != _roles[bus].Setup)
            {
                _roles[bus] = _roles[bus] with { Setup = setups[bus] };
                _staleBuses.Add(bus);
            }
        }
    }

    public double RateKw(string vehicleId) => EvDemand.ToKw(_entries[vehicleId].Rate, _entries[vehicleId].MaxKw);

    public BusReading ReadBus(int bus) => _readings[bus];

    public void MarkAllStale() => _staleBuses.UnionWith(Enumerable.Range(0, _roles.Length));

    /// <summary>An assignment for each bus that has yet to be told. The caller marks all as untold if any is not confirmed.</summary>
    public AssignBus[] DrainAssignments()
    {
        foreach ((int bus, int[] children, double[] setups) in _phases?.TakeChanged() ?? [])
        {
            if (!setups.AsSpan().SequenceEqual(_roles[bus].ByPhase) || !children.SequenceEqual(_roles[bus].Children))
            {
                _roles[bus] = _roles[bus] with { Children = children, ByPhase = setups };
                _staleBuses.Add(bus);
            }
        }

        _revision++;
        List<AssignBus> assignments = new(_staleBuses.Count);
        foreach (int bus in _staleBuses.Where(bus => HostOf(bus) == bus))
        {
            _revisions[bus] = _revision;
            assignments.Add(new AssignBus(bus, _epoch, _revision, _roles[bus], _atBus[bus].ConvertAll(entry => entry.Ev)));
        }

        _staleBuses.Clear();
        return [.. assignments];
    }

    /// <summary>Stores a solve's result, unless a bus worked from an assignment other than its last.</summary>
    public bool Record(Outcomes outcomes)
    {
        List<BusOutcome> all = [.. outcomes.All()];
        if (all.Exists(outcome => outcome.Revision != _revisions[HostOf(outcome.Bus)]))
        {
            return false;
        }

        foreach (BusOutcome outcome in all)
        {
            _readings[outcome.Bus] = outcome.Reading;
            for (int slot = 0; slot < outcome.Rates.Count; slot++)
            {
                _atBus[outcome.Bus][slot].Rate = outcome.Rates[slot];
            }
        }

        return true;
    }

    private int HostOf(int bus) => _phases?.HostOf(bus) ?? bus;

    private sealed class Entry(int bus)
    {
        public int Bus { get; } = bus;

        public int Slot { get; set; }

        public PluggedEv Ev { get; set; }

        public double MaxKw { get; set; }

        public double Rate { get; set; }
    }
}
