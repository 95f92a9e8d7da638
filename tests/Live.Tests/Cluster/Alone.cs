namespace EvAgents.Live.Tests.Cluster;

/// <summary>Tests that start several members, and so need the machine to themselves.</summary>
[CollectionDefinition(DisableParallelization = true)]
public sealed class Alone;
