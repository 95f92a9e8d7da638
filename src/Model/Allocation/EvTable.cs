using EvAgents.Model.Allocation.Sweeps;

namespace EvAgents.Model.Allocation;

/// <summary>
/// The EV agents of the direct runtime, in one array with a run for each bus or socket. With the runs in tree order a sweep reads memory
/// from end to end, which matters once the agents no longer fit the processor's cache.
/// </summary>
internal sealed class EvTable(int runCount)
{
    private readonly Dictionary<string, Seat> _byId = new(StringComparer.Ordinal);
    private Run[] _runs = new Run[runCount];
    private EvAgent[] _agents = [];
    private Seat[] _seats = [];
    private int _used, _outOfOrder;

    public Span<EvAgent> At(int number) => _agents.AsSpan(_runs[number].Start, _runs[number].Count);

    /// <summary>The run that a vehicle is in.</summary>
    public int RunOf(string id) => _byId[id].Run;

    public double RateKw(string id)
    {
        Seat seat = _byId[id];
        return EvDemand.ToKw(At(seat.Run)[seat.Place].Granted, seat.MaxKw);
    }

    public void Put(string id, int number, in EvDemand demand, double maxKw)
    {
        if (!_byId.TryGetValue(id, out Seat? seat) || seat.Run != number)
        {
            Remove(id);
            _byId[id] = seat = Append(number);
        }

        seat.MaxKw = maxKw;
        At(number)[seat.Place].Want(demand);
    }

    public bool Remove(string id)
    {
        if (!_byId.Remove(id, out Seat? seat))
        {
            return false;
        }

        // The run's last agent fills the gap.
        ref Run run = ref _runs[seat.Run];
        run.Count--;
        int gap = run.Start + seat.Place, last = run.Start + run.Count;
        _agents[gap] = _agents[last];
        _seats[gap] = _seats[last];
        _seats[gap].Place = seat.Place;
        return true;
    }

    /// <summary>Puts the runs back in tree order, if enough of them have had to move.</summary>
    public void Tidy()
    {
        if (4 * _outOfOrder <= _used)
        {
            return;
        }

        (EvAgent[] agents, Seat[] seats) = (_agents, _seats);
        (_agents, _seats, _used) = (new EvAgent[_byId.Count], new Seat[_byId.Count], 0);
        foreach (ref Run run in _runs.AsSpan())
        {
            MoveToEnd(ref run, run.Count, agents, seats);
        }

        _outOfOrder = 0;
    }

    private Seat Append(int number)
    {
        if (number >= _runs.Length)
        {
            Array.Resize(ref _runs, 2 * number + 1);
        }

        ref Run run = ref _runs[number];
        if (run.Count == run.Capacity)
        {
            int capacity = 2 * run.Count + 1;
            if (_used + capacity > _agents.Length)
            {
                Array.Resize(ref _agents, 2 * _used + capacity);
                Array.Resize(ref _seats, _agents.Length);
            }

            MoveToEnd(ref run, capacity, _agents, _seats);
            _outOfOrder += capacity;
        }

        int index = run.Start + run.Count;
        _agents[index] = default;
        return _seats[index] = new Seat(number) { Place = run.Count++ };
    }

    private void MoveToEnd(ref Run run, int capacity, EvAgent[] agents, Seat[] seats)
    {
        Array.Copy(agents, run.Start, _agents, _used, run.Count);
        Array.Copy(seats, run.Start, _seats, _used, run.Count);
        run = run with { Start = _used, Capacity = capacity };
        _used += capacity;
    }

    private record struct Run(int Start, int Count, int Capacity);

    /// <summary>Where a vehicle's agent is: its run, and its place in it.</summary>
    private sealed class Seat(int number)
    {
        public int Run { get; } = number;

        public int Place { get; set; }

        public double MaxKw { get; set; }
    }
}
