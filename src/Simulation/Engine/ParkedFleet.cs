using EvAgents.Model;
using EvAgents.Model.Allocation;
using static System.FormattableString;

namespace EvAgents.Simulation.Engine;

/// <summary>The EVs on the feeder: who has a space, who charges at what rate, and who is full or leaves next.</summary>
internal sealed class ParkedFleet
{
    public const int MostEvs = 1_000_000;

    // Batteries that fill at the same instant must do so in one event, whatever the rounding.
    private const double RoundingShare = 1e-9;

    private readonly ChargingState _state;
    private readonly ClassTally[] _classes;
    private readonly bool _pooled;
    private readonly int[] _freeSpaces;
    private readonly double[] _busKw;
    private readonly PriorityQueue<ParkedEv, double> _byDeparture = new();
    private readonly List<ParkedEv> _newcomers = [];
    private double _nextFullHour = double.PositiveInfinity;
    private long _entriesMade;

    public ParkedFleet(ChargingState state, RunPlan plan, bool pooled)
    {
        ChargingNetwork network = state.Network;
        _state = state;
        _pooled = pooled;
        _classes = [.. plan.Classes.Select(c => new ClassTally(network.Locate(new Vehicle(c.Type.Name, c.Bus, c.Type.MaxKw)), c.Type))];
        _freeSpaces = [.. Enumerable.Range(0, network.Feeder.BusCount).Select(bus => network.StationAt(bus)?.Spaces ?? int.MaxValue)];
        _busKw = new double[network.Feeder.BusCount];
    }

    public IReadOnlyList<ClassTally> Classes => _classes;

    public double Hour { get; private set; }

    public int Parked { get; private set; }

    public int Uncharged { get; private set; }

    public long Events { get; private set; }

    public double TotalKw { get; private set; }

    public ReadOnlySpan<double> BusKw => _busKw;

    public bool HasNewcomers => _newcomers.Count > 0;

    public double NextEventHour => _byDeparture.TryPeek(out _, out double leaves) ? Math.Min(leaves, _nextFullHour) : _nextFullHour;

    /// <summary>Charges until a time no later than <see cref="NextEventHour"/>, and lets go the EVs that are then full or due.</summary>
    public void AdvanceTo(double hour)
    {
        double elapsed = hour - Hour;
        Hour = hour;
        foreach (ChargingEv entry in _state.Entries)
        {
            double energyKwh = entry.RateKw * elapsed;
            entry.MeterKwh += energyKwh;
            entry.Tally.Deliver(energyKwh * entry.Count);
            if (entry.FullHour <= hour)
            {
                FinishCharging(entry);
            }
        }

        while (_byDeparture.TryPeek(out _, out double leaves) && leaves <= hour)
        {
            Events++;
            Depart(_byDeparture.Dequeue());
        }
    }

    public void Arrive(in PlannedArrival arrival)
    {
        ClassTally tally = _classes[arrival.Class];
        bool blocked = _freeSpaces[tally.Bus] == 0;
        Events++;
        tally.Arrive(blocked);
        if (blocked)
        {
            return;
        }

        if (Parked == MostEvs)
        {
            throw new InvalidInputException(
                Invariant($"The run was stopped at hour {Hour:0.##}: {MostEvs:N0} EVs are parked, which is the limit. ") +
                "Lower the arrival rates, or give the stations a number of spaces.");
        }

        var ev = new ParkedEv(tally, Hour, arrival.Visit);
        _freeSpaces[tally.Bus]--;
        ChangeCounts(ev, uncharged: 1, parked: 1);
        _newcomers.Add(ev);
        if (double.IsFinite(ev.DepartureHour))
        {
            _byDeparture.Enqueue(ev, ev.DepartureHour);
        }
    }

    /// <summary>Shows the policy the EVs that arrived since its last call.</summary>
    public void PlugInNewcomers()
    {
        foreach (ParkedEv ev in _newcomers)
        {
            if (!ev.HasLeft)
            {
                ChargingEv entry = _pooled ? ev.Tally.Pool ??= NewEntry(ev.Tally) : NewEntry(ev.Tally);
                entry.Add(ev);
                _state.MarkChanged(entry);
            }
        }

        _newcomers.Clear();
    }

    /// <summary>Works out the loads, and when each battery will be full, at the present rates.</summary>
    public void ApplyRates()
    {
        Array.Clear(_busKw);
        TotalKw = 0;
        _nextFullHour = double.PositiveInfinity;
        foreach (ChargingEv entry in _state.Entries)
        {
            double kw = entry.RateKw * entry.Count;
            _busKw[entry.Bus] += kw;
            TotalKw += kw;
            entry.FullHour = kw > 0 ? Hour + entry.RemainingKwh / entry.RateKw : double.PositiveInfinity;
            _nextFullHour = Math.Min(_nextFullHour, entry.FullHour);
        }
    }

    private ChargingEv NewEntry(ClassTally tally) => new(Invariant($"ev-{++_entriesMade}"), tally);

    private void FinishCharging(ChargingEv entry)
    {
        do
        {
            ParkedEv ev = entry.ClosestToFull;
            Events++;
            StopCharging(ev);
            ev.IsCharged = true;
            if (double.IsPositiveInfinity(ev.DepartureHour))
            {
                Depart(ev);
            }
        }
        while (entry.Count > 0 && entry.RemainingKwh <= RoundingShare * entry.ClosestToFull.EnergyKwh);
    }

    private void Depart(ParkedEv ev)
    {
        ev.Tally.Depart(ev.EnergyKwh, ev.RemainingKwh);
        if (!ev.IsCharged)
        {
            StopCharging(ev);
        }

        ev.HasLeft = true;
        _freeSpaces[ev.Tally.Bus]++;
        ChangeCounts(ev, uncharged: 0, parked: -1);
    }

    private void StopCharging(ParkedEv ev)
    {
        ChangeCounts(ev, uncharged: -1, parked: 0);
        if (ev.Entry is { } entry)
        {
            entry.Remove(ev);
            _state.MarkChanged(entry);
        }
    }

    private void ChangeCounts(ParkedEv ev, int uncharged, int parked)
    {
        ev.Tally.ChangeCounts(Hour, uncharged, parked);
        Uncharged += uncharged;
        Parked += parked;
    }
}
