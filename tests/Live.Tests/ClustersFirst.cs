using EvAgents.Live.Tests;
using EvAgents.Live.Tests.Cluster;
using EvAgents.Live.Tests.Operating;
using EvAgents.Live.Tests.Service;
using Xunit.Sdk;
using Xunit.v3;

// These tests mostly wait, so three classes run at once even on two cores. More would starve members into taking each other for dead.
[assembly: CollectionBehavior(MaxParallelThreads = 3)]
[assembly: TestCollectionOrderer(typeof(ClustersFirst))]

namespace EvAgents.Live.Tests;

/// <summary>Starts the longest classes first, so that the others run while those wait for failure detectors and leases.</summary>
public sealed class ClustersFirst : ITestCollectionOrderer
{
    public IReadOnlyCollection<T> OrderTestCollections<T>(IReadOnlyCollection<T> testCollections)
        where T : ITestCollection => [.. testCollections.OrderBy(collection => Rank(collection.TestCollectionDisplayName))];

    private static int Rank(string name) =>
        name.Contains(nameof(ClusterFaultTests), StringComparison.Ordinal) ? 0
        : name.Contains(nameof(OperatingTests), StringComparison.Ordinal) ? 1
        : name.Contains(nameof(ServiceProcessTests), StringComparison.Ordinal) ? 1
        : 2;
}
