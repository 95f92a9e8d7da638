using EvAgents.Model.Grid;

namespace EvAgents.Control.Estimation;

/// <summary>The base load in use: measured while that is fresh, and after that the larger of measured and planned.</summary>
internal sealed class BaseLoads(Feeder planned, TimeSpan staleAfter)
{
    private readonly ILookup<string, Load> _planned = planned.Data.Loads.ToLookup(load => load.Bus);
    private readonly Dictionary<string, (LoadMeasurement Load, bool Stale)> _measured = [];
    private bool _changed;

    public IReadOnlyList<Load> Loads { get; private set; } = planned.Data.Loads;

    public IEnumerable<string> StaleBuses => _measured.Where(entry => entry.Value.Stale).Select(entry => entry.Key);

    public void Take(LoadMeasurement load)
    {
        bool known = _measured.TryGetValue(load.Bus, out (LoadMeasurement Load, bool Stale) old);
        if (!known || load.At > old.Load.At)
        {
            _changed |= !known || old.Stale || old.Load with { At = load.At } != load;
            _measured[load.Bus] = (load, false);
        }
    }

    /// <summary>Brings <see cref="Loads"/> up to date, and returns whether they changed.</summary>
    public bool Review(DateTimeOffset now)
    {
        foreach ((LoadMeasurement load, bool stale) in _measured.Values.Where(entry => now - entry.Load.At >= staleAfter).ToList())
        {
            _measured[load.Bus] = (load, true);
            _changed |= !stale | (now - load.At >= staleAfter + LoadMeasurement.Memory && _measured.Remove(load.Bus));
        }

        if (!_changed)
        {
            return false;
        }

        Loads = [.. planned.Data.Loads.Where(load => !_measured.ContainsKey(load.Bus)), .. _measured.Values.Select(InUse)];
        _changed = false;
        return true;
    }

    private Load InUse((LoadMeasurement Load, bool Stale) entry)
    {
        (string bus, double activeKw, double reactiveKvar, _) = entry.Load;
        return entry.Stale
            ? new Load(
                bus,
                Math.Max(activeKw, _planned[bus].Sum(load => load.ActiveKw)),
                Math.Max(reactiveKvar, _planned[bus].Sum(load => load.ReactiveKvar)))
            : new Load(bus, activeKw, reactiveKvar);
    }
}
