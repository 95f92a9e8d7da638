using EvAgents.Model.Grid;

namespace EvAgents.Control.Estimation;

/// <summary>
/// The base load in use: at a bus with a meter its <see cref="LoadEnvelope"/> while that is fresh, and after that the larger of
/// measured and planned.
/// </summary>
internal sealed class BaseLoads(Feeder planned, TimeSpan staleAfter)
{
    private readonly ILookup<string, Load> _planned = planned.Data.Loads.ToLookup(load => load.Bus);
    private readonly Dictionary<string, Meter> _meters = [];
    private readonly Dictionary<string, Load> _earlier = [];

    public IReadOnlyList<Load> Loads { get; private set; } = planned.Data.Loads;

    /// <summary>The loads that the coordinator before this one worked with, as far as they are known.</summary>
    public IReadOnlyList<Load> EarlierLoads => WithMeasured(_earlier);

    public bool AnyMeasured => _meters.Count > 0;

    public IEnumerable<string> StaleBuses => _meters.Where(meter => meter.Value.IsStale).Select(meter => meter.Key);

    /// <summary>What the gateways should keep for the next coordinator.</summary>
    public IEnumerable<LoadMeasurement> Measurements =>
        _meters.Values.Select(meter => meter.Last with { InUseKw = meter.InUse?.ActiveKw });

    /// <summary>Measurements may be repeated, and may come in any order. One for a bus that the feeder has lost is passed over.</summary>
    public void Record(LoadMeasurement load, DateTimeOffset now)
    {
        bool known = _meters.TryGetValue(load.Bus, out Meter? meter);
        if (!planned.Contains(load.Bus) || load.At <= meter?.Last.At || now - load.At >= staleAfter + LoadMeasurement.Memory)
        {
            return;
        }

        _meters[load.Bus] = meter ??= new Meter(load);
        if (!known && load.InUseKw is { } earlierKw)
        {
            _earlier.TryAdd(load.Bus, new Load(load.Bus, earlierKw, load.ReactiveKvar));
            meter.Active.Add(earlierKw, now);
        }

        meter.Last = load;
        meter.Active.Add(load.ActiveKw, now);
        meter.Reactive.Add(Math.Abs(load.ReactiveKvar), now);
    }

    /// <summary>Brings <see cref="Loads"/> up to date, and returns whether they changed.</summary>
    public bool Review(DateTimeOffset now)
    {
        bool changed = false;
        foreach ((string bus, Meter meter) in _meters)
        {
            meter.Active.Review(now);
            meter.Reactive.Review(now);
            meter.IsStale = now - meter.Last.At >= staleAfter;
            Load inUse = InUse(meter);
            changed |= inUse != meter.InUse;
            changed |= now - meter.Last.At >= staleAfter + LoadMeasurement.Memory && _meters.Remove(bus);
            meter.InUse = inUse;
        }

        Loads = changed ? WithMeasured(_meters.ToDictionary(meter => meter.Key, meter => meter.Value.InUse!)) : Loads;
        return changed;
    }

    private List<Load> WithMeasured(Dictionary<string, Load> measured) =>
        [.. planned.Data.Loads.Where(load => !measured.ContainsKey(load.Bus)), .. measured.Values];

    private Load InUse(Meter meter)
    {
        // Capacitive power lifts the voltage, so no more of it is counted on than is there.
        string bus = meter.Last.Bus;
        double reactiveKvar = meter.Last.ReactiveKvar < 0 ? meter.Last.ReactiveKvar : meter.Reactive.LevelKw;
        return meter.IsStale
            ? new Load(
                bus,
                Math.Max(meter.Active.LevelKw, _planned[bus].Sum(load => load.ActiveKw)),
                Math.Max(reactiveKvar, _planned[bus].Sum(load => load.ReactiveKvar)))
            : new Load(bus, meter.Active.LevelKw, reactiveKvar);
    }

    private sealed class Meter(LoadMeasurement first)
    {
        public LoadMeasurement Last { get; set; } = first;

        public LoadEnvelope Active { get; } = new();

        public LoadEnvelope Reactive { get; } = new();

        public bool IsStale { get; set; }

        public Load? InUse { get; set; }
    }
}
