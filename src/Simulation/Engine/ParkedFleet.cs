using EvAgents.Model;
using EvAgents.Model.Allocation;
using EvAgents.Model.Demand;
using EvAgents.Model.Grid;
using MathNet.Numerics.Random;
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
    private readonly bool _pooled, _byPhase;
    private readonly StationSpaces[] _spaces;

    // Apart from the traffic's own numbers, so that a seed brings the same EVs under every model.
    private readonly Xoshiro256StarStar _spaceChoice = new(seed: 0x5ACE5, threadSafe: false);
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
        _byPhase = network.IsUnbalanced;
        _classes = [.. plan.Classes.Select(each => NewTally(network, each.Bus, each.Type))];
        _spaces = [.. Enumerable.Range(0, network.Feeder.BusCount).Select(bus => new StationSpaces(network.Wiring.SpacesAt(bus)))];
        _busKw = new double[network.Feeder.BusCount];
    }

    public IReadOnlyList<ClassTally> Classes => _classes;

    public double Hour { get; private set; }

    public int Parked { get; private set; }

    public int Uncharged { get; private set; }

    public long Events { get; private set; }

    public double TotalKw { get; private set; }

    public ReadOnlySpan<double> BusKw => _busKw;

    /// <summary>What each entry draws, under the unbalanced model.</summary>
    public List<EvDraw> Draws { get; } = [];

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
        (bool blocked, double draw) = (_spaces[tally.Bus].IsFull, _spaceChoice.NextDouble());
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

        var ev = new ParkedEv(tally, _spaces[tally.Bus].Take(draw), Hour, arrival.Visit);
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
                int pool = ev.Tally.PhasesBySpace.IndexOf(ev.Tally.PhasesBySpace[ev.Space]);
                ChargingEv entry = _pooled ? ev.Tally.Pools[pool] ??= NewEntry(ev) : NewEntry(ev);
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
        Draws.Clear();
        TotalKw = 0;
        _nextFullHour = double.PositiveInfinity;
        foreach (ChargingEv entry in _state.Entries)
        {
            double kw = entry.RateKw * entry.Count;
            _busKw[entry.Bus] += kw;
            TotalKw += kw;
            if (_byPhase)
            {
                Draws.Add(new EvDraw(entry.Bus, entry.Phases, kw));
            }

            entry.FullHour = kw > 0 ? Hour + entry.RemainingKwh / entry.RateKw : double.PositiveInfinity;
            _nextFullHour = Math.Min(_nextFullHour, entry.FullHour);
        }
    }

    private static ClassTally NewTally(ChargingNetwork network, string busId, EvType type)
    {
        int bus = network.Locate(new Vehicle(type.Name, busId, type.MaxKw));
        Wiring wiring = network.Wiring;
        return new ClassTally(bus, type, [.. wiring.SpacesAt(bus).Select(group => wiring.InSpace(bus, group.Phases, type))]);
    }

    private ChargingEv NewEntry(ParkedEv ev) => new(Invariant($"ev-{++_entriesMade}"), ev.Tally, ev.Tally.PhasesBySpace[ev.Space]);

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
        _spaces[ev.Tally.Bus].Release(ev.Space);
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
