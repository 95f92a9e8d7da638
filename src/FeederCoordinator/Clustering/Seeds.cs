namespace EvAgents.FeederCoordinator.Clustering;

/// <summary>The members that all know from the start. It takes a quorum of them to found a cluster or back a coordinator.</summary>
internal sealed class Seeds
{
    // Akka's order, so that the split-brain resolver breaks a tie in the same way.
    public Seeds(IEnumerable<MemberAddress> addresses) => Names =
    [
        .. addresses.Distinct()
            .OrderBy(address => address.Host, StringComparer.Ordinal)
            .ThenBy(address => address.Port)
            .Select(address => address.ToString()),
    ];

    /// <summary>In an order that does not depend on how they were listed.</summary>
    public IReadOnlyList<string> Names { get; }

    /// <summary>More than half of the seeds, or half with the first. Any two quorums share a seed.</summary>
    public bool IsQuorum(IEnumerable<string> members)
    {
        string[] present = [.. Names.Intersect(members)];
        return 2 * present.Length > Names.Count || (2 * present.Length == Names.Count && present[0] == Names[0]);
    }
}
