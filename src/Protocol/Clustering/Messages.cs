namespace EvAgents.Protocol.Clustering;

/// <summary>What a process says of itself, before it joins and for as long as it is a member. Every version can read this.</summary>
/// <param name="Name">Its address, as <c>host:port</c>.</param>
/// <param name="WireVersion">The version of all its other messages.</param>
/// <param name="Digests">One for each thing on which members must agree.</param>
internal sealed record MemberCard(string Name, int WireVersion, IReadOnlyList<Digest> Digests)
{
    /// <summary>The members of its cluster, itself included. Empty while it waits to join one.</summary>
    public IReadOnlyList<ListedMember> Members { get; init; } = [];

    /// <summary>The parts of the tree that it runs.</summary>
    public IReadOnlyList<int> Parts { get; init; } = [];

    /// <summary>How it has cut the tree into parts. Empty from a version that did not say.</summary>
    public IReadOnlyList<PartOfFeeder> Cut { get; init; } = [];

    /// <summary>By its own clock.</summary>
    public DateTimeOffset SentAt { get; init; }

    /// <summary>The <see cref="SentAt"/> of the card that this one answers; null if it asks for an answer.</summary>
    public DateTimeOffset? InReplyTo { get; init; }
}

/// <summary>A hash of one subject, such as the feeder.</summary>
internal sealed record Digest(string Subject, string Hash)
{
    /// <summary>Added to a subject of which a reload can change a part, it names the digest of the rest.</summary>
    public const string FixedPart = ", fixed part";

    /// <summary>The subjects in which two lists differ. A subject that only one has is from a later release.</summary>
    public static IEnumerable<(string Subject, bool Reloadable)> Differences(IReadOnlyList<Digest> own, IReadOnlyList<Digest> others) =>
        from digest in own
        where !digest.Subject.EndsWith(FixedPart, StringComparison.Ordinal)
            && others.Any(other => other.Subject == digest.Subject && other != digest)
        select (digest.Subject, own.Intersect(others).Any(same => same.Subject == digest.Subject + FixedPart));
}

/// <summary>A part of the tree: the index of its bus nearest the substation, and its number of actors.</summary>
internal sealed record PartOfFeeder(int TopBus, long Size);

/// <summary>A member, and the series of its transaction ids if it has a journal of its own.</summary>
internal sealed record ListedMember(string Name, int? IdSeries);

/// <summary>Asks a seed to back no other coordinator for a while.</summary>
/// <param name="Candidate">Names one run of the singleton.</param>
/// <param name="Epoch">The epoch of the term that it wants, or has.</param>
/// <param name="Round">Counts the requests of that term.</param>
/// <param name="Renewal">Whether it has the term already.</param>
internal sealed record LeaseRequest(string Candidate, long Epoch, long Round, bool Renewal);

internal enum Ballot
{
    No,

    /// <summary>Yes, from a seed that started so lately that it may have forgotten a promise to another.</summary>
    Tentative,

    Firm,
}

/// <summary>A seed's answer to a <see cref="LeaseRequest"/>.</summary>
/// <param name="Seed">Who answers.</param>
/// <param name="Epoch">The request's.</param>
/// <param name="Round">The request's.</param>
/// <param name="Ballot">The answer.</param>
/// <param name="HighestEpoch">The highest that the seed has ever backed.</param>
/// <param name="FirstEver">Whether the seed has never backed another candidate.</param>
internal sealed record LeaseVote(string Seed, long Epoch, long Round, Ballot Ballot, long HighestEpoch, bool FirstEver)
{
    /// <summary>Stands for an epoch that a seed may have backed, and does not remember.</summary>
    public const long ForgottenEpoch = 1;

    /// <summary>The highest epoch that the seed backed before this candidate; at most <see cref="ForgottenEpoch"/> if unknown.</summary>
    public long EarlierEpoch { get; init; }
}

/// <summary>A candidate has stopped for good, so the seeds need not wait for its lease to run out.</summary>
internal sealed record LeaseRelease(string Candidate);
