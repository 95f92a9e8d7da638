using EvAgents.Simulation.Distributed;

namespace EvAgents.Simulation.Policies;

/// <summary>The solves of a simulation over links, those that failed included.</summary>
internal sealed class LinkedSolves
{
    public long Count { get; private set; }

    public long Failed { get; private set; }

    public long Messages { get; private set; }

    public double Seconds { get; private set; }

    public double LongestSeconds { get; private set; }

    public string? FirstDownLink { get; private set; }

    public void Add(VirtualNetwork links)
    {
        Count++;
        Failed += links.Traffic.GivenUp is null ? 0 : 1;
        Messages += links.Traffic.Messages;
        Seconds += links.ElapsedSeconds;
        LongestSeconds = Math.Max(LongestSeconds, links.ElapsedSeconds);
        FirstDownLink ??= links.Traffic.GivenUp?.Name;
    }
}
