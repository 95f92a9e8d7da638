namespace EvAgents.Simulation.Distributed;

/// <summary>What all links have carried since a solve began.</summary>
internal sealed class LinkTraffic(long startedAt)
{
    public long StartedAt => startedAt;

    /// <summary>Lost and repeated ones count, and acknowledgements do not.</summary>
    public long Messages { get; set; }

    public long Resent { get; set; }

    public Link? Busiest { get; private set; }

    public long BusiestBytes { get; private set; }

    /// <summary>The first link that stayed down for too long.</summary>
    public Link? GivenUp { get; set; }

    public void Carry(Link link, int bytes)
    {
        long total = bytes + (link.Carried.Solve == this ? link.Carried.Bytes : 0);
        link.Carried = (this, total);
        if (total > BusiestBytes)
        {
            (Busiest, BusiestBytes) = (link, total);
        }
    }
}
