using EvAgents.Model.Allocation;

namespace EvAgents.FeederCoordinator.Live;

/// <summary>What the control actor needs from whoever hosts it.</summary>
/// <param name="member">The name of the member, for the snapshot.</param>
/// <param name="createAllocator">Called off the actor's thread, with the actor's epoch. The actor disposes of what it gets.</param>
internal sealed class ControlHosting(string member, Func<ChargingNetwork, long, IAllocator> createAllocator)
{
    private long? _predecessor;

    public string Member => member;

    /// <summary>Called at each start and restart. It must exceed every earlier epoch. By default, the time in milliseconds.</summary>
    public Func<long>? NextEpoch { get; init; }

    /// <summary>
    /// Whether it is certain that no other coordinator has started. While false, the actor sends nothing.
    /// Safety rests on this turning false before a successor can start, also in a process that was frozen meanwhile.
    /// </summary>
    public Func<bool> MayGrant { get; init; } = () => true;

    /// <summary>The highest epoch in which these chargers can have been issued a grant, if that is certain.</summary>
    public long? Predecessor { init => _predecessor = value; }

    public IAllocator CreateAllocator(ChargingNetwork network, long epoch) => createAllocator(network, epoch);

    /// <summary>Gives <see cref="Predecessor"/> to the first start of the actor. A restart after a fault assumes the worst.</summary>
    public long? UsePredecessor()
    {
        long? predecessor = _predecessor;
        _predecessor = null;
        return predecessor;
    }
}
