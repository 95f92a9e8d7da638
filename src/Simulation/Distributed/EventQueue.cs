namespace EvAgents.Simulation.Distributed;

/// <summary>Items in the order of their times, and at one time in the order in which they were added.</summary>
/// <param name="usualDelay">Items that wait just this long are already in order, and skip the heap. Most messages do.</param>
internal sealed class EventQueue<T>(long usualDelay)
{
    private readonly Queue<(T Item, Turn Turn)> _usual = new();
    private readonly PriorityQueue<T, Turn> _others = new();
    private long _added;

    public long Now { get; private set; }

    public void Add(long time, in T item)
    {
        var turn = new Turn(time, _added++);
        if (time - Now == usualDelay)
        {
            _usual.Enqueue((item, turn));
        }
        else
        {
            _others.Enqueue(item, turn);
        }
    }

    /// <summary>Moves the clock on to the next item, and takes it.</summary>
    public bool TryTake(out T item)
    {
        bool anyOther = _others.TryPeek(out item!, out Turn turn);
        if (_usual.Count > 0 && (!anyOther || _usual.Peek().Turn.CompareTo(turn) < 0))
        {
            (item, turn) = _usual.Dequeue();
        }
        else if (anyOther)
        {
            _others.Dequeue();
        }
        else
        {
            return false;
        }

        Now = turn.Time;
        return true;
    }

    /// <summary>Drops every item, and sets the clock.</summary>
    public void Reset(long time)
    {
        _usual.Clear();
        _others.Clear();
        Now = time;
    }

    private readonly record struct Turn(long Time, long Order) : IComparable<Turn>
    {
        public int CompareTo(Turn other) => Time != other.Time ? Time.CompareTo(other.Time) : Order.CompareTo(other.Order);
    }
}
