using EvAgents.Control.Snapshots;

namespace EvAgents.Service;

/// <summary>The processes that make up the service, as this one sees them.</summary>
internal interface IMembership
{
    /// <summary>This member's name, spelt as <see cref="FeederSnapshot.Coordinator"/> would spell it.</summary>
    string Self { get; }

    IReadOnlyList<ServiceMember> Members { get; }

    /// <summary>Why this process, having failed to join for too long, should be restarted; otherwise null.</summary>
    string? JoinProblem => null;

    /// <summary>What the operator should know about this member, if anything.</summary>
    string? Warning => null;
}

/// <summary>One process of the service.</summary>
/// <param name="Name">Its name, which in a cluster is its address.</param>
/// <param name="Status">In lower case: <c>up</c>, <c>joining</c>, <c>leaving</c> and so on.</param>
/// <param name="Reachable">Whether this member hears from it.</param>
/// <param name="Buses">The ids of the buses whose actors it runs.</param>
internal sealed record ServiceMember(string Name, string Status, bool Reachable, IReadOnlyList<string> Buses);
