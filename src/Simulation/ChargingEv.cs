using EvAgents.Model.Demand;
using EvAgents.Model.Grid;
using EvAgents.Simulation.Engine;

namespace EvAgents.Simulation;

/// <summary>
/// An EV that is not yet charged, or for a policy that pools them, all such EVs of one type on the same phases of one bus.
/// The times and the energy of a pool are those of its EV that is closest to a full battery.
/// </summary>
public sealed class ChargingEv
{
    // All members charge at one rate, so one meter serves them all, and each is full at a reading fixed when it joined.
    private readonly PriorityQueue<ParkedEv, double> _byFullReading = new();
    private ParkedEv? _closestToFull;

    internal ChargingEv(string id, ClassTally tally, Connection phases)
    {
        Id = id;
        Tally = tally;
        Phases = phases;
    }

    /// <summary>Unique within a run.</summary>
    public string Id { get; }

    /// <summary>The index of its bus in the feeder.</summary>
    public int Bus => Tally.Bus;

    /// <summary>The phases that it draws on; all three under a balanced model.</summary>
    public Connection Phases { get; internal set; }

    /// <summary>Its type, which has its maximum power and its weight.</summary>
    public EvType Type => Tally.Type;

    /// <summary>How many EVs this stands for: 1 unless the policy pools them, and 0 once they are charged or gone.</summary>
    public int Count { get; private set; }

    /// <summary>When it arrived.</summary>
    public double ArrivalHour => _closestToFull!.ArrivalHour;

    /// <summary>When it will leave; infinite if it stays until charged.</summary>
    public double DepartureHour => _closestToFull!.DepartureHour;

    /// <summary>The energy that it still wants.</summary>
    public double RemainingKwh => Count == 0 ? 0 : RemainingKwhOf(_closestToFull!);

    /// <summary>The power for each EV. It starts at 0 and holds until set again. An EV takes no more than its type's maximum.</summary>
    /// <exception cref="ArgumentOutOfRangeException">The rate would be negative, infinite or not a number.</exception>
    public double RateKw
    {
        get;
        set => field = Capped(value, Type.MaxKw);
    }

    internal ClassTally Tally { get; }

    internal bool IsInEntries { get; set; }

    internal bool IsChanged { get; set; }

    /// <summary>The energy that an EV would have received, had it been a member since the entry was last empty.</summary>
    internal double MeterKwh { get; set; }

    /// <summary>When <see cref="ClosestToFull"/> will be full at the present rate.</summary>
    internal double FullHour { get; set; }

    internal ParkedEv ClosestToFull => _closestToFull!;

    /// <summary>What an EV takes of a rate that someone sets.</summary>
    internal static double Capped(double value, double maxKw) => value >= 0 && double.IsFinite(Math.Min(value, maxKw))
        ? Math.Min(value, maxKw)
        : throw new ArgumentOutOfRangeException(nameof(value), value, "A charging rate must be finite, and 0 or more.");

    internal double RemainingKwhOf(ParkedEv ev) => Math.Max(0, ev.FullReadingKwh - MeterKwh);

    internal void Add(ParkedEv ev)
    {
        ev.Entry = this;
        ev.FullReadingKwh = MeterKwh + ev.EnergyKwh;
        _byFullReading.Enqueue(ev, ev.FullReadingKwh);
        _closestToFull = _byFullReading.Peek();
        Count++;
    }

    internal void Remove(ParkedEv ev)
    {
        ev.Entry = null;
        if (--Count == 0)
        {
            _byFullReading.Clear();
            MeterKwh = 0;
            RateKw = 0;
            return;
        }

        // EVs that left uncharged are dropped when they surface. In a starved pool they never do, so sweep now and then.
        if (_byFullReading.Count > 4 * Count + 64)
        {
            (ParkedEv, double)[] members = [.. _byFullReading.UnorderedItems.Where(item => item.Element.Entry is not null)];
            _byFullReading.Clear();
            _byFullReading.EnqueueRange(members);
        }

        while (_byFullReading.Peek().Entry is null)
        {
            _byFullReading.Dequeue();
        }

        _closestToFull = _byFullReading.Peek();
    }
}
