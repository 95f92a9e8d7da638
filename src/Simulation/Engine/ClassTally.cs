using EvAgents.Model.Demand;
using EvAgents.Model.Grid;

namespace EvAgents.Simulation.Engine;

/// <summary>What happened to a set of EVs during one batch. Batches and sets add up.</summary>
internal struct BatchTotals
{
    public long Arrivals;
    public long Blocked;
    public long Departures;
    public long Successes;
    public double UnchargedHours;
    public double ParkedHours;
    public double DeliveredKwh;

    // Sums over the EVs that left: the energy that they wanted and got, and each one's share got/wanted.
    public double WantedKwh;
    public double ReceivedKwh;
    public double Shares;
    public double SquaredShares;

    public static BatchTotals Sum(IEnumerable<BatchTotals> parts)
    {
        BatchTotals sum = default;
        foreach (BatchTotals part in parts)
        {
            sum.Arrivals += part.Arrivals;
            sum.Blocked += part.Blocked;
            sum.Departures += part.Departures;
            sum.Successes += part.Successes;
            sum.UnchargedHours += part.UnchargedHours;
            sum.ParkedHours += part.ParkedHours;
            sum.DeliveredKwh += part.DeliveredKwh;
            sum.WantedKwh += part.WantedKwh;
            sum.ReceivedKwh += part.ReceivedKwh;
            sum.Shares += part.Shares;
            sum.SquaredShares += part.SquaredShares;
        }

        return sum;
    }
}

/// <summary>Counts the EVs of one type at one bus. Time averages are brought up to date only when a count changes.</summary>
internal sealed class ClassTally(int bus, EvType type, Connection[] phasesBySpace)
{
    // A solver stops just short of an EV's maximum, so one that needs exactly that rate would always fail by a hair.
    private const double ShortfallThatCountsAsFull = 1e-4;

    private readonly List<BatchTotals> _batches = [];
    private BatchTotals _currentBatch;
    private double _countedUntilHour;
    private int _uncharged;
    private int _parked;

    public int Bus { get; } = bus;

    public EvType Type { get; } = type;

    /// <summary>The phases that its EVs draw on in each group of spaces.</summary>
    public Connection[] PhasesBySpace { get; } = phasesBySpace;

    /// <summary>Under a policy that pools them, the entry for its uncharged EVs on some phases, at their first index above.</summary>
    public ChargingEv?[] Pools { get; } = new ChargingEv?[phasesBySpace.Length];

    public IReadOnlyList<BatchTotals> Batches => _batches;

    public void Arrive(bool blocked)
    {
        _currentBatch.Arrivals++;
        _currentBatch.Blocked += blocked ? 1 : 0;
    }

    public void Deliver(double energyKwh) => _currentBatch.DeliveredKwh += energyKwh;

    public void Depart(double wantedKwh, double remainingKwh)
    {
        double share = remainingKwh == 0 ? 1 : Math.Max(0, 1 - remainingKwh / wantedKwh);
        _currentBatch.Departures++;
        _currentBatch.Successes += share >= 1 - ShortfallThatCountsAsFull ? 1 : 0;
        _currentBatch.WantedKwh += wantedKwh;
        _currentBatch.ReceivedKwh += share * wantedKwh;
        _currentBatch.Shares += share;
        _currentBatch.SquaredShares += share * share;
    }

    public void ChangeCounts(double hour, int uncharged, int parked)
    {
        _currentBatch.UnchargedHours += _uncharged * (hour - _countedUntilHour);
        _currentBatch.ParkedHours += _parked * (hour - _countedUntilHour);
        _countedUntilHour = hour;
        _uncharged += uncharged;
        _parked += parked;
    }

    public void CloseBatch(double hour, bool keep)
    {
        ChangeCounts(hour, 0, 0);
        if (keep)
        {
            _batches.Add(_currentBatch);
        }

        _currentBatch = default;
    }
}
