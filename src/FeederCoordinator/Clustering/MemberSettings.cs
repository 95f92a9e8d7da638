using EvAgents.Protocol.Clustering;

namespace EvAgents.FeederCoordinator.Clustering;

/// <summary>Who one member is, and whom it joins.</summary>
/// <param name="Address">Where the others reach it.</param>
/// <param name="Seeds">The same on every member.</param>
/// <param name="DataFolder">Where a seed keeps its <see cref="EpochFile"/>.</param>
internal sealed record MemberSettings(MemberAddress Address, Seeds Seeds, string DataFolder)
{
    /// <summary>The Akka role of the members that vote, and of which one is the coordinator.</summary>
    public const string SeedRole = "seed";

    /// <summary>The start of the Akka role that carries a member's series of transaction ids to all the others.</summary>
    public const string SeriesRole = "series-";

    public string Name => Address.ToString();

    public bool IsSeed => Seeds.Names.Contains(Name);

    /// <summary>Where it listens, if not at <see cref="Address"/>.</summary>
    public MemberAddress? Bind { get; init; }

    /// <summary>Null on loopback without TLS.</summary>
    public MemberTls? Tls { get; init; }

    /// <summary>What must be the same on every member, beside the seeds. A reload replaces them.</summary>
    public IReadOnlyList<Digest> Digests { get; set; } = [];

    /// <summary>Null if its journal is shared, so that any series will do.</summary>
    public int? IdSeries { get; init; }

    /// <summary>Whether the operator states that no charger holds a limit. It counts only if every voting seed was told so.</summary>
    public bool FirstRun { get; init; }

    public TimeProvider Time { get; init; } = TimeProvider.System;
}
